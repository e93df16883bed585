/* A simulated pump for the examples, on which a minute passes in a millisecond. Put your own machine in its
   place. It runs recipe A, runs recipe B, and stops. Once it is watched, it has a leak, and later its link
   fails. */
#ifndef PUMP_H
#define PUMP_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

enum { FLOW, PRESSURE, VIBRATION, MODE, SENSORS };

/* Returns whether there is a reading. */
static inline bool read_sensors(bool is_watched, double *reading) {
    static uint32_t seed, scan, watched_rounds;
    double noise[3];
    for (int i = 0; i < 3; i++) noise[i] = (seed = seed * 1664525 + 1013904223) / 4294967296.0 - 0.5;
    const uint32_t minute = scan++ % 500;
    watched_rounds += minute == 0 && is_watched;
    const double mode = minute < 200 ? 1 : minute < 400 ? 2 : 0, load = mode > 0 ? sin(scan / 9.0) : 0;
    const bool leaks = watched_rounds % 4 == 1 && minute >= 50 && minute < 100;
    reading[FLOW] = 120 * mode + 15 * load + 4 * noise[0];
    reading[PRESSURE] = 4 * mode - 0.4 * load + 0.1 * noise[1] - leaks;
    reading[VIBRATION] = 2.2 * mode + 0.3 * noise[2];
    reading[MODE] = mode;
    const struct timespec pause = {0, 1000000};
    nanosleep(&pause, NULL);
    return watched_rounds % 4 != 3 || minute < 250 || minute >= 310;
}

#endif

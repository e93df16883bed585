/* A whole service for a POSIX host: `service-c FILE`. It resumes from the file or else warms up, reports each
   incident, and saves now and then and when it is told to stop. Put your own machine in read_sensors. */
#define _POSIX_C_SOURCE 200809L
#include <fisvdd.h>

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

enum { SENSORS = 3, SCANS_BETWEEN_SAVES = 600 };

static volatile sig_atomic_t is_stopping;

static void stop(int signal_number) { is_stopping = signal_number; }

/* A simulated pump, on which a minute passes in a millisecond. Its pressure drops, and later its link fails.
 */
static bool read_sensors(long scan, double *reading) {
    static uint32_t seed;
    double noise[SENSORS];
    for (int i = 0; i < SENSORS; i++) noise[i] = (seed = seed * 1664525 + 1013904223) / 4294967296.0 - 0.5;
    const long minute = scan % 2000;
    reading[0] = 120 + 15 * sin((double)scan / 9) + 4 * noise[0];
    reading[1] = 4 - 0.4 * sin((double)scan / 9) + 0.1 * noise[1] - (minute >= 1400 && minute < 1450);
    reading[2] = 2.2 + 0.3 * noise[2];
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    return minute < 1700 || minute >= 1760;
}

static bool succeeds(fisvdd_status status) {
    if (status != FISVDD_OK) fprintf(stderr, "%s\n", fisvdd_last_error());
    return status == FISVDD_OK;
}

/* A file that is there but will not load is an error: starting afresh would overwrite it. */
static fisvdd_status resume_or_start(const char *path, fisvdd_detector **detector) {
    if (access(path, F_OK) == 0 || errno != ENOENT) return fisvdd_detector_load(path, detector);
    puts("warming up");
    fisvdd_detector_options options;
    fisvdd_detector_options_init(&options, sizeof options);
    options.sensor_names = (const char *const[]){"flow", "pressure", "vibration"};
    options.adapt = 1;
    return fisvdd_detector_new(SENSORS, &options, detector);
}

static void report_incidents(fisvdd_detector *detector) {
    fisvdd_incident it;
    while (succeeds(fisvdd_detector_poll_incident(detector, &it, sizeof it)) && it.id != 0) {
        const char *name =
            it.sensor < 0 ? "every sensor" : fisvdd_detector_sensor_name(detector, (size_t)it.sensor);
        printf("incident %" PRIu64 " %s: %s ", it.id,
               !it.open      ? "closed"
               : it.absorbed ? "absorbed"
                             : "opened",
               name ? name : "a sensor");
        if (it.cause == FISVDD_CAUSE_SILENT) {
            puts("is silent");
        } else {
            printf("read %.1f, expected %.1f\n", it.value, it.expected);
        }
    }
    fflush(stdout);
}

int main(int count, char **arguments) {
    const char *path = count > 1 ? arguments[1] : "pump.fisvdd";
    signal(SIGINT, stop);
    signal(SIGTERM, stop);
    fisvdd_detector *detector;
    if (!succeeds(resume_or_start(path, &detector))) return 1;

    bool is_judging = true;
    fisvdd_time now = {(double)time(NULL), 0};
    for (long scan = 1; is_judging && !is_stopping; scan++, now.seconds += 60) {
        double reading[SENSORS];
        fisvdd_verdict verdict;
        /* Without the tick, a dead link would look like a healthy machine. */
        is_judging = succeeds(read_sensors(scan, reading)
                                  ? fisvdd_detector_push_at(detector, reading, SENSORS, now, &verdict)
                                  : fisvdd_detector_tick(detector, now, &verdict));
        report_incidents(detector);
        /* A full disk is no reason to stop watching. */
        if (scan % SCANS_BETWEEN_SAVES == 0) succeeds(fisvdd_detector_save(detector, path));
    }
    const bool is_saved = succeeds(fisvdd_detector_save(detector, path));
    fisvdd_detector_free(detector);
    return is_judging && is_saved ? 0 : 1;
}

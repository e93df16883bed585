// Judges the rows of readings.h with the exported header boundary.h, and prints a verdict and a score for
// each. It runs on the host, and on a Cortex-M4, where it also counts instructions.

#include <stdio.h>

#include "boundary.h"
#include "readings.h"

#ifdef __arm__
#include "board.h"
#endif

#define ROWS (sizeof readings / sizeof *readings)

static int verdicts[ROWS];
static float scores[ROWS];

#ifdef BOUNDARY_SMOOTHING_ROWS
static boundary_state state;
#define JUDGE(reading, score) boundary_judge(&state, reading, score)
#else
#define JUDGE(reading, score) boundary_judge(reading, score)
#endif

int main(void) {
#ifdef __arm__
    start_counting();
#endif
    for (size_t row = 0; row < ROWS; row++) verdicts[row] = JUDGE(readings[row], &scores[row]);
#ifdef __arm__
    fprintf(stderr, "%lu instructions for each reading\n", (unsigned long)(instructions() / ROWS));
#endif
    printf("%.9g\n", (double)BOUNDARY_TOLERANCE);
    for (size_t row = 0; row < ROWS; row++) printf("%d %.9g\n", verdicts[row], (double)scores[row]);
    for (int sensor = 0; sensor < BOUNDARY_SENSORS; sensor++) printf("%s\n", boundary_sensor_name(sensor));
    return 0;
}

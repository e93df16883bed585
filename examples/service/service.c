/* A whole service for a POSIX host: `service-c FILE`. It resumes from the file or else warms up, follows the
   controller's modes, reports and answers each incident, and trains on a thread of its own. It saves now and
   then, and when it is told to stop. `service-c FILE SCANS` stops after so many scans, and says how long its
   pushes took. */
#define _POSIX_C_SOURCE 200809L
#include "pump.h"

#include <fisvdd.h>

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SCANS_BETWEEN_SAVES = 600, WARMUP_ROWS = 1000, HISTORY_ROWS = 1000 };

/* While it is busy, only its thread may touch the copy and the history. */
struct trainer {
    bool is_busy;
    pthread_t thread;
    pthread_mutex_t lock;
    bool is_done, has_succeeded;
    fisvdd_detector *copy;
    double rows[HISTORY_ROWS][SENSORS];
    fisvdd_time times[HISTORY_ROWS];
    size_t count;
};

static volatile sig_atomic_t is_stopping;

static void stop(int signal_number) { is_stopping = signal_number; }

static bool succeeds(fisvdd_status status) {
    if (status != FISVDD_OK) fprintf(stderr, "%s\n", fisvdd_last_error());
    return status == FISVDD_OK;
}

static fisvdd_status start(fisvdd_detector **detector) {
    fisvdd_detector_options options;
    fisvdd_detector_options_init(&options, sizeof options);
    options.sensor_names = (const char *const[]){"flow", "pressure", "vibration", "mode"};
    options.sensor_kinds = (const fisvdd_sensor_kind[SENSORS]){[MODE] = FISVDD_KIND_MODE};
    options.adapt = options.defer_training = 1;
    options.warmup_rows = WARMUP_ROWS;
    return fisvdd_detector_new(SENSORS, &options, detector);
}

/* A file that is there but will not load is an error: starting afresh would overwrite it. */
static fisvdd_status resume_or_start(const char *path, fisvdd_detector **detector) {
    if (access(path, F_OK) == 0 || errno != ENOENT) return fisvdd_detector_load(path, detector);
    puts("warming up");
    return start(detector);
}

/* It ends the warm-up of a copy, or else trains a new detector on the history. */
static void *train(void *argument) {
    struct trainer *it = argument;
    const bool has_succeeded = it->copy
                                   ? succeeds(fisvdd_detector_finish_warmup(it->copy))
                                   : succeeds(start(&it->copy)) &&
                                         succeeds(fisvdd_detector_train_at(it->copy, it->rows[0], it->times,
                                                                           it->count, SENSORS, NULL, NULL));
    pthread_mutex_lock(&it->lock);
    it->has_succeeded = has_succeeded;
    it->is_done = true;
    pthread_mutex_unlock(&it->lock);
    return NULL;
}

static void finish_training(struct trainer *it, fisvdd_detector *detector) {
    pthread_join(it->thread, NULL);
    if (it->has_succeeded && succeeds(fisvdd_detector_adopt(detector, it->copy)))
        puts("adopted a new training");
    fisvdd_detector_free(it->copy);
    it->copy = NULL;
    it->count = it->count == HISTORY_ROWS ? 0 : it->count;
    it->is_busy = it->is_done = false;
}

/* Keeps a reading if there is one and no incident is open. Starts a training when one is due, and adopts it
 * when it is done. */
static void keep_training(struct trainer *it, fisvdd_detector *detector, const double *reading,
                          fisvdd_time now) {
    if (it->is_busy) {
        pthread_mutex_lock(&it->lock);
        const bool is_done = it->is_done;
        pthread_mutex_unlock(&it->lock);
        if (is_done) finish_training(it, detector);
        return;
    }
    fisvdd_incident open;
    fisvdd_readiness readiness;
    if (!succeeds(fisvdd_detector_open_incident(detector, 0, &open, sizeof open)) ||
        !succeeds(fisvdd_detector_readiness(detector, &readiness, sizeof readiness)))
        return;
    if (reading && open.id == 0 && it->count < HISTORY_ROWS) {
        /* A history with gaps would teach the detector that silence is usual. */
        if (it->count > 0 && now.seconds - it->times[it->count - 1].seconds > 60) it->count = 0;
        memcpy(it->rows[it->count], reading, sizeof it->rows[0]);
        it->times[it->count++] = now;
    }
    const bool ends_warmup = readiness.lack == FISVDD_LACK_TRAINING;
    if (ends_warmup ? it->copy || succeeds(fisvdd_detector_clone(detector, &it->copy))
                    : it->count == HISTORY_ROWS)
        it->is_busy = pthread_create(&it->thread, NULL, train, it) == 0;
}

static void report_incidents(fisvdd_detector *detector) {
    fisvdd_incident it;
    while (succeeds(fisvdd_detector_poll_incident(detector, &it, sizeof it)) && it.id != 0) {
        const char *name =
            it.sensor < 0 ? "every sensor" : fisvdd_detector_sensor_name(detector, (size_t)it.sensor);
        printf("incident %" PRIu64 " %s: %s ", it.id, fisvdd_event_name(it.event), name ? name : "a sensor");
        if (it.cause == FISVDD_CAUSE_SILENT) {
            puts("is silent");
        } else {
            printf("read %.1f, expected %.1f%s%s\n", it.value, it.expected, *it.label ? ", a known " : "",
                   it.label);
        }
        /* Here an operator would say what it was. A later fault like it then carries the name. */
        if (it.event == FISVDD_EVENT_OPENED && it.sensor == PRESSURE && !*it.label)
            succeeds(fisvdd_detector_label_incident(detector, it.id, "leak"));
    }
    fflush(stdout);
}

/* The time that this thread has run, which leaves out what the system does meanwhile. */
static double microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e6 * (double)now.tv_sec + 1e-3 * (double)now.tv_nsec;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int count, char **arguments) {
    const char *path = count > 1 ? arguments[1] : "pump.fisvdd";
    const size_t timed_scans = count > 2 ? strtoul(arguments[2], NULL, 10) : 0;
    signal(SIGINT, stop);
    signal(SIGTERM, stop);
    static struct trainer trainer = {.lock = PTHREAD_MUTEX_INITIALIZER};
    double *pushes = calloc(timed_scans + 1, sizeof *pushes);
    fisvdd_detector *detector;
    if (!pushes || !succeeds(resume_or_start(path, &detector))) return 1;

    bool is_judging = true;
    fisvdd_time now = {(double)time(NULL), 0};
    size_t scan = 0;
    for (; is_judging && !is_stopping && (timed_scans == 0 || scan < timed_scans);
         scan++, now.seconds += 60) {
        double reading[SENSORS];
        fisvdd_verdict verdict;
        const bool has_reading = read_sensors(fisvdd_detector_warmup_remaining(detector) == 0, reading);
        const double before = microseconds();
        /* Without the tick, a dead link would look like a healthy machine. */
        is_judging = succeeds(has_reading ? fisvdd_detector_push_at(detector, reading, SENSORS, now, &verdict)
                                          : fisvdd_detector_tick(detector, now, &verdict));
        pushes[timed_scans ? scan : 0] = microseconds() - before;
        report_incidents(detector);
        keep_training(&trainer, detector, has_reading ? reading : NULL, now);
        /* A full disk is no reason to stop watching. */
        if ((scan + 1) % SCANS_BETWEEN_SAVES == 0) succeeds(fisvdd_detector_save(detector, path));
    }
    if (trainer.is_busy) finish_training(&trainer, detector);
    if (timed_scans > 0 && scan > 0) {
        qsort(pushes, scan, sizeof *pushes, compare);
        printf("the median push took %.1f microseconds, and the slowest %.1f times that\n", pushes[scan / 2],
               pushes[scan - 1] / pushes[scan / 2]);
    }
    const bool is_saved = succeeds(fisvdd_detector_save(detector, path));
    fisvdd_detector_free(detector);
    free(pushes);
    return is_judging && is_saved ? 0 : 1;
}

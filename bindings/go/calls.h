// One wrapper for each call that can fail. Each returns the detail of a failure with its status,
// because the goroutine may be on another thread by its next call. Results come back by value, so
// that no Go variable has to escape to the heap.

#ifndef FISVDD_GO_CALLS_H
#define FISVDD_GO_CALLS_H

#include <fisvdd.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    fisvdd_status status;
    char *detail; // To be freed. NULL on success.
    void *handle;
    size_t size;
    double score;
    fisvdd_outcome outcome;
    fisvdd_verdict verdict;
    fisvdd_explanation explanation;
    fisvdd_cause cause;
    fisvdd_adaptation adaptation;
} result;

// Apart from the others, which every push would otherwise have to copy.
typedef struct {
    result call;
    fisvdd_incident incident;
} incident_result;

static inline char *copy_detail(void) {
    size_t size = strlen(fisvdd_last_error()) + 1;
    char *copy = malloc(size);
    return copy ? memcpy(copy, fisvdd_last_error(), size) : NULL;
}

#define WRAP(name, parameters, call)                                                                         \
    static inline result go_##name parameters {                                                              \
        result r = {0};                                                                                      \
        r.status = call;                                                                                     \
        if (r.status != FISVDD_OK) r.detail = copy_detail();                                                 \
        return r;                                                                                            \
    }

#define WRAP_CREATE(name, type, parameters, call)                                                            \
    static inline result go_##name parameters {                                                              \
        result r = {0};                                                                                      \
        type *out = NULL;                                                                                    \
        r.status = call;                                                                                     \
        r.handle = out;                                                                                      \
        if (r.status != FISVDD_OK) r.detail = copy_detail();                                                 \
        return r;                                                                                            \
    }

// Exported by progress.go. The user data is a cgo.Handle, or 0 for no callback.
extern int32_t fisvddGoProgress(double fraction, uintptr_t user_data);

static inline int32_t forward_progress(double fraction, void *user_data) {
    return fisvddGoProgress(fraction, (uintptr_t)user_data);
}

#define PROGRESS(user_data) (user_data) ? forward_progress : NULL, (void *)(user_data)

// The arrays cross as arguments of their own: cgo lets no struct carry a pointer into Go's memory.
static inline fisvdd_detector_options *with_arrays(fisvdd_detector_options *options, const double *scales,
                                                   const char *const *names,
                                                   const fisvdd_sensor_kind *kinds) {
    options->scales = scales;
    options->sensor_names = names;
    options->sensor_kinds = kinds;
    return options;
}

// clang-format off
WRAP_CREATE(new, fisvdd_model, (size_t dim, double sigma, const fisvdd_options *options),
            fisvdd_new(dim, sigma, options, &out))
WRAP_CREATE(detector_new, fisvdd_detector,
            (size_t dim, fisvdd_detector_options options, const double *scales, const char *const *names,
             const fisvdd_sensor_kind *kinds),
            fisvdd_detector_new(dim, with_arrays(&options, scales, names, kinds), &out))
WRAP_CREATE(clone, fisvdd_model, (void *h),
            fisvdd_clone(h, &out))
WRAP_CREATE(load, fisvdd_model, (const char *path),
            fisvdd_load(path, &out))
WRAP_CREATE(load_buffer, fisvdd_model, (const uint8_t *buffer, size_t size),
            fisvdd_load_buffer(buffer, size, &out))
WRAP(save, (void *h, const char *path),
     fisvdd_save(h, path))
WRAP(save_buffer, (void *h, uint8_t *buffer, size_t capacity),
     fisvdd_save_buffer(h, buffer, capacity, &r.size))
WRAP(get_options, (void *h, fisvdd_options *options),
     fisvdd_get_options(h, options, sizeof *options))
WRAP_CREATE(detector_clone, fisvdd_detector, (void *h),
            fisvdd_detector_clone(h, &out))
WRAP_CREATE(detector_load, fisvdd_detector, (const char *path),
            fisvdd_detector_load(path, &out))
WRAP_CREATE(detector_load_buffer, fisvdd_detector, (const uint8_t *buffer, size_t size),
            fisvdd_detector_load_buffer(buffer, size, &out))
WRAP(detector_save, (void *h, const char *path),
     fisvdd_detector_save(h, path))
WRAP(detector_save_buffer, (void *h, uint8_t *buffer, size_t capacity),
     fisvdd_detector_save_buffer(h, buffer, capacity, &r.size))
WRAP(detector_get_options, (void *h, fisvdd_detector_options *options),
     fisvdd_detector_get_options(h, options, sizeof *options))
WRAP(update, (void *h, const double *x, size_t dim),
     fisvdd_update(h, x, dim, &r.outcome))
WRAP(score, (void *h, const double *x, size_t dim),
     fisvdd_score(h, x, dim, &r.score))
WRAP(detector_push, (void *h, const double *x, size_t dim),
     fisvdd_detector_push(h, x, dim, &r.verdict))
WRAP(detector_push_batch, (void *h, const double *rows, size_t count, size_t dim, fisvdd_verdict *verdicts),
     fisvdd_detector_push_batch(h, rows, count, dim, verdicts))
WRAP(update_batch, (void *h, const double *rows, size_t count, size_t dim, fisvdd_outcome *outcomes),
     fisvdd_update_batch(h, rows, count, dim, outcomes))
WRAP(score_batch, (void *h, const double *rows, size_t count, size_t dim, double *scores),
     fisvdd_score_batch(h, rows, count, dim, scores))
WRAP(is_outlier, (void *h, const double *rows, size_t count, size_t dim, bool *outliers),
     fisvdd_is_outlier(h, rows, count, dim, outliers))
WRAP(fit, (void *h, const double *rows, size_t count, size_t dim, uintptr_t progress),
     fisvdd_fit_with_progress(h, rows, count, dim, PROGRESS(progress)))
WRAP(fit_soft, (void *h, const double *rows, size_t count, size_t dim, double nu, const double *weights, uintptr_t progress),
     fisvdd_fit_soft(h, rows, count, dim, nu, weights, PROGRESS(progress)))
WRAP(detector_train, (void *h, const double *rows, size_t count, size_t dim, uintptr_t progress),
     fisvdd_detector_train_with_progress(h, rows, count, dim, PROGRESS(progress)))
WRAP(detector_accept, (void *h, const double *rows, size_t count, size_t dim, uintptr_t progress),
     fisvdd_detector_accept_with_progress(h, rows, count, dim, PROGRESS(progress)))
WRAP(merge, (void *h, void *other, uintptr_t progress),
     fisvdd_merge_with_progress(h, other, PROGRESS(progress)))
WRAP(preallocate, (void *h),
     fisvdd_preallocate(h))
WRAP(set_threads, (void *h, size_t threads),
     fisvdd_set_threads(h, threads))
WRAP(set_sensor_names, (void *h, const char *const *names, size_t dim),
     fisvdd_set_sensor_names(h, names, dim))
WRAP(support_vectors, (void *h, double *vectors, double *alphas, size_t capacity),
     fisvdd_support_vectors(h, vectors, alphas, capacity))
WRAP(detector_blame, (void *h, double *shares, size_t dim),
     fisvdd_detector_blame(h, shares, dim))
WRAP(detector_expected, (void *h, fisvdd_expected *expected, size_t dim),
     fisvdd_detector_expected(h, expected, dim))
WRAP(detector_scales, (void *h, double *scales, size_t dim),
     fisvdd_detector_scales(h, scales, dim))
WRAP(detector_training_summary, (void *h, fisvdd_training_summary *summary),
     fisvdd_detector_training_summary(h, summary, sizeof *summary))
WRAP(detector_explain, (void *h),
     fisvdd_detector_explain(h, &r.explanation))
WRAP(detector_cause, (void *h),
     fisvdd_detector_cause(h, &r.cause))
WRAP(detector_rhythm, (void *h, size_t sensor, fisvdd_rhythm *rhythm),
     fisvdd_detector_rhythm(h, sensor, rhythm, sizeof *rhythm))
WRAP(detector_set_aside, (void *h, fisvdd_row_range *ranges, size_t capacity),
     fisvdd_detector_set_aside(h, ranges, capacity, &r.size))
WRAP(detector_sensor_report, (void *h, size_t sensor, fisvdd_sensor_report *report),
     fisvdd_detector_sensor_report(h, sensor, report, sizeof *report))
WRAP(detector_adaptation, (void *h),
     fisvdd_detector_adaptation(h, &r.adaptation, sizeof r.adaptation))
WRAP(detector_pause_learning, (void *h, bool paused),
     fisvdd_detector_pause_learning(h, paused))
WRAP(detector_revert, (void *h),
     fisvdd_detector_revert(h))
WRAP(detector_train_at, (void *h, const double *rows, const fisvdd_time *times, size_t count, size_t dim, uintptr_t progress),
     fisvdd_detector_train_at(h, rows, times, count, dim, PROGRESS(progress)))
WRAP(detector_train_tags, (void *h, const fisvdd_tag_reading *tags, size_t count, uintptr_t progress),
     fisvdd_detector_train_tags(h, tags, count, PROGRESS(progress)))
WRAP(detector_push_at, (void *h, const double *x, size_t dim, fisvdd_time time),
     fisvdd_detector_push_at(h, x, dim, time, &r.verdict))
WRAP(detector_push_batch_at, (void *h, const double *rows, const fisvdd_time *times, size_t count, size_t dim, fisvdd_verdict *verdicts),
     fisvdd_detector_push_batch_at(h, rows, times, count, dim, verdicts))
WRAP(detector_train_records, (void *h, const double *records, const fisvdd_time *times, size_t count, size_t dim, int32_t is_long, uintptr_t progress),
     fisvdd_detector_train_records(h, records, times, count, dim, is_long, PROGRESS(progress)))
WRAP(detector_push_record, (void *h, const double *record, size_t dim, fisvdd_time time),
     fisvdd_detector_push_records(h, record, &time, 1, dim, &r.verdict))
WRAP(machine_file_name, (const char *machine, int32_t escapes_letters, uint8_t *buffer, size_t capacity),
     fisvdd_machine_file_name(machine, escapes_letters, (char *)buffer, capacity, &r.size))
WRAP(detector_push_tag, (void *h, size_t sensor, double value, fisvdd_time time),
     fisvdd_detector_push_tag(h, sensor, value, time, &r.verdict))
WRAP(detector_tick, (void *h, fisvdd_time now),
     fisvdd_detector_tick(h, now, &r.verdict))
WRAP(detector_timing, (void *h, fisvdd_timing *timing),
     fisvdd_detector_timing(h, timing, sizeof *timing))
WRAP(poll_into, (void *h, fisvdd_incident *incident),
     fisvdd_detector_poll_incident(h, incident, sizeof *incident))
WRAP(detector_open_incident, (void *h, size_t index, fisvdd_incident *incident),
     fisvdd_detector_open_incident(h, index, incident, sizeof *incident))
WRAP(detector_accept_incident, (void *h, uint64_t id),
     fisvdd_detector_accept_incident(h, id))
WRAP(detector_set_sensitivity, (void *h, double sensitivity),
     fisvdd_detector_set_sensitivity(h, sensitivity))
WRAP(detector_set_direction, (void *h, size_t sensor, fisvdd_direction direction),
     fisvdd_detector_set_direction(h, sensor, direction))
WRAP(detector_set_tolerance, (void *h, size_t sensor, double tolerance),
     fisvdd_detector_set_tolerance(h, sensor, tolerance))
WRAP(detector_sensor_limits, (void *h, size_t sensor, fisvdd_sensor_limits *limits),
     fisvdd_detector_sensor_limits(h, sensor, limits, sizeof *limits))
// clang-format on

static inline incident_result go_detector_poll_incident(void *h) {
    incident_result r = {0};
    r.call = go_poll_into(h, &r.incident);
    return r;
}

#endif

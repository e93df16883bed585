// Code generated from fisvdd.h by tests/library/header.rs. DO NOT EDIT.
// clang-format off

#ifndef FISVDD_GO_CALLS_H
#define FISVDD_GO_CALLS_H

#include "result.h"

static inline result go_detector_options_init(fisvdd_detector_options *options) {
    result r = {0};
    set_status(&r, fisvdd_detector_options_init(options, sizeof *options));
    return r;
}

static inline result go_detector_new(size_t dim, const fisvdd_detector_options *options) {
    result r = {0};
    fisvdd_detector *out = NULL;
    set_status(&r, fisvdd_detector_new(dim, options, &out));
    r.handle = out;
    return r;
}

static inline result go_detector_load(const char *path) {
    result r = {0};
    fisvdd_detector *out = NULL;
    set_status(&r, fisvdd_detector_load(path, &out));
    r.handle = out;
    return r;
}

static inline result go_detector_push_at(void *detector, const double *x, size_t dim, fisvdd_time time) {
    result r = {0};
    set_status(&r, fisvdd_detector_push_at(detector, x, dim, time, &r.verdict));
    return r;
}

static inline result go_detector_tick(void *detector, fisvdd_time now) {
    result r = {0};
    set_status(&r, fisvdd_detector_tick(detector, now, &r.verdict));
    return r;
}

static inline result go_detector_poll_incident(void *detector, fisvdd_incident *incident) {
    result r = {0};
    set_status(&r, fisvdd_detector_poll_incident(detector, incident, sizeof *incident));
    return r;
}

static inline result go_detector_save(void *detector, const char *path) {
    result r = {0};
    set_status(&r, fisvdd_detector_save(detector, path));
    return r;
}

static inline result go_detector_clone(void *detector) {
    result r = {0};
    fisvdd_detector *out = NULL;
    set_status(&r, fisvdd_detector_clone(detector, &out));
    r.handle = out;
    return r;
}

static inline result go_detector_train(void *detector, const double *rows, size_t count, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_detector_train(detector, rows, count, dim));
    return r;
}

static inline result go_detector_train_with_progress(void *detector, const double *rows, size_t count, size_t dim, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_train_with_progress(detector, rows, count, dim, PROGRESS(progress)));
    return r;
}

static inline result go_detector_push(void *detector, const double *x, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_detector_push(detector, x, dim, &r.verdict));
    return r;
}

static inline result go_detector_push_batch(void *detector, const double *rows, size_t count, size_t dim, fisvdd_verdict *verdicts) {
    result r = {0};
    set_status(&r, fisvdd_detector_push_batch(detector, rows, count, dim, verdicts));
    return r;
}

static inline result go_detector_blame(void *detector, double *shares, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_detector_blame(detector, shares, dim));
    return r;
}

static inline result go_detector_accept(void *detector, const double *rows, size_t count, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_detector_accept(detector, rows, count, dim));
    return r;
}

static inline result go_detector_accept_with_progress(void *detector, const double *rows, size_t count, size_t dim, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_accept_with_progress(detector, rows, count, dim, PROGRESS(progress)));
    return r;
}

static inline result go_detector_save_buffer(void *detector, uint8_t *buffer, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_detector_save_buffer(detector, (void *)buffer, capacity, &r.size));
    return r;
}

static inline result go_detector_load_buffer(uint8_t *buffer, size_t size) {
    result r = {0};
    fisvdd_detector *out = NULL;
    set_status(&r, fisvdd_detector_load_buffer((void *)buffer, size, &out));
    r.handle = out;
    return r;
}

static inline result go_detector_get_options(void *detector, fisvdd_detector_options *options) {
    result r = {0};
    set_status(&r, fisvdd_detector_get_options(detector, options, sizeof *options));
    return r;
}

static inline result go_detector_training_summary(void *detector, fisvdd_training_summary *summary) {
    result r = {0};
    set_status(&r, fisvdd_detector_training_summary(detector, summary, sizeof *summary));
    return r;
}

static inline result go_detector_scales(void *detector, double *scales, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_detector_scales(detector, scales, dim));
    return r;
}

static inline result go_detector_train_at(void *detector, const double *rows, const fisvdd_time *times, size_t count, size_t dim, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_train_at(detector, rows, times, count, dim, PROGRESS(progress)));
    return r;
}

static inline result go_detector_train_tags(void *detector, const fisvdd_tag_reading *tags, size_t count, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_train_tags(detector, tags, count, PROGRESS(progress)));
    return r;
}

static inline result go_detector_push_batch_at(void *detector, const double *rows, const fisvdd_time *times, size_t count, size_t dim, fisvdd_verdict *verdicts) {
    result r = {0};
    set_status(&r, fisvdd_detector_push_batch_at(detector, rows, times, count, dim, verdicts));
    return r;
}

static inline result go_detector_push_tag(void *detector, size_t sensor, double value, fisvdd_time time) {
    result r = {0};
    set_status(&r, fisvdd_detector_push_tag(detector, sensor, value, time, &r.verdict));
    return r;
}

static inline result go_detector_timing(void *detector, fisvdd_timing *timing) {
    result r = {0};
    set_status(&r, fisvdd_detector_timing(detector, timing, sizeof *timing));
    return r;
}

static inline result go_detector_train_records(void *detector, const double *records, const fisvdd_time *times, size_t count, size_t dim, int32_t is_long, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_train_records(detector, records, times, count, dim, is_long, PROGRESS(progress)));
    return r;
}

static inline result go_detector_push_records(void *detector, const double *records, const fisvdd_time *times, size_t count, size_t dim, fisvdd_verdict *verdicts) {
    result r = {0};
    set_status(&r, fisvdd_detector_push_records(detector, records, times, count, dim, verdicts));
    return r;
}

static inline result go_machine_file_name(const char *machine, int32_t escapes_letters, uint8_t *buffer, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_machine_file_name(machine, escapes_letters, (void *)buffer, capacity, &r.size));
    return r;
}

static inline result go_detector_poll_event(void *detector, fisvdd_incident *incident) {
    result r = {0};
    set_status(&r, fisvdd_detector_poll_event(detector, incident, sizeof *incident));
    return r;
}

static inline result go_detector_open_incident(void *detector, size_t index, fisvdd_incident *incident) {
    result r = {0};
    set_status(&r, fisvdd_detector_open_incident(detector, index, incident, sizeof *incident));
    return r;
}

static inline result go_detector_past_incident(void *detector, size_t index, fisvdd_incident *incident) {
    result r = {0};
    set_status(&r, fisvdd_detector_past_incident(detector, index, incident, sizeof *incident));
    return r;
}

static inline result go_detector_incident_sensor(void *detector, uint64_t id, size_t rank, fisvdd_incident_sensor *sensor) {
    result r = {0};
    set_status(&r, fisvdd_detector_incident_sensor(detector, id, rank, sensor, sizeof *sensor));
    return r;
}

static inline result go_detector_describe_incident(void *detector, uint64_t id, uint8_t *buffer, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_detector_describe_incident(detector, id, (void *)buffer, capacity, &r.size));
    return r;
}

static inline result go_detector_accept_incident(void *detector, uint64_t id) {
    result r = {0};
    set_status(&r, fisvdd_detector_accept_incident(detector, id));
    return r;
}

static inline result go_detector_acknowledge_incident(void *detector, uint64_t id) {
    result r = {0};
    set_status(&r, fisvdd_detector_acknowledge_incident(detector, id));
    return r;
}

static inline result go_detector_label_incident(void *detector, uint64_t id, const char *name) {
    result r = {0};
    set_status(&r, fisvdd_detector_label_incident(detector, id, name));
    return r;
}

static inline result go_detector_dismiss_incident(void *detector, uint64_t id) {
    result r = {0};
    set_status(&r, fisvdd_detector_dismiss_incident(detector, id));
    return r;
}

static inline result go_detector_clear_answer(void *detector, uint64_t id) {
    result r = {0};
    set_status(&r, fisvdd_detector_clear_answer(detector, id));
    return r;
}

static inline result go_detector_copy_labels(void *detector, void *source) {
    result r = {0};
    set_status(&r, fisvdd_detector_copy_labels(detector, source, &r.size));
    return r;
}

static inline result go_detector_explain(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_explain(detector, &r.explanation));
    return r;
}

static inline result go_detector_cause(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_cause(detector, &r.cause));
    return r;
}

static inline result go_detector_expected(void *detector, fisvdd_expected *expected, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_detector_expected(detector, expected, dim));
    return r;
}

static inline result go_detector_set_aside(void *detector, fisvdd_row_range *ranges, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_aside(detector, ranges, capacity, &r.size));
    return r;
}

static inline result go_detector_sensor_report(void *detector, size_t sensor, fisvdd_sensor_report *report) {
    result r = {0};
    set_status(&r, fisvdd_detector_sensor_report(detector, sensor, report, sizeof *report));
    return r;
}

static inline result go_detector_rhythm(void *detector, size_t sensor, fisvdd_rhythm *rhythm) {
    result r = {0};
    set_status(&r, fisvdd_detector_rhythm(detector, sensor, rhythm, sizeof *rhythm));
    return r;
}

static inline result go_detector_adaptation(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_adaptation(detector, &r.adaptation, sizeof *&r.adaptation));
    return r;
}

static inline result go_detector_pause_learning(void *detector, bool paused) {
    result r = {0};
    set_status(&r, fisvdd_detector_pause_learning(detector, paused));
    return r;
}

static inline result go_detector_revert(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_revert(detector));
    return r;
}

static inline result go_detector_set_sensitivity(void *detector, double sensitivity) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_sensitivity(detector, sensitivity));
    return r;
}

static inline result go_detector_set_direction(void *detector, size_t sensor, fisvdd_direction direction) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_direction(detector, sensor, direction));
    return r;
}

static inline result go_detector_set_tolerance(void *detector, size_t sensor, double tolerance) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_tolerance(detector, sensor, tolerance));
    return r;
}

static inline result go_detector_sensor_limits(void *detector, size_t sensor, fisvdd_sensor_limits *limits) {
    result r = {0};
    set_status(&r, fisvdd_detector_sensor_limits(detector, sensor, limits, sizeof *limits));
    return r;
}

static inline result go_detector_set_rule(void *detector, const char *rule) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_rule(detector, rule));
    return r;
}

static inline result go_detector_readiness(void *detector, fisvdd_readiness *readiness) {
    result r = {0};
    set_status(&r, fisvdd_detector_readiness(detector, readiness, sizeof *readiness));
    return r;
}

static inline result go_detector_mode(void *detector, size_t index, fisvdd_readiness *readiness) {
    result r = {0};
    set_status(&r, fisvdd_detector_mode(detector, index, readiness, sizeof *readiness));
    return r;
}

static inline result go_detector_name_mode(void *detector, const char *name) {
    result r = {0};
    set_status(&r, fisvdd_detector_name_mode(detector, name, &r.score));
    return r;
}

static inline result go_detector_new_like(void *sister, const double *records, const fisvdd_time *times, size_t count, size_t dim, uintptr_t progress) {
    result r = {0};
    fisvdd_detector *out = NULL;
    set_status(&r, fisvdd_detector_new_like(sister, records, times, count, dim, PROGRESS(progress), &out));
    r.handle = out;
    return r;
}

static inline result go_detector_train_pooled(void *detector, const double *records, const fisvdd_time *times, size_t count, size_t dim, const size_t *counts, size_t machines, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_train_pooled(detector, records, times, count, dim, counts, machines, PROGRESS(progress)));
    return r;
}

static inline result go_detector_relearn(void *detector, size_t sensor) {
    result r = {0};
    set_status(&r, fisvdd_detector_relearn(detector, sensor));
    return r;
}

static inline result go_detector_set_enabled(void *detector, size_t sensor, bool enabled) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_enabled(detector, sensor, enabled));
    return r;
}

static inline result go_detector_health(void *detector, fisvdd_health *health) {
    result r = {0};
    set_status(&r, fisvdd_detector_health(detector, health, sizeof *health));
    return r;
}

static inline result go_detector_sensor_health(void *detector, size_t sensor, fisvdd_health *health) {
    result r = {0};
    set_status(&r, fisvdd_detector_sensor_health(detector, sensor, health, sizeof *health));
    return r;
}

static inline result go_detector_set_limit(void *detector, size_t sensor, double limit) {
    result r = {0};
    set_status(&r, fisvdd_detector_set_limit(detector, sensor, limit));
    return r;
}

static inline result go_detector_mark_serviced(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_mark_serviced(detector));
    return r;
}

static inline result go_detector_mark_failed(void *detector, const char *name) {
    result r = {0};
    set_status(&r, fisvdd_detector_mark_failed(detector, name));
    return r;
}

static inline result go_detector_train_lives(void *detector, const double *records, const fisvdd_time *times, size_t count, size_t dim, const size_t *counts, size_t machines, const fisvdd_failure *failures, size_t failure_count, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_detector_train_lives(detector, records, times, count, dim, counts, machines, failures, failure_count, PROGRESS(progress)));
    return r;
}

static inline result go_detector_suspend(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_suspend(detector));
    return r;
}

static inline result go_detector_resume(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_resume(detector));
    return r;
}

static inline result go_detector_finish_warmup(void *detector) {
    result r = {0};
    set_status(&r, fisvdd_detector_finish_warmup(detector));
    return r;
}

static inline result go_detector_adopt(void *detector, void *other) {
    result r = {0};
    set_status(&r, fisvdd_detector_adopt(detector, other));
    return r;
}

static inline result go_options_init(fisvdd_options *options) {
    result r = {0};
    set_status(&r, fisvdd_options_init(options, sizeof *options));
    return r;
}

static inline result go_new(size_t dim, double sigma, const fisvdd_options *options) {
    result r = {0};
    fisvdd_model *out = NULL;
    set_status(&r, fisvdd_new(dim, sigma, options, &out));
    r.handle = out;
    return r;
}

static inline result go_clone(void *model) {
    result r = {0};
    fisvdd_model *out = NULL;
    set_status(&r, fisvdd_clone(model, &out));
    r.handle = out;
    return r;
}

static inline result go_update(void *model, const double *x, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_update(model, x, dim, &r.outcome));
    return r;
}

static inline result go_score(void *model, const double *x, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_score(model, x, dim, &r.score));
    return r;
}

static inline result go_update_batch(void *model, const double *rows, size_t count, size_t dim, fisvdd_outcome *outcomes) {
    result r = {0};
    set_status(&r, fisvdd_update_batch(model, rows, count, dim, outcomes));
    return r;
}

static inline result go_score_batch(void *model, const double *rows, size_t count, size_t dim, double *scores) {
    result r = {0};
    set_status(&r, fisvdd_score_batch(model, rows, count, dim, scores));
    return r;
}

static inline result go_is_outlier(void *model, const double *rows, size_t count, size_t dim, bool *outliers) {
    result r = {0};
    set_status(&r, fisvdd_is_outlier(model, rows, count, dim, outliers));
    return r;
}

static inline result go_fit(void *model, const double *rows, size_t count, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_fit(model, rows, count, dim));
    return r;
}

static inline result go_fit_with_progress(void *model, const double *rows, size_t count, size_t dim, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_fit_with_progress(model, rows, count, dim, PROGRESS(progress)));
    return r;
}

static inline result go_fit_soft(void *model, const double *rows, size_t count, size_t dim, double nu, const double *weights, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_fit_soft(model, rows, count, dim, nu, weights, PROGRESS(progress)));
    return r;
}

static inline result go_merge(void *model, void *other) {
    result r = {0};
    set_status(&r, fisvdd_merge(model, other));
    return r;
}

static inline result go_merge_with_progress(void *model, void *other, uintptr_t progress) {
    result r = {0};
    set_status(&r, fisvdd_merge_with_progress(model, other, PROGRESS(progress)));
    return r;
}

static inline result go_preallocate(void *model) {
    result r = {0};
    set_status(&r, fisvdd_preallocate(model));
    return r;
}

static inline result go_set_threads(void *model, size_t threads) {
    result r = {0};
    set_status(&r, fisvdd_set_threads(model, threads));
    return r;
}

static inline result go_set_sensor_names(void *model, const char *const *names, size_t dim) {
    result r = {0};
    set_status(&r, fisvdd_set_sensor_names(model, names, dim));
    return r;
}

static inline result go_save(void *model, const char *path) {
    result r = {0};
    set_status(&r, fisvdd_save(model, path));
    return r;
}

static inline result go_load(const char *path) {
    result r = {0};
    fisvdd_model *out = NULL;
    set_status(&r, fisvdd_load(path, &out));
    r.handle = out;
    return r;
}

static inline result go_save_buffer(void *model, uint8_t *buffer, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_save_buffer(model, (void *)buffer, capacity, &r.size));
    return r;
}

static inline result go_load_buffer(uint8_t *buffer, size_t size) {
    result r = {0};
    fisvdd_model *out = NULL;
    set_status(&r, fisvdd_load_buffer((void *)buffer, size, &out));
    r.handle = out;
    return r;
}

static inline result go_get_options(void *model, fisvdd_options *options) {
    result r = {0};
    set_status(&r, fisvdd_get_options(model, options, sizeof *options));
    return r;
}

static inline result go_support_vectors(void *model, double *vectors, double *alphas, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_support_vectors(model, vectors, alphas, capacity));
    return r;
}

static inline result go_c_header(void *model, const char *name, size_t max_bytes, const double *rows, size_t count, size_t dim, uint8_t *buffer, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_c_header(model, name, max_bytes, rows, count, dim, (void *)buffer, capacity, &r.size));
    return r;
}

static inline result go_detector_c_header(void *detector, const char *name, size_t max_bytes, const double *rows, size_t count, size_t dim, uint8_t *buffer, size_t capacity) {
    result r = {0};
    set_status(&r, fisvdd_detector_c_header(detector, name, max_bytes, rows, count, dim, (void *)buffer, capacity, &r.size));
    return r;
}

#endif

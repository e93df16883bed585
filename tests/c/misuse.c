// Every exported function, misused. Each must give a specific error, or the sensible result, and
// leave its handle and its outputs as they were.

#include "check.h"

#include <math.h>

#define NO_HANDLE(call) FAILS(NULL_POINTER, "is NULL", call)
#define WRONG_DIM(call) FAILS(DIMENSION_MISMATCH, "expected 2, got 3", call)
#define OVERFLOWS(call) FAILS(LIMIT_EXCEEDED, "overflows", call)

static const double good[] = {9, 9, 8, 8, 7, 7};
static const size_t huge = SIZE_MAX / 2 + 2; // Twice this wraps round to 2.
static char before[1 << 16], after[1 << 16];

static int32_t cancel(double fraction, void *user_data) { return fraction >= 0 && !user_data; }

static void make_models(void) {
    fisvdd_model *model = NULL;
    struct {
        fisvdd_options known;
        size_t added_later;
    } newer;
    fisvdd_options options;
    NO_HANDLE(fisvdd_options_init(NULL, sizeof options));
    FAILS(INVALID_ARGUMENT, "struct_size is 0", fisvdd_options_init(&options, 0));
    NO_HANDLE(fisvdd_new(2, 1, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "dim", fisvdd_new(0, 1, NULL, &model));
    FAILS(LIMIT_EXCEEDED, "dim", fisvdd_new(FISVDD_MAX_DIM + 1, 1, NULL, &model));
    const double sigmas[] = {0, -1, NAN, INFINITY, 5e-324};
    for (size_t i = 0; i < 5; i++) FAILS(INVALID_ARGUMENT, "sigma", fisvdd_new(2, sigmas[i], NULL, &model));

#define BAD_OPTION(error, field, value)                                                                      \
    OK(fisvdd_options_init(&options, sizeof options));                                                       \
    options.field = value;                                                                                   \
    FAILS(error, #field, fisvdd_new(2, 1, &options, &model))
    BAD_OPTION(INVALID_ARGUMENT, struct_size, 3);
    BAD_OPTION(INVALID_ARGUMENT, struct_size, SIZE_MAX);
    BAD_OPTION(INVALID_ARGUMENT, max_support_vectors, 0);
    BAD_OPTION(LIMIT_EXCEEDED, max_support_vectors, SIZE_MAX);
    BAD_OPTION(LIMIT_EXCEEDED, reserve_rows, FISVDD_MAX_RESERVE_ROWS + 1);
    BAD_OPTION(INVALID_ARGUMENT, threads, 0);
    BAD_OPTION(INVALID_ARGUMENT, far_epsilon, NAN);
    BAD_OPTION(INVALID_ARGUMENT, close_epsilon, 1);
#undef BAD_OPTION

    newer.added_later = 1;
    OK(fisvdd_options_init(&newer.known, sizeof newer));
    CHECK(newer.added_later == 0 && model == NULL);
    OK(fisvdd_new(2, 1, &newer.known, &model));
    fisvdd_free(model);
    newer.added_later = 1;
    FAILS(INVALID_ARGUMENT, "newer release", fisvdd_new(2, 1, &newer.known, &model));

    // On the heap, so that a memory checker sees any access past an older, shorter struct.
    size_t *older = malloc(2 * sizeof *older);
    OK(fisvdd_options_init((fisvdd_options *)older, 2 * sizeof *older));
    older[1] = 5;
    OK(fisvdd_new(2, 1, (fisvdd_options *)older, &model));
    OK(fisvdd_get_options(model, &options, sizeof options));
    CHECK(options.max_support_vectors == 5 && options.threads == 1);
    free(older);

    double score = 7;
    FAILS(NOT_TRAINED, "empty", fisvdd_score(model, good, 2, &score));
    FAILS(NOT_TRAINED, "empty", fisvdd_score_batch(model, good, 1, 2, &score));
    OK(fisvdd_fit(model, NULL, 0, 2));
    OK(fisvdd_support_vectors(model, NULL, NULL, 0));
    CHECK(score == 7 && isnan(fisvdd_objective(model)) && fisvdd_support_count(model) == 0);
    fisvdd_free(model);
}

static void use_model(fisvdd_model *model, const fisvdd_detector *detector) {
    fisvdd_model *out = NULL, *wider = fitted_model(5, 3, 1), *broader = fitted_model(5, 2, 3);
    fisvdd_outcome outcomes[3] = {77, 77, 77};
    fisvdd_options options;
    double scores[3] = {7, 7, 7}, rows[] = {9, 9, 8, 8, 7, 7};
    size_t size, size_after;
    OK(fisvdd_save_buffer(model, before, sizeof before, &size));

    NO_HANDLE(fisvdd_clone(NULL, &out));
    NO_HANDLE(fisvdd_update(NULL, good, 2, NULL));
    NO_HANDLE(fisvdd_score(NULL, good, 2, scores));
    NO_HANDLE(fisvdd_update_batch(NULL, good, 3, 2, NULL));
    NO_HANDLE(fisvdd_score_batch(NULL, good, 3, 2, scores));
    NO_HANDLE(fisvdd_fit(NULL, good, 3, 2));
    NO_HANDLE(fisvdd_fit_with_progress(NULL, good, 3, 2, NULL, NULL));
    NO_HANDLE(fisvdd_fit_soft(NULL, good, 3, 2, 0.5, NULL, NULL, NULL));
    NO_HANDLE(fisvdd_merge(NULL, model));
    NO_HANDLE(fisvdd_merge_with_progress(NULL, NULL, NULL, NULL));
    NO_HANDLE(fisvdd_preallocate(NULL));
    NO_HANDLE(fisvdd_set_threads(NULL, 1));
    NO_HANDLE(fisvdd_set_sensor_names(NULL, NULL, 2));
    NO_HANDLE(fisvdd_save(NULL, "misuse.fisvdd"));
    NO_HANDLE(fisvdd_save_buffer(NULL, NULL, 0, &size_after));
    NO_HANDLE(fisvdd_c_header(NULL, "pump", 0, NULL, 0, 2, NULL, 0, &size_after));
    FAILS(NULL_POINTER, "name", fisvdd_c_header(model, NULL, 0, NULL, 0, 2, NULL, 0, &size_after));
    FAILS(INVALID_ARGUMENT, "letter", fisvdd_c_header(model, "*/", 0, NULL, 0, 2, NULL, 0, &size_after));
    FAILS(LIMIT_EXCEEDED, "9 bytes", fisvdd_c_header(model, "pump", 9, good, 3, 2, NULL, 0, &size_after));
    NO_HANDLE(fisvdd_get_options(NULL, &options, sizeof options));
    NO_HANDLE(fisvdd_support_vectors(NULL, NULL, NULL, 0));
    CHECK(!fisvdd_dim(NULL) && !fisvdd_support_count(NULL) && !fisvdd_memory_usage(NULL) &&
          !fisvdd_is_capped(NULL));
    CHECK(isnan(fisvdd_sigma(NULL)) && isnan(fisvdd_objective(NULL)) && !fisvdd_sensor_name(NULL, 0));
    CHECK(!fisvdd_outcome_count(NULL, 0) && !fisvdd_outcome_count(model, -1) &&
          !fisvdd_sensor_name(model, SIZE_MAX));
    fisvdd_free(NULL);

    FAILS(NULL_POINTER, "out", fisvdd_clone(model, NULL));
    FAILS(NULL_POINTER, "x", fisvdd_update(model, NULL, 2, outcomes));
    FAILS(NULL_POINTER, "x", fisvdd_score(model, NULL, 2, scores));
    FAILS(NULL_POINTER, "score", fisvdd_score(model, good, 2, NULL));
    FAILS(NULL_POINTER, "rows", fisvdd_update_batch(model, NULL, 3, 2, outcomes));
    FAILS(NULL_POINTER, "rows", fisvdd_score_batch(model, NULL, 3, 2, scores));
    FAILS(NULL_POINTER, "scores", fisvdd_score_batch(model, good, 3, 2, NULL));
    FAILS(NULL_POINTER, "outliers", fisvdd_is_outlier(model, good, 3, 2, NULL));
    FAILS(NULL_POINTER, "rows", fisvdd_fit(model, NULL, 3, 2));
    FAILS(NULL_POINTER, "other", fisvdd_merge(model, NULL));
    FAILS(NULL_POINTER, "path", fisvdd_save(model, NULL));
    FAILS(NULL_POINTER, "path", fisvdd_load(NULL, &out));
    FAILS(NULL_POINTER, "out", fisvdd_load("misuse.fisvdd", NULL));
    FAILS(NULL_POINTER, "size", fisvdd_save_buffer(model, after, sizeof after, NULL));
    FAILS(NULL_POINTER, "buffer", fisvdd_save_buffer(model, NULL, 9, &size_after));
    FAILS(NULL_POINTER, "buffer", fisvdd_load_buffer(NULL, 9, &out));
    FAILS(NULL_POINTER, "options", fisvdd_get_options(model, NULL, sizeof options));

    WRONG_DIM(fisvdd_update(model, good, 3, outcomes));
    WRONG_DIM(fisvdd_score(model, good, 3, scores));
    WRONG_DIM(fisvdd_update_batch(model, good, 2, 3, outcomes));
    WRONG_DIM(fisvdd_score_batch(model, good, 2, 3, scores));
    WRONG_DIM(fisvdd_fit(model, good, 2, 3));
    WRONG_DIM(fisvdd_merge(model, wider));
    WRONG_DIM(fisvdd_set_sensor_names(model, NULL, 3));
    FAILS(SIGMA_MISMATCH, "3.0", fisvdd_merge(model, broader));

    const double bad[] = {NAN, INFINITY, -INFINITY};
    for (size_t i = 0; i < 3; i++) {
        rows[5] = bad[i];
        FAILS(NOT_FINITE, "column 1", fisvdd_update(model, rows + 4, 2, outcomes));
        FAILS(NOT_FINITE, "column 1", fisvdd_score(model, rows + 4, 2, scores));
        FAILS(NOT_FINITE, "row 2, column 1", fisvdd_update_batch(model, rows, 3, 2, outcomes));
        FAILS(NOT_FINITE, "row 2, column 1", fisvdd_score_batch(model, rows, 3, 2, scores));
        FAILS(NOT_FINITE, "row 2, column 1", fisvdd_fit(model, rows, 3, 2));
    }
    OVERFLOWS(fisvdd_update_batch(model, good, huge, 2, outcomes));
    OVERFLOWS(fisvdd_score_batch(model, good, huge, 2, scores));
    OVERFLOWS(fisvdd_fit(model, good, SIZE_MAX / 16 + 2, 2));
    OVERFLOWS(fisvdd_load_buffer(before, SIZE_MAX, &out));
    FAILS(INVALID_ARGUMENT, "overlaps", fisvdd_score_batch(model, rows, 2, 2, rows + 1));
    FAILS(INVALID_ARGUMENT, "aligned", fisvdd_score(model, (const double *)((uintptr_t)good + 1), 2, scores));
    FAILS(INVALID_ARGUMENT, "threads", fisvdd_set_threads(model, 0));
    FAILS(INVALID_ARGUMENT, "twice", fisvdd_set_sensor_names(model, (const char *[]){"a", "a"}, 2));
    FAILS(BUFFER_TOO_SMALL, "capacity is 1", fisvdd_support_vectors(model, scores, scores + 2, 1));
    FAILS(BUFFER_TOO_SMALL, "bytes", fisvdd_save_buffer(model, scores, size - 1, &size_after));
    CHECK(size_after == size);
    FAILS(CANCELLED, "cancelled", fisvdd_fit_with_progress(model, good, 3, 2, cancel, NULL));
    FAILS(CANCELLED, "cancelled", fisvdd_fit_soft(model, good, 3, 2, 0.5, NULL, cancel, NULL));
    FAILS(INVALID_ARGUMENT, "nu", fisvdd_fit_soft(model, good, 3, 2, 0, NULL, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "row 1",
          fisvdd_fit_soft(model, good, 3, 2, 0.5, (double[]){1, -1, 1}, NULL, NULL));
    CHECK(isnan(fisvdd_nu(model)) && isnan(fisvdd_nu(NULL)));
    FAILS(IO, "no/such", fisvdd_save(model, "no/such/folder"));
    FAILS(IO, "no/such", fisvdd_load("no/such/file", &out));
    FAILS(CORRUPT_FILE, "ends", fisvdd_load_buffer(NULL, 0, &out));
    OK(fisvdd_detector_save(detector, "misuse.fisvdd"));
    FAILS(WRONG_FILE_KIND, "is a detector", fisvdd_load("misuse.fisvdd", &out));

    OK(fisvdd_merge(model, model));
    OK(fisvdd_update_batch(model, NULL, 0, 2, NULL));
    OK(fisvdd_score_batch(model, NULL, 0, 2, NULL));
    OK(fisvdd_save_buffer(model, after, sizeof after, &size_after));
    CHECK(size == size_after && memcmp(before, after, size) == 0 && out == NULL);
    for (size_t i = 0; i < 3; i++) CHECK(scores[i] == 7 && outcomes[i] == 77);
    fisvdd_free(wider);
    fisvdd_free(broader);
}

static void misuse_findings(fisvdd_detector *untrained) {
    fisvdd_explanation explanation;
    fisvdd_sensor_report report;
    fisvdd_cause cause;
    fisvdd_rhythm rhythm;
    fisvdd_expected expected[7];
    fisvdd_adaptation adaptation;
    size_t count;
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_explain(untrained, &explanation));
    FAILS(NULL_POINTER, "explanation", fisvdd_detector_explain(untrained, NULL));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_sensor_report(untrained, 0, &report, sizeof report));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_sensor_report(untrained, 99, &report, sizeof report));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_cause(untrained, &cause));
    FAILS(NULL_POINTER, "cause", fisvdd_detector_cause(untrained, NULL));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_rhythm(untrained, 0, &rhythm, sizeof rhythm));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_rhythm(untrained, 99, &rhythm, sizeof rhythm));
    size_t dim = fisvdd_detector_dim(untrained);
    FAILS(NULL_POINTER, "expected", fisvdd_detector_expected(untrained, NULL, dim));
    FAILS(DIMENSION_MISMATCH, "7", fisvdd_detector_expected(untrained, expected, 7));
    OK(fisvdd_detector_expected(untrained, expected, dim));
    CHECK(isnan(expected[0].value) && !expected[0].extrapolated);
    FAILS(NULL_POINTER, "count", fisvdd_detector_set_aside(untrained, NULL, 0, NULL));
    FAILS(NULL_POINTER, "ranges", fisvdd_detector_set_aside(untrained, NULL, 1, &count));
    FAILS(INVALID_ARGUMENT, "struct_size", fisvdd_detector_adaptation(untrained, &adaptation, 3));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_pause_learning(untrained, true));
    NO_HANDLE(fisvdd_detector_revert(NULL));

    fisvdd_detector_options options;
    OK(fisvdd_detector_options_init(&options, sizeof options));
    options.sensor_kinds = (const fisvdd_sensor_kind[]){9};
    FAILS(INVALID_ARGUMENT, "not a sensor kind", fisvdd_detector_new(1, &options, &untrained));
}

static void make_detectors(void) {
    fisvdd_detector *detector = NULL;
    fisvdd_detector_options options;
    const char *unnamed[] = {"a", NULL}, *garbled[] = {"a", "\xff"};
    const double negative[] = {1, -1};
    NO_HANDLE(fisvdd_detector_options_init(NULL, sizeof options));
    NO_HANDLE(fisvdd_detector_new(2, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "dim", fisvdd_detector_new(0, NULL, &detector));
    FAILS(LIMIT_EXCEEDED, "dim", fisvdd_detector_new(FISVDD_MAX_SENSORS + 1, NULL, &detector));

#define BAD_OPTION(error, words, field, value)                                                               \
    OK(fisvdd_detector_options_init(&options, sizeof options));                                              \
    options.field = value;                                                                                   \
    FAILS(error, words, fisvdd_detector_new(2, &options, &detector))
    BAD_OPTION(INVALID_ARGUMENT, "struct_size", struct_size, 0);
    BAD_OPTION(TOO_FEW_ROWS, "at least 103", warmup_rows, 20);
    BAD_OPTION(LIMIT_EXCEEDED, "warmup_rows", warmup_rows, SIZE_MAX);
    BAD_OPTION(INVALID_ARGUMENT, "false_alarm_rate", false_alarm_rate, NAN);
    BAD_OPTION(INVALID_ARGUMENT, "sigma", sigma, INFINITY);
    BAD_OPTION(LIMIT_EXCEEDED, "smoothing_rows", smoothing_rows, UINT32_MAX);
    BAD_OPTION(INVALID_ARGUMENT, "alarm_count", alarm_count, 6);
    BAD_OPTION(INVALID_ARGUMENT, "alarm_window", alarm_window, 0);
    BAD_OPTION(INVALID_ARGUMENT, "scale", scales, negative);
    BAD_OPTION(NULL_POINTER, "name", sensor_names, unnamed);
    BAD_OPTION(INVALID_ARGUMENT, "UTF-8", sensor_names, garbled);
    BAD_OPTION(LIMIT_EXCEEDED, "max_support_vectors", max_support_vectors, SIZE_MAX);
#undef BAD_OPTION
    CHECK(detector == NULL);

    double values[2];
    fisvdd_training_summary summary;
    options.struct_size = 2 * sizeof(size_t); // An older struct, which ends before the bad field.
    OK(fisvdd_detector_new(2, &options, &detector));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_blame(detector, values, 2));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_accept(detector, good, 3, 2));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_scales(detector, values, 2));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_training_summary(detector, &summary, sizeof summary));
    misuse_findings(detector);
    CHECK(isnan(fisvdd_detector_sigma(detector)) && !fisvdd_detector_sensor_name(detector, 0));
    fisvdd_detector_free(detector);
}

static void use_detector(fisvdd_detector *detector, const fisvdd_model *model) {
    fisvdd_detector *out = NULL;
    fisvdd_detector_options options;
    fisvdd_training_summary summary;
    fisvdd_verdict verdict = {77, 77, 77};
    double values[3] = {7, 7, 7}, *rows = random_values(3, 400);
    const double absent[] = {NAN, INFINITY};
    size_t size, size_after;
    OK(fisvdd_detector_save_buffer(detector, before, sizeof before, &size));

    NO_HANDLE(fisvdd_detector_clone(NULL, &out));
    NO_HANDLE(fisvdd_detector_train(NULL, good, 3, 2));
    NO_HANDLE(fisvdd_detector_push(NULL, good, 2, &verdict));
    NO_HANDLE(fisvdd_detector_push_batch(NULL, good, 1, 2, &verdict));
    NO_HANDLE(fisvdd_detector_blame(NULL, values, 2));
    NO_HANDLE(fisvdd_detector_accept(NULL, good, 3, 2));
    NO_HANDLE(fisvdd_detector_save(NULL, "misuse.fisvdd"));
    NO_HANDLE(fisvdd_detector_save_buffer(NULL, NULL, 0, &size_after));
    NO_HANDLE(fisvdd_detector_get_options(NULL, &options, sizeof options));
    NO_HANDLE(fisvdd_detector_training_summary(NULL, &summary, sizeof summary));
    NO_HANDLE(fisvdd_detector_scales(NULL, values, 2));
    CHECK(!fisvdd_detector_dim(NULL) && !fisvdd_detector_support_count(NULL) &&
          !fisvdd_detector_memory_usage(NULL));
    CHECK(!fisvdd_detector_is_capped(NULL) && !fisvdd_detector_sensor_name(NULL, 0));
    CHECK(isnan(fisvdd_detector_sigma(NULL)) && fisvdd_detector_warmup_remaining(NULL) == SIZE_MAX);
    fisvdd_detector_free(NULL);

    FAILS(NULL_POINTER, "out", fisvdd_detector_clone(detector, NULL));
    FAILS(NULL_POINTER, "rows", fisvdd_detector_train(detector, NULL, 3, 2));
    FAILS(NULL_POINTER, "rows", fisvdd_detector_accept(detector, NULL, 3, 2));
    FAILS(NULL_POINTER, "x", fisvdd_detector_push(detector, NULL, 2, &verdict));
    FAILS(NULL_POINTER, "verdict", fisvdd_detector_push(detector, good, 2, NULL));
    FAILS(NULL_POINTER, "verdicts", fisvdd_detector_push_batch(detector, good, 1, 2, NULL));
    FAILS(NULL_POINTER, "shares", fisvdd_detector_blame(detector, NULL, 2));
    FAILS(NULL_POINTER, "scales", fisvdd_detector_scales(detector, NULL, 2));
    FAILS(NULL_POINTER, "summary", fisvdd_detector_training_summary(detector, NULL, sizeof summary));
    FAILS(NULL_POINTER, "options", fisvdd_detector_get_options(detector, NULL, sizeof options));
    FAILS(NULL_POINTER, "path", fisvdd_detector_save(detector, NULL));
    FAILS(NULL_POINTER, "path", fisvdd_detector_load(NULL, &out));
    FAILS(NULL_POINTER, "buffer", fisvdd_detector_load_buffer(NULL, 9, &out));

    WRONG_DIM(fisvdd_detector_train(detector, good, 2, 3));
    WRONG_DIM(fisvdd_detector_push(detector, good, 3, &verdict));
    WRONG_DIM(fisvdd_detector_push_batch(detector, good, 1, 3, &verdict));
    WRONG_DIM(fisvdd_detector_blame(detector, values, 3));
    WRONG_DIM(fisvdd_detector_accept(detector, good, 2, 3));
    WRONG_DIM(fisvdd_detector_scales(detector, values, 3));
    OVERFLOWS(fisvdd_detector_train(detector, good, huge, 2));
    OVERFLOWS(fisvdd_detector_push_batch(detector, good, huge, 2, &verdict));
    OVERFLOWS(fisvdd_detector_accept(detector, good, huge, 2));
    OVERFLOWS(fisvdd_detector_load_buffer(before, SIZE_MAX, &out));
    FAILS(TOO_FEW_ROWS, "at least 103", fisvdd_detector_train(detector, NULL, 0, 2));
    FAILS(TOO_FEW_ROWS, "half", fisvdd_detector_accept(detector, absent, 1, 2));
    FAILS(INVALID_ARGUMENT, "push one", fisvdd_detector_blame(detector, values, 2));
    FAILS(BUFFER_TOO_SMALL, "bytes",
          fisvdd_detector_save_buffer(detector, values, sizeof values, &size_after));
    FAILS(CANCELLED, "cancelled", fisvdd_detector_train_with_progress(detector, rows, 200, 2, cancel, NULL));
    FAILS(CANCELLED, "cancelled", fisvdd_detector_accept_with_progress(detector, good, 3, 2, cancel, NULL));
    OK(fisvdd_save(model, "misuse.fisvdd"));
    FAILS(WRONG_FILE_KIND, "is a model", fisvdd_detector_load("misuse.fisvdd", &out));

    OK(fisvdd_detector_accept(detector, NULL, 0, 2));
    OK(fisvdd_detector_save_buffer(detector, after, sizeof after, &size_after));
    CHECK(size == size_after && memcmp(before, after, size) == 0 && out == NULL);
    CHECK(verdict.state == 77 && values[0] == 7);
    OK(fisvdd_detector_push(detector, absent, 2, &verdict));
    CHECK(verdict.state == FISVDD_STATE_NOT_JUDGED && verdict.missing_sensors == 2 && isnan(verdict.score));
    free(rows);
}

static void misuse_times(fisvdd_detector *detector) {
    const double rows[4] = {0};
    fisvdd_time now = {1.7e9, 3600}, times[2] = {{1.7e9, 0}, {1.7e15, 0}}, far_zone = {1.7e9, 1000000};
    const fisvdd_tag_reading tags[] = {{2, 0, {1.7e9, 0}}};
    fisvdd_verdict verdicts[2];
    fisvdd_timing timing;
    const uint64_t seen = fisvdd_detector_rows_seen(detector);
    FAILS(NULL_POINTER, "times", fisvdd_detector_train_at(detector, rows, NULL, 2, 2, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "seconds", fisvdd_detector_train_at(detector, rows, times, 2, 2, NULL, NULL));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_train_tags(detector, tags, 1, NULL, NULL));
    FAILS(TOO_FEW_ROWS, "rows", fisvdd_detector_train_tags(detector, NULL, 0, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "offset", fisvdd_detector_push_at(detector, rows, 2, far_zone, verdicts));
    WRONG_DIM(fisvdd_detector_push_at(detector, rows, 3, now, verdicts));
    FAILS(INVALID_ARGUMENT, "seconds", fisvdd_detector_push_batch_at(detector, rows, times, 2, 2, verdicts));
    FAILS(INVALID_ARGUMENT, "overlaps",
          fisvdd_detector_push_batch_at(detector, rows, times, 1, 2, (void *)times));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_push_tag(detector, 2, 0, now, NULL));
    FAILS(NULL_POINTER, "times", fisvdd_detector_train_records(detector, rows, NULL, 2, 2, 0, NULL, NULL));
    FAILS(TOO_FEW_ROWS, "rows", fisvdd_detector_train_records(detector, NULL, NULL, 0, 2, 1, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "seconds", fisvdd_detector_push_records(detector, rows, times, 2, 2, verdicts));
    WRONG_DIM(fisvdd_detector_push_records(detector, rows, times, 1, 3, verdicts));
    char name[12];
    size_t size;
    FAILS(NULL_POINTER, "machine", fisvdd_machine_file_name(NULL, 0, name, sizeof name, &size));
    FAILS(INVALID_ARGUMENT, "UTF-8", fisvdd_machine_file_name("\xff", 0, name, sizeof name, &size));
    FAILS(BUFFER_TOO_SMALL, "13", fisvdd_machine_file_name("a/b", 0, name, sizeof name, &size));
    NO_HANDLE(fisvdd_detector_tick(NULL, now, NULL));
    FAILS(NULL_POINTER, "timing", fisvdd_detector_timing(detector, NULL, sizeof timing));
    CHECK(fisvdd_detector_rows_seen(detector) == seen);
    OK(fisvdd_detector_push_tag(detector, 0, 0, now, verdicts));
    OK(fisvdd_detector_timing(detector, &timing, sizeof timing));
    CHECK(verdicts[0].state == FISVDD_STATE_PENDING && isnan(timing.usual_interval));
}

static void misuse_incidents(fisvdd_detector *detector) {
    const double half[2] = {0, NAN};
    fisvdd_verdict verdict;
    fisvdd_incident incident;
    fisvdd_sensor_limits limits;
    do OK(fisvdd_detector_poll_incident(detector, &incident, sizeof incident));
    while (incident.id);
    for (int row = 0; row < 22; row++) OK(fisvdd_detector_push(detector, half, 2, &verdict));
    FAILS(INVALID_ARGUMENT, "struct_size", fisvdd_detector_poll_incident(detector, &incident, 3));
    OK(fisvdd_detector_poll_incident(detector, &incident, sizeof incident));
    CHECK(incident.open && incident.sensor == 1 && incident.cause == FISVDD_CAUSE_SILENT);
    FAILS(INVALID_ARGUMENT, "not absorbed", fisvdd_detector_accept_incident(detector, incident.id));
    OK(fisvdd_detector_open_incident(detector, SIZE_MAX, &incident, sizeof incident));
    CHECK(incident.id == 0 && fisvdd_detector_lost_incidents(NULL) == 0 &&
          isnan(fisvdd_detector_sensitivity(NULL)));
    FAILS(INVALID_ARGUMENT, "sensitivity", fisvdd_detector_set_sensitivity(detector, NAN));
    FAILS(INVALID_ARGUMENT, "direction", fisvdd_detector_set_direction(detector, 0, 3));
    FAILS(INVALID_ARGUMENT, "tolerance", fisvdd_detector_set_tolerance(detector, 0, -1));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_set_tolerance(detector, 2, 1));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_sensor_limits(detector, 2, &limits, sizeof limits));
}

// The detector's latest open incident is of a silent sensor.
static void misuse_answers(fisvdd_detector *detector) {
    fisvdd_incident incident;
    fisvdd_incident_sensor sensor;
    char sentence[256], name[FISVDD_MAX_LABEL_BYTES + 2] = {0};
    size_t size = 0, open = 0;
    do OK(fisvdd_detector_open_incident(detector, open++, &incident, sizeof incident));
    while (incident.cause != FISVDD_CAUSE_SILENT);
    const uint64_t id = incident.id;

    FAILS(INVALID_ARGUMENT, "that id", fisvdd_detector_acknowledge_incident(detector, 0));
    FAILS(INVALID_ARGUMENT, "that id", fisvdd_detector_dismiss_incident(detector, UINT64_MAX));
    FAILS(NULL_POINTER, "", fisvdd_detector_clear_answer(NULL, id));
    FAILS(NULL_POINTER, "name", fisvdd_detector_label_incident(detector, id, NULL));
    FAILS(INVALID_ARGUMENT, "UTF-8", fisvdd_detector_label_incident(detector, id, "\xff"));
    memset(name, 'x', sizeof name - 1);
    FAILS(LIMIT_EXCEEDED, "63", fisvdd_detector_label_incident(detector, id, name));
    OK(fisvdd_detector_label_incident(detector, id, name + 1));
    OK(fisvdd_detector_open_incident(detector, open - 1, &incident, sizeof incident));
    CHECK(strcmp(incident.label, name + 1) == 0 && incident.answered &&
          incident.severity == FISVDD_SEVERITY_LOW);

    FAILS(BUFFER_TOO_SMALL, "bytes", fisvdd_detector_describe_incident(detector, id, sentence, 5, &size));
    OK(fisvdd_detector_describe_incident(detector, id, sentence, size, &size));
    CHECK(strlen(sentence) + 1 == size && strstr(sentence, "went silent"));
    FAILS(INVALID_ARGUMENT, "that id",
          fisvdd_detector_incident_sensor(detector, 0, 0, &sensor, sizeof sensor));
    OK(fisvdd_detector_incident_sensor(detector, id, 0, &sensor, sizeof sensor));
    CHECK(sensor.sensor == 1 && sensor.share == 1 && sensor.moved_row == incident.opened_row);
    OK(fisvdd_detector_incident_sensor(detector, id, SIZE_MAX, &sensor, sizeof sensor));
    OK(fisvdd_detector_past_incident(detector, SIZE_MAX, &incident, sizeof incident));
    CHECK(sensor.sensor == -1 && incident.id == 0 && fisvdd_detector_held_back_incidents(NULL) == 0);
    FAILS(INVALID_ARGUMENT, "struct_size", fisvdd_detector_poll_event(detector, &incident, 3));
    FAILS(NULL_POINTER, "source", fisvdd_detector_copy_labels(detector, NULL, NULL));
    OK(fisvdd_detector_copy_labels(detector, detector, &size));
    CHECK(size == 0);

    CHECK(strcmp(fisvdd_state_name(FISVDD_STATE_PENDING), "pending") == 0);
    CHECK(strcmp(fisvdd_cause_name(FISVDD_CAUSE_SCHEDULE), "schedule") == 0);
    CHECK(strcmp(fisvdd_event_name(FISVDD_EVENT_ESCALATED), "escalated") == 0);
    CHECK(strcmp(fisvdd_severity_name(0), "unknown") == 0 && strcmp(fisvdd_cause_name(-1), "unknown") == 0);
}

static void misuse_service(fisvdd_detector *detector) {
    fisvdd_detector *other = NULL, *untrained = NULL;
    const size_t counts[] = {SIZE_MAX, 4};
    OK(fisvdd_detector_new(2, NULL, &untrained));
    NO_HANDLE(fisvdd_detector_new_like(NULL, NULL, NULL, 0, 2, NULL, NULL, &other));
    WRONG_DIM(fisvdd_detector_new_like(detector, good, NULL, 2, 3, NULL, NULL, &other));
    FAILS(NOT_TRAINED, "not trained",
          fisvdd_detector_new_like(untrained, NULL, NULL, 0, 2, NULL, NULL, &other));
    FAILS(CANCELLED, "", fisvdd_detector_new_like(detector, good, NULL, 3, 2, cancel, NULL, &other));
    FAILS(INVALID_ARGUMENT, "add up",
          fisvdd_detector_train_pooled(untrained, good, NULL, 3, 2, counts, 2, NULL, NULL));
    FAILS(TOO_FEW_ROWS, "", fisvdd_detector_train_pooled(untrained, NULL, NULL, 0, 2, NULL, 0, NULL, NULL));
    CHECK(other == NULL && fisvdd_detector_pooled_machines(untrained) == 0);

    FAILS(TOO_FEW_ROWS, "", fisvdd_detector_finish_warmup(untrained));
    FAILS(INVALID_ARGUMENT, "trained already", fisvdd_detector_finish_warmup(detector));
    FAILS(NULL_POINTER, "other", fisvdd_detector_adopt(detector, NULL));
    FAILS(INVALID_ARGUMENT, "itself", fisvdd_detector_adopt(detector, detector));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_adopt(detector, untrained));
    size_t header_size;
    NO_HANDLE(fisvdd_detector_c_header(NULL, "pump", 0, NULL, 0, 2, NULL, 0, &header_size));
    FAILS(NOT_TRAINED, "not trained",
          fisvdd_detector_c_header(untrained, "pump", 0, NULL, 0, 2, NULL, 0, &header_size));
    NO_HANDLE(fisvdd_detector_suspend(NULL));
    NO_HANDLE(fisvdd_detector_resume(NULL));
    CHECK(!fisvdd_detector_is_suspended(NULL));

    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_relearn(detector, 2));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_relearn(untrained, 0));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_set_enabled(detector, SIZE_MAX, false));
    CHECK(fisvdd_detector_sensor_status(detector, 2) == -1 &&
          fisvdd_detector_settling_rows(detector, 2) == 0);
    CHECK(fisvdd_detector_given_kind(detector, SIZE_MAX) == FISVDD_KIND_AUTOMATIC &&
          fisvdd_detector_given_scale(NULL, 0) == 0);

    fisvdd_readiness readiness;
    double number = 0;
    FAILS(INVALID_ARGUMENT, "struct_size", fisvdd_detector_readiness(detector, &readiness, 3));
    FAILS(LIMIT_EXCEEDED, "index", fisvdd_detector_mode(detector, 1, &readiness, sizeof readiness));
    FAILS(NOT_TRAINED, "not trained", fisvdd_detector_mode(untrained, 0, &readiness, sizeof readiness));
    FAILS(INVALID_ARGUMENT, "empty", fisvdd_detector_name_mode(detector, " ", &number));
    FAILS(INVALID_ARGUMENT, "UTF-8", fisvdd_detector_name_mode(detector, "\xff", &number));
    CHECK(number == 0 && fisvdd_detector_mode_name(detector, NAN) == NULL &&
          fisvdd_detector_mode_count(NULL) == 0);
    CHECK(strcmp(fisvdd_lack_name(9), "unknown") == 0 &&
          strcmp(fisvdd_sensor_status_name(-1), "unknown") == 0);
    fisvdd_detector_free(untrained);
}

static void misuse_health(fisvdd_detector *detector) {
    fisvdd_health health;
    const size_t counts[] = {3};
    const fisvdd_failure failures[] = {{0, 3, NULL}, {1, 3, NULL}, {0, 3, "\xff"}};
    NO_HANDLE(fisvdd_detector_health(NULL, &health, sizeof health));
    FAILS(INVALID_ARGUMENT, "struct_size", fisvdd_detector_health(detector, &health, 3));
    FAILS(LIMIT_EXCEEDED, "sensor", fisvdd_detector_sensor_health(detector, 2, &health, sizeof health));
    FAILS(INVALID_ARGUMENT, "finite", fisvdd_detector_set_limit(detector, 0, INFINITY));
    FAILS(TOO_FEW_ROWS, "no failure",
          fisvdd_detector_train_lives(detector, good, NULL, 3, 2, counts, 1, failures, 1, NULL, NULL));
    FAILS(LIMIT_EXCEEDED, "machine",
          fisvdd_detector_train_lives(detector, good, NULL, 3, 2, counts, 1, failures, 2, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "UTF-8",
          fisvdd_detector_train_lives(detector, good, NULL, 3, 2, counts, 1, failures, 3, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "power>50", fisvdd_detector_set_rule(detector, "power"));
    CHECK(fisvdd_detector_rule(detector) == NULL);
    OK(fisvdd_detector_mark_serviced(detector));
    FAILS(TOO_FEW_ROWS, "this life", fisvdd_detector_mark_failed(detector, NULL));
    OK(fisvdd_detector_health(detector, &health, sizeof health));
    CHECK(isnan(health.remaining) && health.lives == 0 &&
          strcmp(fisvdd_basis_name(health.basis), "none") == 0);
}

int main(void) {
    CHECK(*fisvdd_last_error() == '\0' && *fisvdd_version() && *fisvdd_simd_path());
    for (fisvdd_status status = FISVDD_OK; status <= FISVDD_ERROR_INTERNAL; status++) {
        CHECK(strcmp(fisvdd_status_message(status), fisvdd_status_message(-1)) != 0);
    }
    fisvdd_model *model = fitted_model(100, 2, 1);
    fisvdd_detector *detector = trained_detector(150, 2);
    make_models();
    use_model(model, detector);
    make_detectors();
    use_detector(detector, model);
    misuse_times(detector);
    misuse_incidents(detector);
    misuse_answers(detector);
    misuse_service(detector);
    misuse_health(detector);
    fisvdd_free(model);
    fisvdd_detector_free(detector);
    return 0;
}

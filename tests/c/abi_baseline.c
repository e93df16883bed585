// The released ABI. Lines may be added here, but never changed or removed.
//
// A changed signature conflicts with its declaration below, a removed function fails to link, and
// a moved field or renumbered constant fails its check.

#include "check.h"

// The header's names are spelt out, so that a change to a typedef shows too.
const char *fisvdd_status_message(int32_t status);
const char *fisvdd_last_error(void);
const char *fisvdd_version(void);
const char *fisvdd_simd_path(void);
int32_t fisvdd_options_init(struct fisvdd_options *options, size_t struct_size);
int32_t fisvdd_new(size_t dim, double sigma, const struct fisvdd_options *options, struct fisvdd_model **out);
int32_t fisvdd_clone(const struct fisvdd_model *model, struct fisvdd_model **out);
void fisvdd_free(struct fisvdd_model *model);
int32_t fisvdd_update(struct fisvdd_model *model, const double *x, size_t dim, int32_t *outcome);
int32_t fisvdd_score(const struct fisvdd_model *model, const double *x, size_t dim, double *score);
int32_t fisvdd_update_batch(struct fisvdd_model *model, const double *rows, size_t count, size_t dim,
                            int32_t *outcomes);
int32_t fisvdd_score_batch(const struct fisvdd_model *model, const double *rows, size_t count, size_t dim,
                           double *scores);
int32_t fisvdd_fit(struct fisvdd_model *model, const double *rows, size_t count, size_t dim);
int32_t fisvdd_fit_with_progress(struct fisvdd_model *model, const double *rows, size_t count, size_t dim,
                                 int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_fit_soft(struct fisvdd_model *model, const double *rows, size_t count, size_t dim, double nu,
                        const double *weights, int32_t (*progress)(double, void *), void *user_data);
double fisvdd_nu(const struct fisvdd_model *model);
int32_t fisvdd_merge(struct fisvdd_model *model, const struct fisvdd_model *other);
int32_t fisvdd_merge_with_progress(struct fisvdd_model *model, const struct fisvdd_model *other,
                                   int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_preallocate(struct fisvdd_model *model);
int32_t fisvdd_set_threads(struct fisvdd_model *model, size_t threads);
int32_t fisvdd_set_sensor_names(struct fisvdd_model *model, const char *const *names, size_t dim);
int32_t fisvdd_save(const struct fisvdd_model *model, const char *path);
int32_t fisvdd_load(const char *path, struct fisvdd_model **out);
int32_t fisvdd_save_buffer(const struct fisvdd_model *model, void *buffer, size_t capacity, size_t *size);
int32_t fisvdd_c_header(const struct fisvdd_model *model, const char *name, size_t max_bytes,
                        const double *rows, size_t count, size_t dim, char *buffer, size_t capacity,
                        size_t *size);
int32_t fisvdd_load_buffer(const void *buffer, size_t size, struct fisvdd_model **out);
size_t fisvdd_dim(const struct fisvdd_model *model);
const char *fisvdd_sensor_name(const struct fisvdd_model *model, size_t sensor);
double fisvdd_sigma(const struct fisvdd_model *model);
int32_t fisvdd_get_options(const struct fisvdd_model *model, struct fisvdd_options *options,
                           size_t struct_size);
size_t fisvdd_support_count(const struct fisvdd_model *model);
double fisvdd_objective(const struct fisvdd_model *model);
int32_t fisvdd_support_vectors(const struct fisvdd_model *model, double *vectors, double *alphas,
                               size_t capacity);
bool fisvdd_is_capped(const struct fisvdd_model *model);
uint64_t fisvdd_outcome_count(const struct fisvdd_model *model, int32_t outcome);
size_t fisvdd_memory_usage(const struct fisvdd_model *model);
int32_t fisvdd_detector_options_init(struct fisvdd_detector_options *options, size_t struct_size);
int32_t fisvdd_detector_new(size_t dim, const struct fisvdd_detector_options *options,
                            struct fisvdd_detector **out);
int32_t fisvdd_detector_clone(const struct fisvdd_detector *detector, struct fisvdd_detector **out);
void fisvdd_detector_free(struct fisvdd_detector *detector);
int32_t fisvdd_detector_train(struct fisvdd_detector *detector, const double *rows, size_t count, size_t dim);
int32_t fisvdd_detector_train_with_progress(struct fisvdd_detector *detector, const double *rows,
                                            size_t count, size_t dim, int32_t (*progress)(double, void *),
                                            void *user_data);
int32_t fisvdd_detector_push(struct fisvdd_detector *detector, const double *x, size_t dim,
                             struct fisvdd_verdict *verdict);
int32_t fisvdd_detector_push_batch(struct fisvdd_detector *detector, const double *rows, size_t count,
                                   size_t dim, struct fisvdd_verdict *verdicts);
int32_t fisvdd_detector_blame(struct fisvdd_detector *detector, double *shares, size_t dim);
int32_t fisvdd_detector_accept(struct fisvdd_detector *detector, const double *rows, size_t count,
                               size_t dim);
int32_t fisvdd_detector_accept_with_progress(struct fisvdd_detector *detector, const double *rows,
                                             size_t count, size_t dim, int32_t (*progress)(double, void *),
                                             void *user_data);
int32_t fisvdd_detector_save(const struct fisvdd_detector *detector, const char *path);
int32_t fisvdd_detector_load(const char *path, struct fisvdd_detector **out);
int32_t fisvdd_detector_save_buffer(const struct fisvdd_detector *detector, void *buffer, size_t capacity,
                                    size_t *size);
int32_t fisvdd_detector_load_buffer(const void *buffer, size_t size, struct fisvdd_detector **out);
size_t fisvdd_detector_dim(const struct fisvdd_detector *detector);
const char *fisvdd_detector_sensor_name(const struct fisvdd_detector *detector, size_t sensor);
int32_t fisvdd_detector_get_options(const struct fisvdd_detector *detector,
                                    struct fisvdd_detector_options *options, size_t struct_size);
size_t fisvdd_detector_warmup_remaining(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_training_summary(const struct fisvdd_detector *detector,
                                         struct fisvdd_training_summary *summary, size_t struct_size);
int32_t fisvdd_detector_scales(const struct fisvdd_detector *detector, double *scales, size_t dim);
double fisvdd_detector_sigma(const struct fisvdd_detector *detector);
size_t fisvdd_detector_support_count(const struct fisvdd_detector *detector);
bool fisvdd_detector_is_capped(const struct fisvdd_detector *detector);
size_t fisvdd_detector_memory_usage(const struct fisvdd_detector *detector);
int32_t fisvdd_is_outlier(const struct fisvdd_model *model, const double *rows, size_t count, size_t dim,
                          bool *outliers);
int32_t fisvdd_detector_explain(struct fisvdd_detector *detector, struct fisvdd_explanation *explanation);
int32_t fisvdd_detector_set_aside(const struct fisvdd_detector *detector, struct fisvdd_row_range *ranges,
                                  size_t capacity, size_t *count);
int32_t fisvdd_detector_sensor_report(const struct fisvdd_detector *detector, size_t sensor,
                                      struct fisvdd_sensor_report *report, size_t struct_size);
int32_t fisvdd_detector_cause(struct fisvdd_detector *detector, int32_t *cause);
int32_t fisvdd_detector_expected(struct fisvdd_detector *detector, struct fisvdd_expected *expected,
                                 size_t dim);
int32_t fisvdd_detector_rhythm(const struct fisvdd_detector *detector, size_t sensor,
                               struct fisvdd_rhythm *rhythm, size_t struct_size);
int32_t fisvdd_detector_adaptation(struct fisvdd_detector *detector, struct fisvdd_adaptation *adaptation,
                                   size_t struct_size);
int32_t fisvdd_detector_pause_learning(struct fisvdd_detector *detector, bool paused);
int32_t fisvdd_detector_revert(struct fisvdd_detector *detector);
int32_t fisvdd_detector_train_at(struct fisvdd_detector *detector, const double *rows,
                                 const struct fisvdd_time *times, size_t count, size_t dim,
                                 int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_detector_train_tags(struct fisvdd_detector *detector, const struct fisvdd_tag_reading *tags,
                                   size_t count, int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_detector_train_records(struct fisvdd_detector *detector, const double *records,
                                      const struct fisvdd_time *times, size_t count, size_t dim,
                                      int32_t is_long, int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_detector_push_records(struct fisvdd_detector *detector, const double *records,
                                     const struct fisvdd_time *times, size_t count, size_t dim,
                                     struct fisvdd_verdict *verdicts);
int32_t fisvdd_machine_file_name(const char *machine, int32_t escapes_letters, char *buffer, size_t capacity,
                                 size_t *size);
int32_t fisvdd_detector_push_at(struct fisvdd_detector *detector, const double *x, size_t dim,
                                struct fisvdd_time time, struct fisvdd_verdict *verdict);
int32_t fisvdd_detector_push_batch_at(struct fisvdd_detector *detector, const double *rows,
                                      const struct fisvdd_time *times, size_t count, size_t dim,
                                      struct fisvdd_verdict *verdicts);
int32_t fisvdd_detector_push_tag(struct fisvdd_detector *detector, size_t sensor, double value,
                                 struct fisvdd_time time, struct fisvdd_verdict *verdict);
int32_t fisvdd_detector_tick(struct fisvdd_detector *detector, struct fisvdd_time now,
                             struct fisvdd_verdict *verdict);
int32_t fisvdd_detector_timing(const struct fisvdd_detector *detector, struct fisvdd_timing *timing,
                               size_t struct_size);
int32_t fisvdd_detector_poll_incident(struct fisvdd_detector *detector, struct fisvdd_incident *incident,
                                      size_t struct_size);
int32_t fisvdd_detector_open_incident(const struct fisvdd_detector *detector, size_t index,
                                      struct fisvdd_incident *incident, size_t struct_size);
int32_t fisvdd_detector_accept_incident(struct fisvdd_detector *detector, uint64_t id);
uint64_t fisvdd_detector_lost_incidents(const struct fisvdd_detector *detector);
uint64_t fisvdd_detector_rows_seen(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_set_sensitivity(struct fisvdd_detector *detector, double sensitivity);
int32_t fisvdd_detector_set_direction(struct fisvdd_detector *detector, size_t sensor, int32_t direction);
int32_t fisvdd_detector_set_tolerance(struct fisvdd_detector *detector, size_t sensor, double tolerance);
double fisvdd_detector_sensitivity(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_sensor_limits(const struct fisvdd_detector *detector, size_t sensor,
                                      struct fisvdd_sensor_limits *limits, size_t struct_size);
int32_t fisvdd_detector_poll_event(struct fisvdd_detector *detector, struct fisvdd_incident *incident,
                                   size_t struct_size);
int32_t fisvdd_detector_past_incident(const struct fisvdd_detector *detector, size_t index,
                                      struct fisvdd_incident *incident, size_t struct_size);
int32_t fisvdd_detector_incident_sensor(const struct fisvdd_detector *detector, uint64_t id, size_t rank,
                                        struct fisvdd_incident_sensor *sensor, size_t struct_size);
int32_t fisvdd_detector_describe_incident(const struct fisvdd_detector *detector, uint64_t id, char *buffer,
                                          size_t capacity, size_t *size);
int32_t fisvdd_detector_acknowledge_incident(struct fisvdd_detector *detector, uint64_t id);
int32_t fisvdd_detector_label_incident(struct fisvdd_detector *detector, uint64_t id, const char *name);
int32_t fisvdd_detector_dismiss_incident(struct fisvdd_detector *detector, uint64_t id);
int32_t fisvdd_detector_clear_answer(struct fisvdd_detector *detector, uint64_t id);
uint64_t fisvdd_detector_held_back_incidents(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_copy_labels(struct fisvdd_detector *detector, const struct fisvdd_detector *source,
                                    size_t *count);
const char *fisvdd_state_name(int32_t state);
const char *fisvdd_cause_name(int32_t cause);
const char *fisvdd_event_name(int32_t event);
const char *fisvdd_severity_name(int32_t severity);
int32_t fisvdd_detector_given_kind(const struct fisvdd_detector *detector, size_t sensor);
double fisvdd_detector_given_scale(const struct fisvdd_detector *detector, size_t sensor);
int32_t fisvdd_detector_readiness(const struct fisvdd_detector *detector, struct fisvdd_readiness *readiness,
                                  size_t struct_size);
size_t fisvdd_detector_mode_count(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_mode(const struct fisvdd_detector *detector, size_t index,
                             struct fisvdd_readiness *readiness, size_t struct_size);
int32_t fisvdd_detector_name_mode(struct fisvdd_detector *detector, const char *name, double *number);
const char *fisvdd_detector_mode_name(const struct fisvdd_detector *detector, double number);
int32_t fisvdd_detector_new_like(const struct fisvdd_detector *sister, const double *records,
                                 const struct fisvdd_time *times, size_t count, size_t dim,
                                 int32_t (*progress)(double, void *), void *user_data,
                                 struct fisvdd_detector **out);
int32_t fisvdd_detector_train_pooled(struct fisvdd_detector *detector, const double *records,
                                     const struct fisvdd_time *times, size_t count, size_t dim,
                                     const size_t *counts, size_t machines,
                                     int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_detector_health(const struct fisvdd_detector *detector, struct fisvdd_health *health,
                               size_t struct_size);
int32_t fisvdd_detector_sensor_health(const struct fisvdd_detector *detector, size_t sensor,
                                      struct fisvdd_health *health, size_t struct_size);
int32_t fisvdd_detector_set_limit(struct fisvdd_detector *detector, size_t sensor, double limit);
int32_t fisvdd_detector_mark_serviced(struct fisvdd_detector *detector);
int32_t fisvdd_detector_mark_failed(struct fisvdd_detector *detector, const char *name);
int32_t fisvdd_detector_train_lives(struct fisvdd_detector *detector, const double *records,
                                    const struct fisvdd_time *times, size_t count, size_t dim,
                                    const size_t *counts, size_t machines,
                                    const struct fisvdd_failure *failures, size_t failure_count,
                                    int32_t (*progress)(double, void *), void *user_data);
int32_t fisvdd_detector_set_rule(struct fisvdd_detector *detector, const char *rule);
const char *fisvdd_detector_rule(const struct fisvdd_detector *detector);
const char *fisvdd_basis_name(int32_t basis);
size_t fisvdd_detector_pooled_machines(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_relearn(struct fisvdd_detector *detector, size_t sensor);
int32_t fisvdd_detector_set_enabled(struct fisvdd_detector *detector, size_t sensor, bool enabled);
int32_t fisvdd_detector_sensor_status(const struct fisvdd_detector *detector, size_t sensor);
size_t fisvdd_detector_settling_rows(const struct fisvdd_detector *detector, size_t sensor);
int32_t fisvdd_detector_suspend(struct fisvdd_detector *detector);
int32_t fisvdd_detector_c_header(const struct fisvdd_detector *detector, const char *name, size_t max_bytes,
                                 const double *rows, size_t count, size_t dim, char *buffer, size_t capacity,
                                 size_t *size);
int32_t fisvdd_detector_resume(struct fisvdd_detector *detector);
bool fisvdd_detector_is_suspended(const struct fisvdd_detector *detector);
int32_t fisvdd_detector_finish_warmup(struct fisvdd_detector *detector);
int32_t fisvdd_detector_adopt(struct fisvdd_detector *detector, struct fisvdd_detector *other);
const char *fisvdd_lack_name(int32_t lack);
const char *fisvdd_sensor_status_name(int32_t status);

#define FUNCTION(name) (void (*)(void)) name

static void (*const volatile functions[])(void) = {
    FUNCTION(fisvdd_status_message),
    FUNCTION(fisvdd_last_error),
    FUNCTION(fisvdd_version),
    FUNCTION(fisvdd_simd_path),
    FUNCTION(fisvdd_options_init),
    FUNCTION(fisvdd_new),
    FUNCTION(fisvdd_clone),
    FUNCTION(fisvdd_free),
    FUNCTION(fisvdd_update),
    FUNCTION(fisvdd_score),
    FUNCTION(fisvdd_update_batch),
    FUNCTION(fisvdd_score_batch),
    FUNCTION(fisvdd_fit),
    FUNCTION(fisvdd_fit_with_progress),
    FUNCTION(fisvdd_fit_soft),
    FUNCTION(fisvdd_nu),
    FUNCTION(fisvdd_merge),
    FUNCTION(fisvdd_merge_with_progress),
    FUNCTION(fisvdd_preallocate),
    FUNCTION(fisvdd_set_threads),
    FUNCTION(fisvdd_set_sensor_names),
    FUNCTION(fisvdd_save),
    FUNCTION(fisvdd_load),
    FUNCTION(fisvdd_save_buffer),
    FUNCTION(fisvdd_c_header),
    FUNCTION(fisvdd_detector_c_header),
    FUNCTION(fisvdd_load_buffer),
    FUNCTION(fisvdd_dim),
    FUNCTION(fisvdd_sensor_name),
    FUNCTION(fisvdd_sigma),
    FUNCTION(fisvdd_get_options),
    FUNCTION(fisvdd_support_count),
    FUNCTION(fisvdd_objective),
    FUNCTION(fisvdd_support_vectors),
    FUNCTION(fisvdd_is_capped),
    FUNCTION(fisvdd_outcome_count),
    FUNCTION(fisvdd_memory_usage),
    FUNCTION(fisvdd_detector_options_init),
    FUNCTION(fisvdd_detector_new),
    FUNCTION(fisvdd_detector_clone),
    FUNCTION(fisvdd_detector_free),
    FUNCTION(fisvdd_detector_train),
    FUNCTION(fisvdd_detector_train_with_progress),
    FUNCTION(fisvdd_detector_push),
    FUNCTION(fisvdd_detector_push_batch),
    FUNCTION(fisvdd_detector_blame),
    FUNCTION(fisvdd_detector_accept),
    FUNCTION(fisvdd_detector_accept_with_progress),
    FUNCTION(fisvdd_detector_save),
    FUNCTION(fisvdd_detector_load),
    FUNCTION(fisvdd_detector_save_buffer),
    FUNCTION(fisvdd_detector_load_buffer),
    FUNCTION(fisvdd_detector_dim),
    FUNCTION(fisvdd_detector_sensor_name),
    FUNCTION(fisvdd_detector_get_options),
    FUNCTION(fisvdd_detector_warmup_remaining),
    FUNCTION(fisvdd_detector_training_summary),
    FUNCTION(fisvdd_detector_scales),
    FUNCTION(fisvdd_detector_sigma),
    FUNCTION(fisvdd_detector_support_count),
    FUNCTION(fisvdd_detector_is_capped),
    FUNCTION(fisvdd_detector_memory_usage),
    FUNCTION(fisvdd_is_outlier),
    FUNCTION(fisvdd_detector_explain),
    FUNCTION(fisvdd_detector_set_aside),
    FUNCTION(fisvdd_detector_sensor_report),
    FUNCTION(fisvdd_detector_cause),
    FUNCTION(fisvdd_detector_expected),
    FUNCTION(fisvdd_detector_rhythm),
    FUNCTION(fisvdd_detector_adaptation),
    FUNCTION(fisvdd_detector_pause_learning),
    FUNCTION(fisvdd_detector_revert),
    FUNCTION(fisvdd_detector_train_at),
    FUNCTION(fisvdd_detector_train_tags),
    FUNCTION(fisvdd_detector_train_records),
    FUNCTION(fisvdd_detector_push_records),
    FUNCTION(fisvdd_machine_file_name),
    FUNCTION(fisvdd_detector_push_at),
    FUNCTION(fisvdd_detector_push_batch_at),
    FUNCTION(fisvdd_detector_push_tag),
    FUNCTION(fisvdd_detector_tick),
    FUNCTION(fisvdd_detector_timing),
    FUNCTION(fisvdd_detector_poll_incident),
    FUNCTION(fisvdd_detector_open_incident),
    FUNCTION(fisvdd_detector_accept_incident),
    FUNCTION(fisvdd_detector_lost_incidents),
    FUNCTION(fisvdd_detector_rows_seen),
    FUNCTION(fisvdd_detector_set_sensitivity),
    FUNCTION(fisvdd_detector_set_direction),
    FUNCTION(fisvdd_detector_set_tolerance),
    FUNCTION(fisvdd_detector_sensitivity),
    FUNCTION(fisvdd_detector_sensor_limits),
    FUNCTION(fisvdd_detector_poll_event),
    FUNCTION(fisvdd_detector_past_incident),
    FUNCTION(fisvdd_detector_incident_sensor),
    FUNCTION(fisvdd_detector_describe_incident),
    FUNCTION(fisvdd_detector_acknowledge_incident),
    FUNCTION(fisvdd_detector_label_incident),
    FUNCTION(fisvdd_detector_dismiss_incident),
    FUNCTION(fisvdd_detector_clear_answer),
    FUNCTION(fisvdd_detector_held_back_incidents),
    FUNCTION(fisvdd_detector_copy_labels),
    FUNCTION(fisvdd_state_name),
    FUNCTION(fisvdd_cause_name),
    FUNCTION(fisvdd_event_name),
    FUNCTION(fisvdd_severity_name),
    FUNCTION(fisvdd_detector_given_kind),
    FUNCTION(fisvdd_detector_given_scale),
    FUNCTION(fisvdd_detector_readiness),
    FUNCTION(fisvdd_detector_mode_count),
    FUNCTION(fisvdd_detector_mode),
    FUNCTION(fisvdd_detector_name_mode),
    FUNCTION(fisvdd_detector_mode_name),
    FUNCTION(fisvdd_detector_new_like),
    FUNCTION(fisvdd_detector_train_pooled),
    FUNCTION(fisvdd_detector_health),
    FUNCTION(fisvdd_detector_sensor_health),
    FUNCTION(fisvdd_detector_set_limit),
    FUNCTION(fisvdd_detector_mark_serviced),
    FUNCTION(fisvdd_detector_mark_failed),
    FUNCTION(fisvdd_detector_train_lives),
    FUNCTION(fisvdd_detector_set_rule),
    FUNCTION(fisvdd_detector_rule),
    FUNCTION(fisvdd_basis_name),
    FUNCTION(fisvdd_detector_pooled_machines),
    FUNCTION(fisvdd_detector_relearn),
    FUNCTION(fisvdd_detector_set_enabled),
    FUNCTION(fisvdd_detector_sensor_status),
    FUNCTION(fisvdd_detector_settling_rows),
    FUNCTION(fisvdd_detector_suspend),
    FUNCTION(fisvdd_detector_resume),
    FUNCTION(fisvdd_detector_is_suspended),
    FUNCTION(fisvdd_detector_finish_warmup),
    FUNCTION(fisvdd_detector_adopt),
    FUNCTION(fisvdd_lack_name),
    FUNCTION(fisvdd_sensor_status_name),
};

struct released_options {
    size_t struct_size;
    size_t max_support_vectors;
    size_t reserve_rows;
    size_t threads;
    double far_epsilon;
    double close_epsilon;
    size_t memory_rows;
};

struct released_detector_options {
    size_t struct_size;
    size_t warmup_rows;
    double false_alarm_rate;
    double sigma;
    int32_t independent_rows;
    uint32_t smoothing_rows;
    uint32_t alarm_count;
    uint32_t alarm_window;
    const double *scales;
    const char *const *sensor_names;
    size_t max_support_vectors;
    const int32_t *sensor_kinds;
    int32_t adapt;
    uint32_t adapt_rows;
    double adapt_seconds;
    double warmup_seconds;
    double close_seconds;
    double silence_seconds;
    int32_t defer_training;
};

struct released_verdict {
    int32_t state;
    uint32_t missing_sensors;
    double score;
};

struct released_training_summary {
    size_t struct_size;
    size_t rows;
    size_t missing_values;
    size_t glitch_values;
};

struct released_explanation {
    int32_t reason;
    uint32_t sensor;
};

struct released_row_range {
    size_t start;
    size_t end;
};

struct released_sensor_report {
    size_t struct_size;
    int32_t kind;
    int32_t blind;
    double smallest_step;
    double range;
    double marker;
};

struct released_expected {
    double value;
    double low;
    double high;
    int32_t extrapolated;
};

struct released_rhythm {
    size_t struct_size;
    size_t period;
    size_t shape_rows;
    size_t scale_rows;
    int32_t durations;
    int32_t spectrum;
    size_t schedule_days;
};

struct released_adaptation {
    size_t struct_size;
    size_t drift_sensor;
    double drift;
    uint64_t changes;
    uint32_t adapt_rows;
    int32_t paused;
};

struct released_time {
    double seconds;
    int32_t utc_offset;
};

struct released_tag_reading {
    size_t sensor;
    double value;
    struct fisvdd_time time;
};

struct released_timing {
    size_t struct_size;
    int32_t by_tags;
    double usual_interval;
    double recent_interval;
};

struct released_incident {
    size_t struct_size;
    uint64_t id;
    int32_t sensor;
    int32_t cause;
    int32_t open;
    int32_t absorbed;
    uint64_t opened_row;
    uint64_t closed_row;
    struct fisvdd_time opened;
    struct fisvdd_time closed;
    double peak_score;
    double value;
    double expected;
    uint64_t repeat_of;
    uint64_t repeats;
    int32_t event;
    int32_t severity;
    int32_t acknowledged;
    int32_t dismissed;
    int32_t answered;
    char label[64];
};

struct released_incident_sensor {
    size_t struct_size;
    int32_t sensor;
    int32_t direction;
    double share;
    uint64_t moved_row;
    struct fisvdd_time moved;
    double value;
    double expected;
};

struct released_sensor_limits {
    size_t struct_size;
    int32_t direction;
    double tolerance;
    double raised;
};

struct released_readiness {
    size_t struct_size;
    int32_t lack;
    int32_t is_new;
    double mode;
    uint64_t rows;
    double surprise;
};

struct released_health {
    size_t struct_size;
    double health, remaining, remaining_low, remaining_high, age, priority, limit;
    uint64_t lives;
    int32_t sensor, basis;
    char likely_failure[64];
};

struct released_failure {
    size_t machine;
    double time;
    const char *name;
};

// Comparing the pointers compiles only if the types agree.
#define SAME_FIELD(type, field)                                                                              \
    CHECK(offsetof(fisvdd_##type, field) == offsetof(struct released_##type, field) &&                       \
          sizeof(&((fisvdd_##type *)0)->field == &((struct released_##type *)0)->field))

int main(void) {
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) CHECK(functions[i] != NULL);
    SAME_FIELD(options, struct_size);
    SAME_FIELD(options, max_support_vectors);
    SAME_FIELD(options, reserve_rows);
    SAME_FIELD(options, threads);
    SAME_FIELD(options, far_epsilon);
    SAME_FIELD(options, close_epsilon);
    SAME_FIELD(detector_options, struct_size);
    SAME_FIELD(detector_options, warmup_rows);
    SAME_FIELD(detector_options, false_alarm_rate);
    SAME_FIELD(detector_options, sigma);
    SAME_FIELD(detector_options, independent_rows);
    SAME_FIELD(detector_options, smoothing_rows);
    SAME_FIELD(detector_options, alarm_count);
    SAME_FIELD(detector_options, alarm_window);
    SAME_FIELD(detector_options, scales);
    SAME_FIELD(detector_options, sensor_names);
    SAME_FIELD(detector_options, max_support_vectors);
    SAME_FIELD(verdict, state);
    SAME_FIELD(verdict, missing_sensors);
    SAME_FIELD(verdict, score);
    CHECK(sizeof(fisvdd_verdict) ==
          sizeof(struct released_verdict)); // It has no struct_size, and cannot grow.
    SAME_FIELD(training_summary, struct_size);
    SAME_FIELD(training_summary, rows);
    SAME_FIELD(training_summary, missing_values);
    SAME_FIELD(training_summary, glitch_values);
    CHECK(FISVDD_MAX_DIM >= 65536);
    CHECK(FISVDD_MAX_SUPPORT_VECTORS >= 65536);
    CHECK(FISVDD_MAX_RESERVE_ROWS >= 1048576);
    CHECK(FISVDD_MAX_THREADS >= 1024);
    CHECK(FISVDD_MAX_SENSORS >= 2048);
    CHECK(FISVDD_OK == 0);
    CHECK(FISVDD_ERROR_NULL_POINTER == 1);
    CHECK(FISVDD_ERROR_INVALID_ARGUMENT == 2);
    CHECK(FISVDD_ERROR_DIMENSION_MISMATCH == 3);
    CHECK(FISVDD_ERROR_NOT_FINITE == 4);
    CHECK(FISVDD_ERROR_NOT_TRAINED == 5);
    CHECK(FISVDD_ERROR_BUFFER_TOO_SMALL == 6);
    CHECK(FISVDD_ERROR_OUT_OF_MEMORY == 7);
    CHECK(FISVDD_ERROR_IO == 8);
    CHECK(FISVDD_ERROR_CORRUPT_FILE == 9);
    CHECK(FISVDD_ERROR_NEWER_FORMAT == 10);
    CHECK(FISVDD_ERROR_WRONG_FILE_KIND == 11);
    CHECK(FISVDD_ERROR_SIGMA_MISMATCH == 12);
    CHECK(FISVDD_ERROR_CANCELLED == 13);
    CHECK(FISVDD_ERROR_TOO_FEW_ROWS == 14);
    CHECK(FISVDD_ERROR_LIMIT_EXCEEDED == 15);
    CHECK(FISVDD_ERROR_INTERNAL == 16);
    CHECK(FISVDD_OUTCOME_INTERIOR == 0);
    CHECK(FISVDD_OUTCOME_ADDED == 1);
    CHECK(FISVDD_OUTCOME_REPLACED == 2);
    CHECK(FISVDD_OUTCOME_DROPPED == 3);
    CHECK(FISVDD_OUTCOME_TOO_CLOSE == 4);
    CHECK(FISVDD_OUTCOME_TOO_FAR == 5);
    CHECK(FISVDD_OUTCOME_REVERTED == 6);
    CHECK(FISVDD_STATE_WARMING_UP == 0);
    CHECK(FISVDD_STATE_NORMAL == 1);
    CHECK(FISVDD_STATE_ALARM == 2);
    CHECK(FISVDD_STATE_NOT_JUDGED == 3);
    SAME_FIELD(options, memory_rows);
    SAME_FIELD(detector_options, sensor_kinds);
    SAME_FIELD(detector_options, adapt);
    SAME_FIELD(detector_options, adapt_rows);
    SAME_FIELD(explanation, reason);
    SAME_FIELD(explanation, sensor);
    SAME_FIELD(row_range, start);
    SAME_FIELD(row_range, end);
    SAME_FIELD(sensor_report, struct_size);
    SAME_FIELD(sensor_report, kind);
    SAME_FIELD(sensor_report, blind);
    SAME_FIELD(sensor_report, smallest_step);
    SAME_FIELD(sensor_report, range);
    SAME_FIELD(sensor_report, marker);
    SAME_FIELD(expected, value);
    SAME_FIELD(expected, low);
    SAME_FIELD(expected, high);
    SAME_FIELD(expected, extrapolated);
    CHECK(sizeof(fisvdd_expected) == sizeof(struct released_expected));
    SAME_FIELD(rhythm, struct_size);
    SAME_FIELD(rhythm, period);
    SAME_FIELD(rhythm, shape_rows);
    SAME_FIELD(rhythm, scale_rows);
    SAME_FIELD(rhythm, durations);
    SAME_FIELD(rhythm, spectrum);
    SAME_FIELD(adaptation, struct_size);
    SAME_FIELD(adaptation, drift_sensor);
    SAME_FIELD(adaptation, drift);
    SAME_FIELD(adaptation, changes);
    SAME_FIELD(adaptation, adapt_rows);
    SAME_FIELD(adaptation, paused);
    CHECK(sizeof(fisvdd_explanation) == sizeof(struct released_explanation));
    CHECK(sizeof(fisvdd_row_range) == sizeof(struct released_row_range));
    CHECK(FISVDD_KIND_AUTOMATIC == 0);
    CHECK(FISVDD_KIND_LEVEL == 1);
    CHECK(FISVDD_KIND_COUNTER == 2);
    CHECK(FISVDD_KIND_ANGLE == 3);
    CHECK(FISVDD_KIND_STATE == 4);
    CHECK(FISVDD_KIND_HELD == 5);
    CHECK(FISVDD_KIND_CONDITION == 6);
    CHECK(FISVDD_REASON_LEVEL == 0);
    CHECK(FISVDD_REASON_RELATION == 1);
    CHECK(FISVDD_REASON_MOVEMENT == 2);
    CHECK(FISVDD_REASON_FROZEN == 3);
    CHECK(FISVDD_CAUSE_LEVEL == 0);
    CHECK(FISVDD_CAUSE_RELATION == 1);
    CHECK(FISVDD_CAUSE_MOVEMENT == 2);
    CHECK(FISVDD_CAUSE_FROZEN == 3);
    CHECK(FISVDD_CAUSE_SHAPE == 4);
    CHECK(FISVDD_CAUSE_DURATION == 5);
    CHECK(FISVDD_CAUSE_SPECTRUM == 6);
    CHECK(FISVDD_CAUSE_MEAN == 7);
    CHECK(FISVDD_CAUSE_SPREAD == 8);
    CHECK(FISVDD_CAUSE_ROUGHNESS == 9);
    CHECK(FISVDD_CAUSE_SCHEDULE == 10);
    CHECK(FISVDD_CAUSE_SILENT == 11);
    CHECK(FISVDD_STATE_PENDING == 4);
    CHECK(FISVDD_DIRECTION_BOTH == 0);
    CHECK(FISVDD_DIRECTION_HIGH == 1);
    CHECK(FISVDD_DIRECTION_LOW == 2);
    CHECK(FISVDD_EVENT_OPENED == 0);
    CHECK(FISVDD_EVENT_ESCALATED == 1);
    CHECK(FISVDD_EVENT_ABSORBED == 2);
    CHECK(FISVDD_EVENT_CLOSED == 3);
    CHECK(FISVDD_SEVERITY_LOW == 1);
    CHECK(FISVDD_SEVERITY_MEDIUM == 2);
    CHECK(FISVDD_SEVERITY_HIGH == 3);
    CHECK(FISVDD_MAX_LABEL_BYTES == 63);
    CHECK(FISVDD_MAX_HISTORY >= 50);
    SAME_FIELD(rhythm, schedule_days);
    SAME_FIELD(time, seconds);
    SAME_FIELD(time, utc_offset);
    SAME_FIELD(tag_reading, sensor);
    SAME_FIELD(tag_reading, value);
    SAME_FIELD(tag_reading, time);
    SAME_FIELD(timing, struct_size);
    SAME_FIELD(timing, by_tags);
    SAME_FIELD(timing, usual_interval);
    SAME_FIELD(timing, recent_interval);
    SAME_FIELD(incident, struct_size);
    SAME_FIELD(incident, id);
    SAME_FIELD(incident, sensor);
    SAME_FIELD(incident, cause);
    SAME_FIELD(incident, open);
    SAME_FIELD(incident, absorbed);
    SAME_FIELD(incident, opened_row);
    SAME_FIELD(incident, closed_row);
    SAME_FIELD(incident, opened);
    SAME_FIELD(incident, closed);
    SAME_FIELD(incident, peak_score);
    SAME_FIELD(incident, value);
    SAME_FIELD(incident, expected);
    SAME_FIELD(incident, repeat_of);
    SAME_FIELD(incident, repeats);
    SAME_FIELD(incident, event);
    SAME_FIELD(incident, severity);
    SAME_FIELD(incident, acknowledged);
    SAME_FIELD(incident, dismissed);
    SAME_FIELD(incident, answered);
    SAME_FIELD(incident, label);
    SAME_FIELD(incident_sensor, struct_size);
    SAME_FIELD(incident_sensor, sensor);
    SAME_FIELD(incident_sensor, direction);
    SAME_FIELD(incident_sensor, share);
    SAME_FIELD(incident_sensor, moved_row);
    SAME_FIELD(incident_sensor, moved);
    SAME_FIELD(incident_sensor, value);
    SAME_FIELD(incident_sensor, expected);
    SAME_FIELD(sensor_limits, struct_size);
    SAME_FIELD(sensor_limits, direction);
    SAME_FIELD(sensor_limits, tolerance);
    SAME_FIELD(sensor_limits, raised);
    CHECK(FISVDD_KIND_MODE == 7);
    CHECK(FISVDD_LACK_NOTHING == 0);
    CHECK(FISVDD_LACK_READINGS == 1);
    CHECK(FISVDD_LACK_TRAINING == 2);
    CHECK(FISVDD_LACK_RUNNING == 3);
    CHECK(FISVDD_LACK_VARIETY == 4);
    CHECK(FISVDD_LACK_LEARNING == 5);
    CHECK(FISVDD_SENSOR_IN_SERVICE == 0);
    CHECK(FISVDD_SENSOR_DISABLED == 1);
    CHECK(FISVDD_SENSOR_SPARE == 2);
    CHECK(FISVDD_SENSOR_LEARNING == 3);
    CHECK(FISVDD_SENSOR_SETTLING == 4);
    SAME_FIELD(detector_options, adapt_seconds);
    SAME_FIELD(detector_options, warmup_seconds);
    SAME_FIELD(detector_options, close_seconds);
    SAME_FIELD(detector_options, silence_seconds);
    SAME_FIELD(detector_options, defer_training);
    SAME_FIELD(readiness, struct_size);
    SAME_FIELD(readiness, lack);
    SAME_FIELD(readiness, is_new);
    SAME_FIELD(readiness, mode);
    SAME_FIELD(readiness, rows);
    SAME_FIELD(readiness, surprise);
    CHECK(FISVDD_CAUSE_WEAR == 12);
    CHECK(FISVDD_MAX_RULE_BYTES == 1000);
    CHECK(FISVDD_MAX_LIVES == 256);
    CHECK(FISVDD_BASIS_NONE == 0);
    CHECK(FISVDD_BASIS_TREND == 1);
    CHECK(FISVDD_BASIS_LIVES == 2);
    CHECK(FISVDD_BASIS_NO_DECLINE == 3);
    CHECK(FISVDD_BASIS_ABRUPT == 4);
    CHECK(FISVDD_BASIS_UNFAMILIAR == 5);
    SAME_FIELD(health, struct_size);
    SAME_FIELD(health, health);
    SAME_FIELD(health, remaining);
    SAME_FIELD(health, remaining_low);
    SAME_FIELD(health, remaining_high);
    SAME_FIELD(health, age);
    SAME_FIELD(health, priority);
    SAME_FIELD(health, limit);
    SAME_FIELD(health, lives);
    SAME_FIELD(health, sensor);
    SAME_FIELD(health, basis);
    SAME_FIELD(health, likely_failure);
    SAME_FIELD(failure, machine);
    SAME_FIELD(failure, time);
    SAME_FIELD(failure, name);
    CHECK(sizeof(fisvdd_failure) == sizeof(struct released_failure));
    CHECK(sizeof(fisvdd_time) == sizeof(struct released_time));
    CHECK(sizeof(fisvdd_tag_reading) == sizeof(struct released_tag_reading));
    return 0;
}

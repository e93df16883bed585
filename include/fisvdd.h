// fisvdd: online anomaly detection for machine sensors.
// SPDX-License-Identifier: MIT OR Apache-2.0
// Generated from src/ffi by `FISVDD_BLESS=1 cargo test --test library header`. Do not edit.
//
// There are two handles. A fisvdd_detector takes raw readings and gives alarms, with nothing to
// tune. A fisvdd_model is the bare boundary, for a bandwidth that you choose.
//
// First come the ten calls that most hosts need, which examples/service shows at work. Then come
// the types, the constants, the detector's other calls, and the model's.
//
// Ownership: the library keeps none of the caller's pointers after a call returns, and what it
// returns needs no freeing, except where a function says otherwise. A pointer that is not NULL
// must be valid for the length given. Batches are count x dim and row-major; NULL with a count
// of zero is an empty batch. Paths are UTF-8 on Windows, and passed as they are elsewhere.
//
// Threads: "shared" calls may run at the same time on one handle. An "exclusive" call needs the
// handle to itself. "Any" involves no handle. A handle may move between threads.
//
// Errors: each function lists its own, without the prefix FISVDD_ERROR_. Any that takes a pointer
// can also give NULL_POINTER, INVALID_ARGUMENT for a misaligned or overlapping one, and INTERNAL.
// A call that fails leaves the handle as it was and writes no result; fisvdd_last_error has the
// detail. The library never prints, exits or unwinds into its host.

#ifndef FISVDD_H
#define FISVDD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The result of a call: FISVDD_OK or one of the errors below. Numbers never change, but later
// releases may add more.
typedef int32_t fisvdd_status;

struct fisvdd_detector;
struct fisvdd_detector_options;
struct fisvdd_time;
struct fisvdd_verdict;
struct fisvdd_incident;

// Fills options with the defaults. Pass sizeof(fisvdd_detector_options) as struct_size.
//
// Threads: any. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_options_init(struct fisvdd_detector_options *options, size_t struct_size);

// Makes an untrained detector for dim sensors. options may be NULL for the defaults.
//
// Ownership: free *out with fisvdd_detector_free. Threads: any.
// Errors: INVALID_ARGUMENT, LIMIT_EXCEEDED, TOO_FEW_ROWS for too short a warm-up, OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_new(size_t dim,
                                  const struct fisvdd_detector_options *options,
                                  struct fisvdd_detector **out);

// Reads a file written by fisvdd_detector_save. It gives the verdicts that the saved one would have.
//
// Ownership: free *out with fisvdd_detector_free. Threads: any.
// Errors: IO, CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_load(const char *path, struct fisvdd_detector **out);

// Takes the next reading x, in which NaN marks a dropped sensor, and its time. If the history had times too,
// readings may come faster or slower than they did, or after a gap, and they are compared with what is usual
// at that time of the day and the week. The one push that ends a warm-up trains the detector, and takes as
// long as fisvdd_detector_train.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, INVALID_ARGUMENT for an impossible time, and
// OUT_OF_MEMORY during a warm-up.
fisvdd_status fisvdd_detector_push_at(struct fisvdd_detector *detector,
                                      const double *x,
                                      size_t dim,
                                      struct fisvdd_time time,
                                      struct fisvdd_verdict *verdict);

// Tells the detector the time when there is no reading. Use the readings' own clock. It opens an incident if
// no reading has come for too long. It writes the verdict on a scan that has waited long enough for its last
// tags, or else the state PENDING. verdict may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_detector_push_at.
fisvdd_status fisvdd_detector_tick(struct fisvdd_detector *detector,
                                   struct fisvdd_time now,
                                   struct fisvdd_verdict *verdict);

// Takes the oldest change from the queue: an incident as it was when it opened, was absorbed or closed.
// Its id is 0 if there is none. It allocates nothing. The queue holds 64 changes, and three more for
// each sensor, so poll after each push. Pass sizeof(fisvdd_incident) as struct_size. It passes over
// rises in severity, which only fisvdd_detector_poll_event gives.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_poll_incident(struct fisvdd_detector *detector,
                                            struct fisvdd_incident *incident,
                                            size_t struct_size);

// The name of a sensor, counting from 0.
//
// Ownership: the detector's, valid until it is freed. Threads: shared.
// Errors: gives NULL, as it does when there are no names or no such sensor.
const char *fisvdd_detector_sensor_name(const struct fisvdd_detector *detector, size_t sensor);

// Writes all of its state to a file, atomically and durably: path holds the old file or the
// whole new one.
//
// Threads: shared. Errors: IO, OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_save(const struct fisvdd_detector *detector, const char *path);

// Frees a detector. NULL does nothing.
//
// Ownership: takes the detector. Threads: exclusive. Errors: none.
void fisvdd_detector_free(struct fisvdd_detector *detector);

// The detail of the last failure on this thread, in UTF-8: which row, which path, why. It is
// empty before the first failure, and a success does not clear it.
//
// Ownership: the library's, valid until this thread's next failure or its end.
// Threads: any. Errors: none.
const char *fisvdd_last_error(void);

// The version of this header. fisvdd_version gives that of the library in use.
#define FISVDD_VERSION_MAJOR 0

#define FISVDD_VERSION_MINOR 4

#define FISVDD_VERSION_PATCH 0

// The largest dimension of a row.
#define FISVDD_MAX_DIM 65536

// The largest max_support_vectors.
#define FISVDD_MAX_SUPPORT_VECTORS 65536

// The largest reserve_rows.
#define FISVDD_MAX_RESERVE_ROWS 1048576

// The largest number of threads.
#define FISVDD_MAX_THREADS 1024

// The most sensors that a detector takes.
#define FISVDD_MAX_SENSORS 2048

// The most bytes of UTF-8 in the name of a fault, without its NUL.
#define FISVDD_MAX_LABEL_BYTES 63

// The most closed incidents that a detector remembers.
#define FISVDD_MAX_HISTORY 50

// The most bytes in a rule.
#define FISVDD_MAX_RULE_BYTES 1000

// The most finished lives that a detector keeps. Another takes the place of the oldest.
#define FISVDD_MAX_LIVES 256

// Judges a machine's readings against what it has learnt as normal.
typedef struct fisvdd_detector fisvdd_detector;

// A boundary around the rows learnt so far, on the numbers as given.
typedef struct fisvdd_model fisvdd_model;

// What a sensor measures, which decides how it is judged.
typedef int32_t fisvdd_sensor_kind;

// The settings of a detector. Fill it with fisvdd_detector_options_init, then change fields.
typedef struct fisvdd_detector_options {
  // The size of this struct, which lets it grow without breaking compiled callers.
  size_t struct_size;
  // How many pushed readings an untrained detector learns from. The default of 0 is the largest of
  // 1000, five divided by the false-alarm rate, and ten smoothing windows. It is four times that with a
  // mode sensor, and at least five minutes if the readings have times.
  size_t warmup_rows;
  // The share of normal readings that may score above 1, from 1e-6 to 0.5. Default 0.01.
  double false_alarm_rate;
  // The bandwidth, in scales. The default of 0 lets the detector choose.
  double sigma;
  // Not 0 if rows are separate samples, not a time series. Turns off smoothing, the alarm rule,
  // and the views of how readings move.
  int32_t independent_rows;
  // How many readings are averaged. Default 5. A value of 1 turns smoothing off, and the judging of movement
  // and rhythm too.
  uint32_t smoothing_rows;
  // An alarm needs this many scores above 1 among the last alarm_window. Default 3.
  uint32_t alarm_count;
  // The number of latest scores that an alarm is decided on. Default 5.
  uint32_t alarm_window;
  // NULL, or for each sensor the change that counts as one unit of distance; 0 lets the
  // detector choose. A sensor with a given scale is judged on its level alone.
  const double *scales;
  // NULL, or a different UTF-8 name for each sensor. They are copied.
  const char *const *sensor_names;
  // Bounds memory and the time of a push. Training learns from at most four fifths as many rows,
  // which leaves room for fisvdd_detector_accept. Default 5120.
  size_t max_support_vectors;
  // NULL, or the kind of each sensor; FISVDD_KIND_AUTOMATIC lets the detector tell.
  const fisvdd_sensor_kind *sensor_kinds;
  // Not 0 to keep learning from what is judged, and so follow a machine that changes.
  int32_t adapt;
  // How many readings a change must last to be taken as the new normal, from 20 up. The default
  // of 0 is an eighth of the history, from 160 to 10,000, and at least half an hour if it has times.
  uint32_t adapt_rows;
  // The same setting as adapt_rows, in seconds, or 0 for the default. Like the next three, it needs readings with times.
  double adapt_seconds;
  // The length of the warm-up in seconds, or 0 for the default. The warm-up keeps at most 65,536 rows,
  // spread over that time.
  double warmup_seconds;
  // How long a fault must be gone before its incident closes. The default of 0 is from 20 to 340
  // readings, the more the faster they come, and at least ten seconds.
  double close_seconds;
  // How long a sensor may be silent. The default of 0 is 20 readings, and at least five seconds.
  double silence_seconds;
  // Not 0 if the push that ends the warm-up is not to train. See fisvdd_detector_finish_warmup.
  int32_t defer_training;
} fisvdd_detector_options;

// Called often during a long call, on the calling thread, with an estimate of the share done
// from 0 to 1. Return 0 to go on, or anything else to cancel. It must not use the call's
// handles, throw, or longjmp.
typedef int32_t (*fisvdd_progress_callback)(double fraction, void *user_data);

// What a detector makes of a reading.
typedef int32_t fisvdd_state;

// The answer to one reading.
typedef struct fisvdd_verdict {
  // Whether to raise an alarm.
  fisvdd_state state;
  // How many values were NaN, infinite or a known marker. The reading was judged on the others.
  uint32_t missing_sensors;
  // The distance from normal, where 1 is the limit. NaN if the reading was not judged.
  double score;
} fisvdd_verdict;

// What training made of a history. Long ones are sampled evenly, and the counts are of the sample.
typedef struct fisvdd_training_summary {
  // The size of this struct, which lets it grow without breaking compiled callers.
  size_t struct_size;
  // The rows used to learn and calibrate.
  size_t rows;
  // The values that were NaN or infinite.
  size_t missing_values;
  // The values set aside as markers or glitches.
  size_t glitch_values;
} fisvdd_training_summary;

// When a reading was taken.
typedef struct fisvdd_time {
  // The seconds since 1970 began in UTC, or NaN if that is not known. Below 1e8 they are taken to count from some
  // other start, such as the host's, and to have no time of day.
  double seconds;
  // The seconds by which local time was then ahead of UTC, as in tm_gmtoff.
  int32_t utc_offset;
} fisvdd_time;

// One sensor's value, as a collector delivers it.
typedef struct fisvdd_tag_reading {
  // The sensor's position, counting from 0.
  size_t sensor;
  // The reading, or NaN if its quality is bad.
  double value;
  struct fisvdd_time time;
} fisvdd_tag_reading;

// How often readings come.
typedef struct fisvdd_timing {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // Not 0 if the history came one tag at a time.
  int32_t by_tags;
  // The seconds between the readings of the history, or NaN if it had no times.
  double usual_interval;
  // The seconds between the last few readings, or NaN until two have had times.
  double recent_interval;
} fisvdd_timing;

// What a sensor does, more finely than a reason. Later releases may add causes.
typedef int32_t fisvdd_cause;

// What has happened to an incident.
typedef int32_t fisvdd_event;

// How far over the limit a fault has been, and for how long.
typedef int32_t fisvdd_severity;

// One fault, from when the detector knew of it until it was over.
typedef struct fisvdd_incident {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // Counts a detector's incidents from 1. If it is 0 there is no incident, and the rest means nothing.
  uint64_t id;
  // The sensor that is most to blame so far, counting from 0, or -1 if all of several sensors are silent.
  int32_t sensor;
  // What the sensor has done for most of the time.
  fisvdd_cause cause;
  // Not 0 until the incident has closed.
  int32_t open;
  // Not 0 if adapting has learnt the fault, so that it is still there but raises no alarm.
  int32_t absorbed;
  // How many rows the detector had been given when the incident opened, and when it closed. The second is 0
  // while it is open.
  uint64_t opened_row;
  uint64_t closed_row;
  // The times at which it opened and closed. The seconds are NaN if there is no such time.
  struct fisvdd_time opened;
  struct fisvdd_time closed;
  // The highest score of its rows. For a silence, it is the length of the silence divided by its limit.
  double peak_score;
  // The sensor's reading in that row, and what it should have read. NaN where that is not known.
  double value;
  double expected;
  // The id of the earlier incident that it resembles most, or 0, and how many times such an incident
  // has happened before.
  uint64_t repeat_of;
  uint64_t repeats;
  // The latest thing that has happened to the incident.
  fisvdd_event event;
  // How bad the fault has become. This never falls.
  fisvdd_severity severity;
  // Not 0 if the incident has been acknowledged since its severity last rose.
  int32_t acknowledged;
  // Not 0 if the incident was dismissed, or is like one that was.
  int32_t dismissed;
  // Not 0 if you labelled or dismissed this very incident. Otherwise any label or dismissal comes from
  // one like it.
  int32_t answered;
  // The name that you gave to this fault, or to an earlier one like it. It ends in a NUL, and is empty
  // if there is none.
  char label[64];
} fisvdd_incident;

// The side of its expected value on which a sensor matters.
typedef int32_t fisvdd_direction;

// One sensor's part in an incident.
typedef struct fisvdd_incident_sensor {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // The sensor, counting from 0. If it is -1 there is none, and the rest means nothing.
  int32_t sensor;
  // Whether it was too high or too low. BOTH is for a sensor that swings, freezes or is silent.
  fisvdd_direction direction;
  // The sensor's share of the blame. The shares of an incident's sensors sum to at most 1.
  double share;
  // How many rows the detector had been given when the sensor first moved, and the time then.
  uint64_t moved_row;
  struct fisvdd_time moved;
  // The sensor's reading when it was furthest out, and what it should have read. Each is NaN where it is not known.
  double value;
  double expected;
} fisvdd_incident_sensor;

// Why a reading scored as it did.
typedef int32_t fisvdd_reason;

// The main cause of a score.
typedef struct fisvdd_explanation {
  // What the sensor does.
  fisvdd_reason reason;
  // The sensor most to blame, counting from 0.
  uint32_t sensor;
} fisvdd_explanation;

// What a sensor should read, given the others. The numbers are NaN where that is not known.
typedef struct fisvdd_expected {
  // The expected value. For a condition, it is the condition's own reading, unless that is missing.
  double value;
  // The band that holds about 99 % of normal readings. For a condition, the range that was trained on.
  double low;
  double high;
  // Not 0 if any condition is outside the range that was trained on. For a condition, it says this of that
  // condition alone.
  int32_t extrapolated;
} fisvdd_expected;

// Rows of a history, counting from 0.
typedef struct fisvdd_row_range {
  size_t start;
  // The row after the last one in the range.
  size_t end;
} fisvdd_row_range;

// How one sensor is treated, and how well it is seen.
typedef struct fisvdd_sensor_report {
  // The size of this struct, which lets it grow without breaking compiled callers.
  size_t struct_size;
  // The sensor's kind, as it was declared or else as training detected it.
  fisvdd_sensor_kind kind;
  // Not 0 if smallest_step is more than range, unless the sensor is a counter, a state or a condition.
  int32_t blind;
  // The lasting step that raises the alarm within a few readings, nine times in ten. It is zero for a
  // constant sensor, and infinite for a condition. A counter's is a step in its rise from row to row.
  double smallest_step;
  // The highest value in the history less the lowest.
  double range;
  // The value that was most often taken for a marker of a missing reading, or NaN.
  double marker;
} fisvdd_sensor_report;

// What training found in one sensor's course over time, and so judges.
typedef struct fisvdd_rhythm {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // The rows in the sensor's cycle, or 0 if the history shows none.
  size_t period;
  // The longest window in which its shape is judged, in rows, or 0.
  size_t shape_rows;
  // The longest time scale at which its mean, spread or roughness is judged, in rows, or 0.
  size_t scale_rows;
  // Not 0 if the detector judges how long the sensor's states last.
  int32_t durations;
  // Not 0 if the sensor is a waveform, whose spectrum is judged.
  int32_t spectrum;
  // The days after which its schedule repeats: 1 or 7. Zero if none is judged, as without times.
  size_t schedule_days;
} fisvdd_rhythm;

// The state of an adapting detector. For a fixed one, every field but struct_size is zero.
typedef struct fisvdd_adaptation {
  // The size of this struct, which lets it grow without breaking compiled callers.
  size_t struct_size;
  // The sensor that has moved most, counting from 0.
  size_t drift_sensor;
  // How far what is now held as normal has moved from what was trained, where 1 is the limit.
  double drift;
  // How many lasting changes have been taken as the new normal. It rises at the reading that
  // decides one.
  uint64_t changes;
  // The setting in force for how many rows a change must last before it is learnt.
  uint32_t adapt_rows;
  // Not 0 while learning is paused.
  int32_t paused;
} fisvdd_adaptation;

// What is reported of one sensor.
typedef struct fisvdd_sensor_limits {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // The direction and the tolerance that were set for the sensor.
  fisvdd_direction direction;
  double tolerance;
  // The largest factor by which adapting has raised one of the sensor's limits. It is 1 if none has been raised.
  double raised;
} fisvdd_sensor_limits;

// What keeps a detector from being ready.
typedef int32_t fisvdd_lack;

// How well a detector knows one mode, or its whole machine.
typedef struct fisvdd_readiness {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // FISVDD_LACK_NOTHING if the detector is ready.
  fisvdd_lack lack;
  // Not 0 if the history lacked the mode, so that it is learnt as it comes.
  int32_t is_new;
  // What the mode sensor reads in the mode that this is about. NaN without a mode sensor, and during a warm-up.
  double mode;
  // The readings of that mode that have been learnt from. A long history counts only by its sample.
  uint64_t rows;
  // The share of the newest quarter of those readings that were unlike the middle half of them.
  double surprise;
} fisvdd_readiness;

// Whether a sensor is judged, and if not, why.
typedef int32_t fisvdd_sensor_status;

// What an estimate of the remaining life rests on, or why there is none.
typedef int32_t fisvdd_basis;

// The condition of a machine, or of one of its sensors. Lengths of time are in the unit of the readings'
// times, or in readings if those have none. A number that is not known is NAN.
typedef struct fisvdd_health {
  // The size of this struct. The library sets it.
  size_t struct_size;
  // The health goes from 100, for a machine that is as it was in training, down to 0. With finished lives, a
  // machine usually fails at about 10.
  double health;
  // The time that is left until the machine fails, or a sensor reaches its limit.
  double remaining;
  // The range that is meant to hold the truth nine times in ten. Its low end may be known alone.
  double remaining_low;
  // The upper end of the range of the remaining life.
  double remaining_high;
  // The time since this life began.
  double age;
  // A number from 0 to 100 for ranking machines. The higher it is, the sooner the machine needs attention.
  double priority;
  // The limit that was set for the sensor in the field named sensor.
  double limit;
  // How many finished lives the detector keeps.
  uint64_t lives;
  // The sensor whose trend gives the remaining life, or else the most worn one. -1 if there is none.
  int32_t sensor;
  // What the estimate rests on, or why there is none.
  fisvdd_basis basis;
  // The name of the failure that ended the lives which this one is most like, in UTF-8. It may be empty.
  char likely_failure[64];
} fisvdd_health;

// One line of a log of failures.
typedef struct fisvdd_failure {
  // The machine's place among the histories, counting from 0.
  size_t machine;
  // When it failed, as the records' seconds. If those have no times, it is the number of the machine's last
  // record before the failure, counting from 1.
  double time;
  // What failed, in up to 63 bytes of UTF-8. It may be NULL.
  const char *name;
} fisvdd_failure;

// The settings of a model. Fill it with fisvdd_options_init, then change fields.
typedef struct fisvdd_options {
  // The size of this struct, which lets it grow without breaking compiled callers.
  size_t struct_size;
  // The paper's M, which bounds memory and the time of an update. Default 4096.
  size_t max_support_vectors;
  // How many rows are kept besides the support vectors, so that a slowly moving stream is not
  // forgotten. Default 1024; 0 gives the paper's algorithm.
  size_t reserve_rows;
  // Threads for batch scoring, fitting and merging, and for checking the rows of a batch
  // update. Default 1, which starts none.
  size_t threads;
  // The paper's epsilon 1: an update skips a row whose largest kernel value is below this.
  // Default 0, which is off.
  double far_epsilon;
  // The paper's epsilon 2: an update skips a row whose largest kernel value is above one
  // minus this. Default 1e-10.
  double close_epsilon;
  // Keeps the region of at least this many of the latest rows, and forgets what lies twice as
  // far back. It doubles time and memory. Default 0, which never forgets.
  size_t memory_rows;
} fisvdd_options;

// What became of a row given to fisvdd_update.
typedef int32_t fisvdd_outcome;

// Success.
#define FISVDD_OK 0

// A required pointer is NULL.
#define FISVDD_ERROR_NULL_POINTER 1

// A parameter or option is outside its range.
#define FISVDD_ERROR_INVALID_ARGUMENT 2

// A row or another model has a different dimension.
#define FISVDD_ERROR_DIMENSION_MISMATCH 3

// A row holds NaN or infinity.
#define FISVDD_ERROR_NOT_FINITE 4

// Nothing has been learnt yet.
#define FISVDD_ERROR_NOT_TRAINED 5

// An output buffer is too short.
#define FISVDD_ERROR_BUFFER_TOO_SMALL 6

// An allocation failed. The handle is still usable.
#define FISVDD_ERROR_OUT_OF_MEMORY 7

// The operating system refused a file operation.
#define FISVDD_ERROR_IO 8

// The bytes are damaged, impossible, or not a fisvdd file.
#define FISVDD_ERROR_CORRUPT_FILE 9

// The file has a format version from a later release.
#define FISVDD_ERROR_NEWER_FORMAT 10

// A model file was loaded as a detector, or the reverse.
#define FISVDD_ERROR_WRONG_FILE_KIND 11

// Another model has a different bandwidth.
#define FISVDD_ERROR_SIGMA_MISMATCH 12

// The progress callback asked to stop.
#define FISVDD_ERROR_CANCELLED 13

// There are too few usable rows to train a detector.
#define FISVDD_ERROR_TOO_FEW_ROWS 14

// A size is beyond a documented limit, or overflows.
#define FISVDD_ERROR_LIMIT_EXCEEDED 15

// A bug in the library was caught, in this call or an earlier one. The handle can only be freed.
#define FISVDD_ERROR_INTERNAL 16

// Only the options have this kind. It lets the detector find the kind from the history.
#define FISVDD_KIND_AUTOMATIC 0

// An ordinary quantity.
#define FISVDD_KIND_LEVEL 1

// A total that only rises, such as run hours. It is judged by how fast it rises.
#define FISVDD_KIND_COUNTER 2

// A direction that wraps, in degrees or radians.
#define FISVDD_KIND_ANGLE 3

// A switch or a code. It may jump, or hold for ever.
#define FISVDD_KIND_STATE 4

// A value that is logged only when it changes, and so is never frozen. It is still found to be a
// counter, an angle or a state if it is one.
#define FISVDD_KIND_HELD 5

// What the machine responds to but does not cause, such as the weather, its load or a set point. It
// explains the other sensors, and is never blamed. It is never detected: declare it. At most 32.
#define FISVDD_KIND_CONDITION 6

// The number by which the controller says what the machine is doing, such as off, starting or recipe B.
// Each mode has its own baseline. It is never detected: declare it. At most one.
#define FISVDD_KIND_MODE 7

// The detector is still collecting readings to learn from: in its warm-up, in a new mode, or on a sister
// machine.
#define FISVDD_STATE_WARMING_UP 0

// The reading was judged, and there is no alarm.
#define FISVDD_STATE_NORMAL 1

// Enough of the last scores were above 1.
#define FISVDD_STATE_ALARM 2

// More than half of the sensors were missing, all are settling after a change of mode, or the detector
// is suspended.
#define FISVDD_STATE_NOT_JUDGED 3

// A tag or a tick ended no scan, so there is no verdict yet.
#define FISVDD_STATE_PENDING 4

// The detector has announced the incident.
#define FISVDD_EVENT_OPENED 0

// The incident's severity has risen, or it has grown since it was dismissed.
#define FISVDD_EVENT_ESCALATED 1

// Adapting has learnt the fault.
#define FISVDD_EVENT_ABSORBED 2

// The fault is over.
#define FISVDD_EVENT_CLOSED 3

// The fault has been brief or faint.
#define FISVDD_SEVERITY_LOW 1

// The fault has had as much effect as 20 rows at twice the limit.
#define FISVDD_SEVERITY_MEDIUM 2

// The fault has reached five times the limit, and has had as much effect as 60 rows at that height.
#define FISVDD_SEVERITY_HIGH 3

// A sensor reads a value that it did not in training.
#define FISVDD_REASON_LEVEL 0

// The sensor's value is a usual one, but does not fit the others'.
#define FISVDD_REASON_RELATION 1

// A sensor's course over time is unusual. fisvdd_detector_cause says how.
#define FISVDD_REASON_MOVEMENT 2

// A sensor has held one value for too long.
#define FISVDD_REASON_FROZEN 3

// The sensor reads a value that it did not in training.
#define FISVDD_CAUSE_LEVEL 0

// The sensor's value is a usual one, but does not fit the values of the others.
#define FISVDD_CAUSE_RELATION 1

// The sensor jumps, swings or is noisy from one reading to the next.
#define FISVDD_CAUSE_MOVEMENT 2

// The sensor has held one value for too long.
#define FISVDD_CAUSE_FROZEN 3

// The sensor's latest readings take a course that they did not in training.
#define FISVDD_CAUSE_SHAPE 4

// A stage of its cycle lasted much longer or shorter than it did in training.
#define FISVDD_CAUSE_DURATION 5

// The sensor's waveform has more or less energy at some frequency.
#define FISVDD_CAUSE_SPECTRUM 6

// The sensor's mean over many readings is unusual.
#define FISVDD_CAUSE_MEAN 7

// The sensor ranges more or less widely than usual, over many readings.
#define FISVDD_CAUSE_SPREAD 8

// The sensor's changes between readings are larger or smaller than usual, over many readings.
#define FISVDD_CAUSE_ROUGHNESS 9

// The sensor's value is not the usual one for the time of day or of the week.
#define FISVDD_CAUSE_SCHEDULE 10

// The sensor has stopped reporting. Only an incident has this cause.
#define FISVDD_CAUSE_SILENT 11

// The sensor has been moving steadily away from where it was trained. Only an incident has this cause.
#define FISVDD_CAUSE_WEAR 12

// Both sides of the expected value matter.
#define FISVDD_DIRECTION_BOTH 0

// Only readings above the expected value matter.
#define FISVDD_DIRECTION_HIGH 1

// Only readings below the expected value matter.
#define FISVDD_DIRECTION_LOW 2

// The detector is ready.
#define FISVDD_LACK_NOTHING 0

// The warm-up is not over, or the history had too few readings of a mode.
#define FISVDD_LACK_READINGS 1

// The warm-up has all its readings, and waits for fisvdd_detector_finish_warmup.
#define FISVDD_LACK_TRAINING 2

// The machine stood still throughout the history.
#define FISVDD_LACK_RUNNING 3

// The newest part of the history was still unlike the rest, so the machine does more than the history shows.
#define FISVDD_LACK_VARIETY 4

// A new mode, a new sensor or a sister machine is being learnt. This ends by itself.
#define FISVDD_LACK_LEARNING 5

// The sensor is judged. A condition and a mode sensor, which explain the others, have this status too.
#define FISVDD_SENSOR_IN_SERVICE 0

// It has been taken out of service.
#define FISVDD_SENSOR_DISABLED 1

// The sensor has never had a reading. It is learnt if it starts to read.
#define FISVDD_SENSOR_SPARE 2

// The sensor's readings in the present mode are being learnt.
#define FISVDD_SENSOR_LEARNING 3

// The sensor is on its way to its level after a change of mode.
#define FISVDD_SENSOR_SETTLING 4

// There is no estimate, because there is neither a limit nor a finished life to go by.
#define FISVDD_BASIS_NONE 0

// The estimate is of when a sensor's trend reaches its limit.
#define FISVDD_BASIS_TREND 1

// The estimate comes from the finished lives that this one is most like.
#define FISVDD_BASIS_LIVES 2

// There is no estimate, because nothing is declining. There may be a lower bound.
#define FISVDD_BASIS_NO_DECLINE 3

// There is no estimate, because the machine changed abruptly, or the finished lives that are like it ended
// without warning. There may be a lower bound.
#define FISVDD_BASIS_ABRUPT 4

// There is no estimate, because the machine is wearing in a way that no finished life did.
#define FISVDD_BASIS_UNFAMILIAR 5

// The row was inside the boundary or on it. The boundary is unchanged.
#define FISVDD_OUTCOME_INTERIOR 0

// The row became a support vector.
#define FISVDD_OUTCOME_ADDED 1

// The row became a support vector at the cap, in place of the one with the least alpha.
#define FISVDD_OUTCOME_REPLACED 2

// The row was outside, but the model is at the cap and better off without it.
#define FISVDD_OUTCOME_DROPPED 3

// The row was outside, but within close_epsilon of a support vector, and was not learnt.
#define FISVDD_OUTCOME_TOO_CLOSE 4

// The row was beyond far_epsilon of every support vector, and was not learnt. Such a row is worth investigating.
#define FISVDD_OUTCOME_TOO_FAR 5

// Learning it would have raised the objective, so the previous model was restored.
#define FISVDD_OUTCOME_REVERTED 6

// A short description of a status, known or not.
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_status_message(fisvdd_status status);

// The library's version, such as "0.4.0".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_version(void);

// The instruction set in use: "avx512", "avx2", "neon" or "portable". It is the fastest that the
// processor has, unless the environment variable FISVDD_SIMD names another that it has.
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_simd_path(void);

// Makes an independent copy.
//
// Ownership: free *out with fisvdd_detector_free. Threads: shared. Errors: OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_clone(const struct fisvdd_detector *detector, struct fisvdd_detector **out);

// Learns from a history of normal running, in place of anything learnt before. Gaps (NaN),
// markers such as -9999 and a few faults are tolerated. It closes every incident.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, LIMIT_EXCEEDED, OUT_OF_MEMORY, and TOO_FEW_ROWS,
// whose detail says how many the false-alarm rate needs.
fisvdd_status fisvdd_detector_train(struct fisvdd_detector *detector,
                                    const double *rows,
                                    size_t count,
                                    size_t dim);

// fisvdd_detector_train, reporting to progress, which may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_detector_train, and CANCELLED.
fisvdd_status fisvdd_detector_train_with_progress(struct fisvdd_detector *detector,
                                                  const double *rows,
                                                  size_t count,
                                                  size_t dim,
                                                  fisvdd_progress_callback progress,
                                                  void *user_data);

// Takes the next reading x. NaN or infinity marks a dropped sensor. Judging and adapting make no
// allocation, lock or system call. The one push that ends a warm-up trains the detector, and takes as
// long as fisvdd_detector_train, unless the option defer_training is set.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, and OUT_OF_MEMORY during a warm-up.
fisvdd_status fisvdd_detector_push(struct fisvdd_detector *detector,
                                   const double *x,
                                   size_t dim,
                                   struct fisvdd_verdict *verdict);

// fisvdd_detector_push for each of count consecutive readings, writing the same count verdicts.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, LIMIT_EXCEEDED, and OUT_OF_MEMORY during a warm-up.
fisvdd_status fisvdd_detector_push_batch(struct fisvdd_detector *detector,
                                         const double *rows,
                                         size_t count,
                                         size_t dim,
                                         struct fisvdd_verdict *verdicts);

// Writes each sensor's share of the blame for the latest reading's score. The dim shares sum to 1. It costs
// less than a push, and allocates nothing. For a detector that was trained by release 0.3 or earlier, it can
// cost a push for each sensor.
//
// Threads: exclusive.
// Errors: DIMENSION_MISMATCH, NOT_TRAINED, and INVALID_ARGUMENT if that reading was not judged.
fisvdd_status fisvdd_detector_blame(struct fisvdd_detector *detector, double *shares, size_t dim);

// Learns that these consecutive readings were normal, and clears the alarm. The limits widen only where these
// readings need it.
//
// Threads: exclusive.
// Errors: DIMENSION_MISMATCH, NOT_TRAINED, TOO_FEW_ROWS, LIMIT_EXCEEDED, OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_accept(struct fisvdd_detector *detector,
                                     const double *rows,
                                     size_t count,
                                     size_t dim);

// fisvdd_detector_accept, reporting to progress, which may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_detector_accept, and CANCELLED.
fisvdd_status fisvdd_detector_accept_with_progress(struct fisvdd_detector *detector,
                                                   const double *rows,
                                                   size_t count,
                                                   size_t dim,
                                                   fisvdd_progress_callback progress,
                                                   void *user_data);

// Writes the bytes of a file to buffer, and their number to *size. With a NULL buffer and a
// capacity of 0 it gives only the size.
//
// Threads: shared. Errors: OUT_OF_MEMORY, and BUFFER_TOO_SMALL, which still sets *size.
fisvdd_status fisvdd_detector_save_buffer(const struct fisvdd_detector *detector,
                                          void *buffer,
                                          size_t capacity,
                                          size_t *size);

// Does what fisvdd_detector_load does, from size bytes in memory.
//
// Ownership: free *out with fisvdd_detector_free. Threads: any.
// Errors: CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, LIMIT_EXCEEDED, OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_load_buffer(const void *buffer, size_t size, struct fisvdd_detector **out);

// The number of sensors.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_detector_dim(const struct fisvdd_detector *detector);

// Gives the settings in force, with NULL for the arrays, which have their own
// functions. Pass sizeof(fisvdd_detector_options) as struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_get_options(const struct fisvdd_detector *detector,
                                          struct fisvdd_detector_options *options,
                                          size_t struct_size);

// How many more readings the warm-up needs. Zero once the detector is trained.
//
// Threads: shared. Errors: gives SIZE_MAX.
size_t fisvdd_detector_warmup_remaining(const struct fisvdd_detector *detector);

// Gives what training made of its history. Pass sizeof(fisvdd_training_summary) as struct_size.
//
// Threads: shared. Errors: NOT_TRAINED, and INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_training_summary(const struct fisvdd_detector *detector,
                                               struct fisvdd_training_summary *summary,
                                               size_t struct_size);

// Writes, for each of the dim sensors, the change that counts as one unit of distance. It is zero
// for a constant sensor, which alarms on any move, and for a condition. A counter's is that of its rise.
//
// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_TRAINED.
fisvdd_status fisvdd_detector_scales(const struct fisvdd_detector *detector, double *scales, size_t dim);

// The Gaussian bandwidth of the detector's boundary, in units of the sensors' scales.
//
// Threads: shared. Errors: gives NaN, as it does before training.
double fisvdd_detector_sigma(const struct fisvdd_detector *detector);

// The number of support vectors in the boundary of the detector's levels.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_detector_support_count(const struct fisvdd_detector *detector);

// Whether the cap kept the latest fisvdd_detector_accept from holding all that is normal.
//
// Threads: shared. Errors: gives false.
bool fisvdd_detector_is_capped(const struct fisvdd_detector *detector);

// The bytes of memory that the detector holds.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_detector_memory_usage(const struct fisvdd_detector *detector);

// fisvdd_detector_train_with_progress, with a time for each row. It also learns the usual interval,
// and the day and the week where the history shows them.
//
// Threads: exclusive. Errors: those of that, and INVALID_ARGUMENT for an impossible time.
fisvdd_status fisvdd_detector_train_at(struct fisvdd_detector *detector,
                                       const double *rows,
                                       const struct fisvdd_time *times,
                                       size_t count,
                                       size_t dim,
                                       fisvdd_progress_callback progress,
                                       void *user_data);

// fisvdd_detector_train_at from tags in order of time, which are gathered into rows as by
// fisvdd_detector_push_tag. One that keeps to no interval is taken to be held.
//
// Threads: exclusive. Errors: those of that, with LIMIT_EXCEEDED for no such sensor.
fisvdd_status fisvdd_detector_train_tags(struct fisvdd_detector *detector,
                                         const struct fisvdd_tag_reading *tags,
                                         size_t count,
                                         fisvdd_progress_callback progress,
                                         void *user_data);

// Does what fisvdd_detector_push_batch does, with a time for each row.
//
// Threads: exclusive. Errors: those of that, and INVALID_ARGUMENT for an impossible time.
fisvdd_status fisvdd_detector_push_batch_at(struct fisvdd_detector *detector,
                                            const double *rows,
                                            const struct fisvdd_time *times,
                                            size_t count,
                                            size_t dim,
                                            struct fisvdd_verdict *verdicts);

// Takes one sensor's value. Tags are gathered into a row for each scan of the collector. The call that
// ends one writes its verdict, and the others the state PENDING. A tag that is slower than the others
// holds its value. verdict may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_detector_push_at, and LIMIT_EXCEEDED for no such sensor.
fisvdd_status fisvdd_detector_push_tag(struct fisvdd_detector *detector,
                                       size_t sensor,
                                       double value,
                                       struct fisvdd_time time,
                                       struct fisvdd_verdict *verdict);

// Says how often readings came in training, and how often they do now. Pass sizeof(fisvdd_timing) as
// struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_timing(const struct fisvdd_detector *detector,
                                     struct fisvdd_timing *timing,
                                     size_t struct_size);

// fisvdd_detector_train_at from records, as the program trains on a file. fisvdd_detector_push_records
// says what a record is. The library works out whether they are rows, tags that are polled together but
// stamped apart, or changes. Pass an is_long other than 0 if the source had one reading on each line:
// sensors that take even turns are then polled tags, and not changes.
//
// Threads: exclusive. Errors: those of fisvdd_detector_train_at.
fisvdd_status fisvdd_detector_train_records(struct fisvdd_detector *detector,
                                            const double *records,
                                            const struct fisvdd_time *times,
                                            size_t count,
                                            size_t dim,
                                            int32_t is_long,
                                            fisvdd_progress_callback progress,
                                            void *user_data);

// Takes the next count records, and writes a verdict for each. A record has the readings of one time: NAN
// for a sensor that did not report, and INFINITY for a reading of bad quality.
//
// A record is usually a row. A sensor that reports less often than the others holds its value until its
// next report is overdue, and if any sensor is held, all of them hold their values. Tags that are stamped
// apart are gathered as by fisvdd_detector_push_tag, and a record that ends no scan gets the state PENDING.
//
// Threads: exclusive. Errors: those of fisvdd_detector_push_batch_at.
fisvdd_status fisvdd_detector_push_records(struct fisvdd_detector *detector,
                                           const double *records,
                                           const struct fisvdd_time *times,
                                           size_t count,
                                           size_t dim,
                                           struct fisvdd_verdict *verdicts);

// Writes the name of the file in which the program keeps a machine's detector, within a fleet's folder.
// The name ends in a NUL, and 256 bytes always hold it. size gets its bytes, with the NUL. Some file
// systems ignore case, so pass an escapes_letters other than 0 if the folder already has a file whose
// name differs from the usual one only in case.
//
// Threads: any. Errors: INVALID_ARGUMENT for a name that is empty or not UTF-8, LIMIT_EXCEEDED for one
// that is too long, and BUFFER_TOO_SMALL.
fisvdd_status fisvdd_machine_file_name(const char *machine,
                                       int32_t escapes_letters,
                                       char *buffer,
                                       size_t capacity,
                                       size_t *size);

// Like fisvdd_detector_poll_incident, with an entry for each rise in severity too. The incident's event
// says what has happened. Both calls read the same queue, so use only one of them.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_poll_event(struct fisvdd_detector *detector,
                                         struct fisvdd_incident *incident,
                                         size_t struct_size);

// Gives an open incident as it now stands, counting from 0 for the oldest. Past the last, its id is 0.
// Pass sizeof(fisvdd_incident) as struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_open_incident(const struct fisvdd_detector *detector,
                                            size_t index,
                                            struct fisvdd_incident *incident,
                                            size_t struct_size);

// Gives an incident of the history, counting from 0 for the one that closed first. Past the last, its id
// is 0. The history has up to FISVDD_MAX_HISTORY closed incidents, and any open one that a dismissal
// holds back. Those with an answer stay longest. Pass sizeof(fisvdd_incident) as struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_past_incident(const struct fisvdd_detector *detector,
                                            size_t index,
                                            struct fisvdd_incident *incident,
                                            size_t struct_size);

// Gives one of up to five sensors of an open or a remembered incident. The rank counts from 0 for the
// one most to blame. Past the last, the sensor is -1. It allocates nothing. Pass
// sizeof(fisvdd_incident_sensor) as struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an unknown id or an impossible struct_size.
fisvdd_status fisvdd_detector_incident_sensor(const struct fisvdd_detector *detector,
                                              uint64_t id,
                                              size_t rank,
                                              struct fisvdd_incident_sensor *sensor,
                                              size_t struct_size);

// Writes the evidence for an open or a remembered incident as one English sentence, such as "pressure
// fell to 1.2, where it should read 1.89 to 2.11." It ends in a NUL, and 256 bytes more than the sensor's
// name always hold it. size gets its bytes, with the NUL. Pass NULL and 0 to get only that. It
// allocates nothing.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an unknown id, and BUFFER_TOO_SMALL.
fisvdd_status fisvdd_detector_describe_incident(const struct fisvdd_detector *detector,
                                                uint64_t id,
                                                char *buffer,
                                                size_t capacity,
                                                size_t *size);

// Closes an absorbed incident, and takes its change as the new normal. It also closes an incident of wear.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT if no absorbed incident has that id.
fisvdd_status fisvdd_detector_accept_incident(struct fisvdd_detector *detector, uint64_t id);

// How many changes have been dropped from a full queue, oldest first. The open incidents are right all
// the same.
//
// Threads: shared. Errors: gives 0.
uint64_t fisvdd_detector_lost_incidents(const struct fisvdd_detector *detector);

// How many rows the detector has been given, which is how incidents count them.
//
// Threads: shared. Errors: gives 0.
uint64_t fisvdd_detector_rows_seen(const struct fisvdd_detector *detector);

// Records that an incident has been seen. The queue then has only its escalations and its end. Like the
// next three calls, it takes the id of an open or a remembered incident, and allocates nothing.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for an unknown id, or for a detector that was trained by
// release 0.3 or earlier.
fisvdd_status fisvdd_detector_acknowledge_incident(struct fisvdd_detector *detector, uint64_t id);

// Records that an incident was a real fault, with a name in UTF-8. A later incident like it carries the
// name, and is never dismissed. Adapting learns nothing while one is open.
//
// Threads: exclusive. Errors: as above, INVALID_ARGUMENT for a name that is empty or not UTF-8, and
// LIMIT_EXCEEDED for one of over FISVDD_MAX_LABEL_BYTES.
fisvdd_status fisvdd_detector_label_incident(struct fisvdd_detector *detector, uint64_t id, const char *name);

// Records that an incident was nothing. A later incident like it, and no larger, goes into the history as
// dismissed and is not announced. It is announced as soon as it grows, and a frozen or silent sensor
// always is.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for an unknown id, or for a detector that was trained by
// release 0.3 or earlier.
fisvdd_status fisvdd_detector_dismiss_incident(struct fisvdd_detector *detector, uint64_t id);

// Takes back an incident's acknowledgement, and the label or the dismissal that you gave it.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for an unknown id, or for a detector that was trained by
// release 0.3 or earlier.
fisvdd_status fisvdd_detector_clear_answer(struct fisvdd_detector *detector, uint64_t id);

// How many incidents dismissals have kept from being announced.
//
// Threads: shared. Errors: gives 0.
uint64_t fisvdd_detector_held_back_incidents(const struct fisvdd_detector *detector);

// Copies the faults that were labelled on a like machine into the history, where each gets an id of its
// own. Sensors are matched by name if both detectors have names, and otherwise by their order. count gets
// how many were new, unless it is NULL.
//
// Threads: exclusive, and shared for source. Errors: DIMENSION_MISMATCH, INVALID_ARGUMENT for other
// sensors, LIMIT_EXCEEDED if the history would have over 40 answers, and OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_copy_labels(struct fisvdd_detector *detector,
                                          const struct fisvdd_detector *source,
                                          size_t *count);

// Gives the reason for the latest reading's score, and the sensor most to blame. It costs what
// fisvdd_detector_blame does.
//
// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if that reading was not judged.
fisvdd_status fisvdd_detector_explain(struct fisvdd_detector *detector,
                                      struct fisvdd_explanation *explanation);

// Says what the sensor that fisvdd_detector_explain names does, more finely than its reason, at the
// same cost.
//
// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if that reading was not judged.
fisvdd_status fisvdd_detector_cause(struct fisvdd_detector *detector, fisvdd_cause *cause);

// Writes what each sensor should have read in the latest reading, given the others, even if it was
// missing. It allocates nothing, and costs at most about a push. The numbers are NaN during the warm-up,
// from a detector that was trained by release 0.1 or 0.2, and for a counter in one trained by 0.3.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH.
fisvdd_status fisvdd_detector_expected(struct fisvdd_detector *detector,
                                       struct fisvdd_expected *expected,
                                       size_t dim);

// Writes the rows that training set aside because they looked like a fault, and the number of
// such ranges to *count. With NULL and a capacity of 0 it gives only the number.
//
// Threads: shared. Errors: BUFFER_TOO_SMALL, which still sets *count.
fisvdd_status fisvdd_detector_set_aside(const struct fisvdd_detector *detector,
                                        struct fisvdd_row_range *ranges,
                                        size_t capacity,
                                        size_t *count);

// Says how training treats a sensor, counting from 0. Pass sizeof(fisvdd_sensor_report) as
// struct_size.
//
// Threads: shared. Errors: NOT_TRAINED, also for a detector that was trained by release 0.1;
// LIMIT_EXCEEDED for no such sensor; and INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_sensor_report(const struct fisvdd_detector *detector,
                                            size_t sensor,
                                            struct fisvdd_sensor_report *report,
                                            size_t struct_size);

// Gives a sensor's cycle, and what is judged of its course over time. Pass sizeof(fisvdd_rhythm) as
// struct_size.
//
// Threads: shared. Errors: NOT_TRAINED; LIMIT_EXCEEDED for no such sensor; and INVALID_ARGUMENT for
// an impossible struct_size.
fisvdd_status fisvdd_detector_rhythm(const struct fisvdd_detector *detector,
                                     size_t sensor,
                                     struct fisvdd_rhythm *rhythm,
                                     size_t struct_size);

// The kind that a sensor has in the options in force, or FISVDD_KIND_AUTOMATIC if that is left to the detector.
//
// Threads: shared. Errors: gives FISVDD_KIND_AUTOMATIC, as it does if there is no such sensor.
fisvdd_sensor_kind fisvdd_detector_given_kind(const struct fisvdd_detector *detector,
                                              size_t sensor);

// The scale that a sensor has in the options in force, or 0 if that is left to the detector.
//
// Threads: shared. Errors: gives 0, as it does if there is no such sensor.
double fisvdd_detector_given_scale(const struct fisvdd_detector *detector, size_t sensor);

// Says how far the detector has adapted. It allocates nothing, and costs less than a push. Pass
// sizeof(fisvdd_adaptation) as struct_size.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_adaptation(struct fisvdd_detector *detector,
                                         struct fisvdd_adaptation *adaptation,
                                         size_t struct_size);

// Stops or resumes learning, as for maintenance. The detector goes on judging.
//
// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if it does not adapt.
fisvdd_status fisvdd_detector_pause_learning(struct fisvdd_detector *detector, bool paused);

// Makes an adapting detector forget what it has learnt by adapting. It keeps what was trained and accepted.
//
// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT if it does not adapt.
fisvdd_status fisvdd_detector_revert(struct fisvdd_detector *detector);

// Multiplies each distance from normal, by 0.1 to 10. It starts at 1, and at 0.5 a fault must be twice as
// far out. Like the next two, it acts at once on alarms and incidents, is saved with the detector, and
// hides no frozen or silent sensor.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT.
fisvdd_status fisvdd_detector_set_sensitivity(struct fisvdd_detector *detector, double sensitivity);

// Makes the detector report a sensor only on one side of its expected value.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT, and LIMIT_EXCEEDED for no such sensor.
fisvdd_status fisvdd_detector_set_direction(struct fisvdd_detector *detector,
                                            size_t sensor,
                                            fisvdd_direction direction);

// Makes the detector report nothing of a sensor while it is within tolerance of its expected value. The
// tolerance is in the sensor's own units.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT, and LIMIT_EXCEEDED for no such sensor.
fisvdd_status fisvdd_detector_set_tolerance(struct fisvdd_detector *detector,
                                            size_t sensor,
                                            double tolerance);

// The sensitivity in force.
//
// Threads: shared. Errors: gives NaN.
double fisvdd_detector_sensitivity(const struct fisvdd_detector *detector);

// Gives what was set for a sensor, and how far adapting has raised its limits. Pass
// sizeof(fisvdd_sensor_limits) as struct_size.
//
// Threads: shared. Errors: LIMIT_EXCEEDED for no such sensor, and INVALID_ARGUMENT for an impossible
// struct_size.
fisvdd_status fisvdd_detector_sensor_limits(const struct fisvdd_detector *detector,
                                            size_t sensor,
                                            struct fisvdd_sensor_limits *limits,
                                            size_t struct_size);

// Makes the detector judge, and learn from, only the readings that meet a rule in UTF-8, such as "power>50". An
// empty text takes the rule away. Set it before training.
//
// The signs are >, >=, <, <=, = and !=, and comparisons are joined by "and". A sensor is given by its name, or
// by its number counting from 1. A reading outside the rule has the state NOT_JUDGED, but is no silence. A
// reading in which the rule's sensor is missing is judged.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for a rule that cannot be read or a detector that was trained by
// release 0.3 or earlier, LIMIT_EXCEEDED and OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_set_rule(struct fisvdd_detector *detector,
                                       const char *rule);

// The rule in force.
//
// Ownership: the detector's, valid until its next exclusive call. Threads: shared.
// Errors: gives NULL, as it does if there is no rule.
const char *fisvdd_detector_rule(const struct fisvdd_detector *detector);

// Says whether the detector has seen enough to be relied on. If not, the answer is about the present mode or
// a mode of the history that lacks something. Otherwise it is about the present mode. It allocates nothing.
// Pass sizeof(fisvdd_readiness) as struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_readiness(const struct fisvdd_detector *detector,
                                        struct fisvdd_readiness *readiness,
                                        size_t struct_size);

// How many modes the detector has met. There are none during a warm-up, and there is one if it has no mode sensor.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_detector_mode_count(const struct fisvdd_detector *detector);

// Gives the readiness of one of those modes, counting from 0. The modes of the history come first.
//
// Threads: shared. Errors: NOT_TRAINED if there are none, LIMIT_EXCEEDED if there is no such mode, and
// INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_mode(const struct fisvdd_detector *detector,
                                   size_t index,
                                   struct fisvdd_readiness *readiness,
                                   size_t struct_size);

// Gives the number to push as the mode sensor's value, for a mode that the controller calls by a word in
// UTF-8. Case does not matter, and the program and Python use the same numbers.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for a name that is empty or not UTF-8, LIMIT_EXCEEDED for one
// of over 255 bytes, and OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_name_mode(struct fisvdd_detector *detector, const char *name, double *number);

// The word that was given for a mode's number.
//
// Ownership: the detector's, valid until its next exclusive call. Threads: shared.
// Errors: gives NULL, as it does if the mode has no name.
const char *fisvdd_detector_mode_name(const struct fisvdd_detector *detector, double number);

// Makes a detector for a machine that is like the sister's. It keeps the sister's settings, relations,
// shapes, modes and named faults, and fits only this machine's offsets and gains, to its first count
// records. times and progress may be NULL.
//
// count may be 0. A sensor that the records do not show in some mode is fitted to its first 24 readings in
// that mode, whose state is WARMING_UP.
//
// Ownership: free *out with fisvdd_detector_free. Threads: shared. Errors: NOT_TRAINED, DIMENSION_MISMATCH,
// OUT_OF_MEMORY, CANCELLED, and INVALID_ARGUMENT for a sister that was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_new_like(const struct fisvdd_detector *sister,
                                       const double *records,
                                       const struct fisvdd_time *times,
                                       size_t count,
                                       size_t dim,
                                       fisvdd_progress_callback progress,
                                       void *user_data,
                                       struct fisvdd_detector **out);

// Learns one detector for a type of machine. The count records are those of several machines, one machine
// after another, and counts says how many each has. Each machine's offsets are taken out first. Give each
// machine to be judged a detector of its own, from fisvdd_detector_new_like. times and progress may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_detector_train_at, and INVALID_ARGUMENT if the counts do not
// add up to count.
fisvdd_status fisvdd_detector_train_pooled(struct fisvdd_detector *detector,
                                           const double *records,
                                           const struct fisvdd_time *times,
                                           size_t count,
                                           size_t dim,
                                           const size_t *counts,
                                           size_t machines,
                                           fisvdd_progress_callback progress,
                                           void *user_data);

// How many machines it was trained on. Zero during a warm-up.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_detector_pooled_machines(const struct fisvdd_detector *detector);

// Learns a sensor's offset and gain afresh from the readings to come, as after a replacement or a
// recalibration. It closes the sensor's incidents. The sensor is not judged for its next 192 readings in
// each mode, and the others are.
//
// Threads: exclusive. Errors: NOT_TRAINED, LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT
// for a condition, the mode sensor, or a detector that was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_relearn(struct fisvdd_detector *detector, size_t sensor);

// Takes a sensor out of service, or puts it back. While it is out, its values are ignored and it is never
// silent. Taking it out closes its incidents.
//
// Threads: exclusive. Errors: LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT for a condition,
// the mode sensor, the last sensor in service, or a detector that was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_set_enabled(struct fisvdd_detector *detector,
                                          size_t sensor,
                                          bool enabled);

// Whether a sensor is judged in the present mode, and if not, why.
//
// Threads: shared. Errors: gives -1, as it does if there is no such sensor.
fisvdd_sensor_status fisvdd_detector_sensor_status(const struct fisvdd_detector *detector, size_t sensor);

// The readings after a change of mode for which a sensor is not judged. Zero if there is no mode sensor.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_detector_settling_rows(const struct fisvdd_detector *detector, size_t sensor);

// Says how worn the machine is, and how long it has left. It allocates nothing. With finished lives it costs
// several pushes, and otherwise less than one. Pass sizeof(fisvdd_health) as struct_size.
//
// Nothing is known before the first reading after training, for separate samples, or from a detector that
// was trained by release 0.3 or earlier.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_detector_health(const struct fisvdd_detector *detector,
                                     struct fisvdd_health *health,
                                     size_t struct_size);

// Gives the health of one sensor. Its remaining life is the time until it reaches its own limit. A condition,
// a switch, a constant and a sensor that is out of service have no health.
//
// Threads: shared. Errors: LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT for an impossible
// struct_size.
fisvdd_status fisvdd_detector_sensor_health(const struct fisvdd_detector *detector,
                                            size_t sensor,
                                            struct fisvdd_health *health,
                                            size_t struct_size);

// Gives a sensor a limit in its own units, such as 4.5 mm/s, or takes that away with NAN. The health then says
// when the sensor's trend will reach it. A limit below the trained level is a lower one. It raises no alarm.
//
// Threads: exclusive. Errors: LIMIT_EXCEEDED if there is no such sensor, and INVALID_ARGUMENT for an infinite
// limit, a condition, the mode sensor, or a detector that was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_set_limit(struct fisvdd_detector *detector,
                                        size_t sensor,
                                        double limit);

// Says that the machine has been serviced. A new life starts with the next reading, at a health of 100, and
// incidents of wear close. It allocates nothing.
//
// Threads: exclusive. Errors: NOT_TRAINED, and INVALID_ARGUMENT for a detector that was trained by release 0.3
// or earlier.
fisvdd_status fisvdd_detector_mark_serviced(struct fisvdd_detector *detector);

// fisvdd_detector_mark_serviced after a failure, which keeps the life that has ended. Later lives are compared
// with it. name says what failed, in up to 63 bytes of UTF-8, and may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_detector_mark_serviced, TOO_FEW_ROWS if hardly any of this life
// has been judged, LIMIT_EXCEEDED for a longer name, and OUT_OF_MEMORY.
fisvdd_status fisvdd_detector_mark_failed(struct fisvdd_detector *detector,
                                          const char *name);

// Learns from machines that ran until they failed: what is healthy from the first quarter of each life, and the
// paths to failure from all of it. The records are given as to fisvdd_detector_train_pooled. Each machine's are
// in order of time, and may hold several lives. With several machines the detector is pooled. With one, it goes
// on from where that machine's records end.
//
// A failure is passed over unless it comes soon after 32 or more records of its own life. The field lives of
// fisvdd_health says how many were learnt from.
//
// Threads: exclusive. Errors: those of fisvdd_detector_train_pooled, TOO_FEW_ROWS if every failure is passed
// over, and LIMIT_EXCEEDED for a failure of no such machine or with too long a name.
fisvdd_status fisvdd_detector_train_lives(struct fisvdd_detector *detector,
                                          const double *records,
                                          const struct fisvdd_time *times,
                                          size_t count,
                                          size_t dim,
                                          const size_t *counts,
                                          size_t machines,
                                          const struct fisvdd_failure *failures,
                                          size_t failure_count,
                                          fisvdd_progress_callback progress,
                                          void *user_data);

// Starts a planned stop. Until fisvdd_detector_resume, readings are neither judged nor learnt from. No
// incident opens, not even a silent one, and those that are open stay so.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT for a detector that was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_suspend(struct fisvdd_detector *detector);

// Ends a planned stop. Silence is timed from here, and sensors get the time to settle that a change of mode
// gives them.
//
// Threads: exclusive. Errors: none of its own.
fisvdd_status fisvdd_detector_resume(struct fisvdd_detector *detector);

// Whether the detector is in a planned stop.
//
// Threads: shared. Errors: gives false.
bool fisvdd_detector_is_suspended(const struct fisvdd_detector *detector);

// Trains on the readings that the warm-up has kept, and takes as long as fisvdd_detector_train. With the
// option defer_training, wait until the readiness lacks TRAINING. Then clone the detector, call this on the
// clone from another thread, and adopt the clone.
//
// Threads: exclusive. Errors: TOO_FEW_ROWS, OUT_OF_MEMORY, and INVALID_ARGUMENT if it is trained already.
fisvdd_status fisvdd_detector_finish_warmup(struct fisvdd_detector *detector);

// Takes what another detector of the same sensors has learnt, usually on another thread. It allocates
// nothing, and costs about a push.
//
// The detector keeps its ids, its open incidents, its answers and its settings. It takes the other's training,
// with the options that shaped that: the false-alarm rate, the smoothing, the kinds, the scales, sigma and the cap.
//
// Ownership: other is left with what the detector had learnt, and is still yours to free.
// Threads: exclusive, for both. Errors: DIMENSION_MISMATCH, NOT_TRAINED if other is not, and INVALID_ARGUMENT if it
// has other sensors, is the detector itself, or was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_adopt(struct fisvdd_detector *detector,
                                    struct fisvdd_detector *other);

// The name of a state, such as "warming up". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_state_name(fisvdd_state state);

// The name of a cause, such as "relation". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_cause_name(fisvdd_cause cause);

// The name of an event, such as "escalated". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_event_name(fisvdd_event event);

// The name of a severity, such as "high". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_severity_name(fisvdd_severity severity);

// The name of a lack, such as "variety". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_lack_name(fisvdd_lack lack);

// The name of a sensor's status, such as "spare". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_sensor_status_name(fisvdd_sensor_status status);

// The name of the basis of a remaining life, such as "trend". A number that is none of them gives "unknown".
//
// Ownership: static text. Threads: any. Errors: none.
const char *fisvdd_basis_name(fisvdd_basis basis);

// Fills options with the defaults. Pass sizeof(fisvdd_options) as struct_size.
//
// Threads: any. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_options_init(struct fisvdd_options *options, size_t struct_size);

// Makes an empty model for rows of dim values, with Gaussian bandwidth sigma (from 1e-305 to
// 1e305). options may be NULL for the defaults.
//
// Ownership: free *out with fisvdd_free. Threads: any.
// Errors: INVALID_ARGUMENT, LIMIT_EXCEEDED, OUT_OF_MEMORY.
fisvdd_status fisvdd_new(size_t dim,
                         double sigma,
                         const struct fisvdd_options *options,
                         struct fisvdd_model **out);

// Makes an independent copy.
//
// Ownership: free *out with fisvdd_free. Threads: shared. Errors: OUT_OF_MEMORY.
fisvdd_status fisvdd_clone(const struct fisvdd_model *model, struct fisvdd_model **out);

// Frees a model. NULL does nothing.
//
// Ownership: takes the model. Threads: exclusive. Errors: none.
void fisvdd_free(struct fisvdd_model *model);

// Learns the row x, and says what became of it. outcome may be NULL.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, NOT_FINITE, OUT_OF_MEMORY.
fisvdd_status fisvdd_update(struct fisvdd_model *model, const double *x, size_t dim, fisvdd_outcome *outcome);

// Gives the paper's Q for the row x. Above zero is an outlier. Within 7e-13 of the boundary it
// is zero, so a support vector is never an outlier of its own model.
//
// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_FINITE, NOT_TRAINED.
fisvdd_status fisvdd_score(const struct fisvdd_model *model, const double *x, size_t dim, double *score);

// Learns rows in order, as fisvdd_update would up to rounding, but faster. outcomes has count
// places, or is NULL.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, NOT_FINITE, LIMIT_EXCEEDED, OUT_OF_MEMORY.
fisvdd_status fisvdd_update_batch(struct fisvdd_model *model,
                                  const double *rows,
                                  size_t count,
                                  size_t dim,
                                  fisvdd_outcome *outcomes);

// Writes count scores, with the same bits as fisvdd_score whatever the number of threads.
//
// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_FINITE, NOT_TRAINED, LIMIT_EXCEEDED.
fisvdd_status fisvdd_score_batch(const struct fisvdd_model *model,
                                 const double *rows,
                                 size_t count,
                                 size_t dim,
                                 double *scores);

// Writes, for each of count rows, whether fisvdd_score is above zero. This is several times faster than
// computing the scores.
//
// Threads: shared. Errors: DIMENSION_MISMATCH, NOT_FINITE, NOT_TRAINED, LIMIT_EXCEEDED.
fisvdd_status fisvdd_is_outlier(const struct fisvdd_model *model,
                                const double *rows,
                                size_t count,
                                size_t dim,
                                bool *outliers);

// Moves to the exact optimum over rows and the rows that the model holds. On an empty model this
// is a burn-in, and updates can follow. The epsilons do not apply. If the cap keeps it from the
// optimum, it succeeds with the best model found, and fisvdd_is_capped says so. A model that
// forgets takes all of rows as just seen, and counts none of them towards forgetting.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, NOT_FINITE, LIMIT_EXCEEDED, OUT_OF_MEMORY.
fisvdd_status fisvdd_fit(struct fisvdd_model *model, const double *rows, size_t count, size_t dim);

// Does what fisvdd_fit does, and reports to progress, which may be NULL.
//
// Threads: exclusive. Errors: those of fisvdd_fit, and CANCELLED.
fisvdd_status fisvdd_fit_with_progress(struct fisvdd_model *model,
                                       const double *rows,
                                       size_t count,
                                       size_t dim,
                                       fisvdd_progress_callback progress,
                                       void *user_data);

// Fits a soft margin, as libsvm's one-class SVM does: at most the share nu of the rows, from above
// 0 to 1, ends outside. weights is NULL, or says for how many rows each counts. progress may be NULL.
// Support vectors at their bounds do not count towards the cap. The rows that the model holds take
// part, and later fits and merges keep the margin. An update moves the boundary out to hold its row.
//
// Threads: exclusive. Errors: those of fisvdd_fit_with_progress, and INVALID_ARGUMENT.
fisvdd_status fisvdd_fit_soft(struct fisvdd_model *model,
                              const double *rows,
                              size_t count,
                              size_t dim,
                              double nu,
                              const double *weights,
                              fisvdd_progress_callback progress,
                              void *user_data);

// Fits model to the rows that other holds. Merging a model with itself changes nothing.
//
// Ownership: other stays the caller's. Threads: model exclusive, other shared.
// Errors: DIMENSION_MISMATCH, SIGMA_MISMATCH, OUT_OF_MEMORY.
fisvdd_status fisvdd_merge(struct fisvdd_model *model, const struct fisvdd_model *other);

// Does what fisvdd_merge does, and reports to progress, which may be NULL.
//
// Threads: model exclusive, other shared. Errors: those of fisvdd_merge, and CANCELLED.
fisvdd_status fisvdd_merge_with_progress(struct fisvdd_model *model,
                                         const struct fisvdd_model *other,
                                         fisvdd_progress_callback progress,
                                         void *user_data);

// Allocates all that the cap and the reserve could need. From then on fisvdd_update and
// fisvdd_score make no allocation, lock or system call.
//
// Threads: exclusive. Errors: OUT_OF_MEMORY.
fisvdd_status fisvdd_preallocate(struct fisvdd_model *model);

// Sets the option threads. Files do not carry it, so a loaded model starts with 1.
//
// Threads: exclusive. Errors: INVALID_ARGUMENT, LIMIT_EXCEEDED.
fisvdd_status fisvdd_set_threads(struct fisvdd_model *model, size_t threads);

// Gives each of the dim values of a row a different UTF-8 name, or none for NULL. Names are only
// copied and saved, as a record of the order of the values.
//
// Threads: exclusive. Errors: DIMENSION_MISMATCH, INVALID_ARGUMENT, LIMIT_EXCEEDED.
fisvdd_status fisvdd_set_sensor_names(struct fisvdd_model *model, const char *const *names, size_t dim);

// Writes a file, atomically and durably: path holds the old file or the whole new one.
//
// Threads: shared. Errors: IO, OUT_OF_MEMORY.
fisvdd_status fisvdd_save(const struct fisvdd_model *model, const char *path);

// Reads a file written by fisvdd_save. Scores are bit-identical, and learning can carry on.
//
// Ownership: free *out with fisvdd_free. Threads: any.
// Errors: IO, CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, OUT_OF_MEMORY.
fisvdd_status fisvdd_load(const char *path, struct fisvdd_model **out);

// Writes the bytes of a file to buffer, and their number to *size. With a NULL buffer and a
// capacity of 0 it gives only the size.
//
// Threads: shared. Errors: OUT_OF_MEMORY, and BUFFER_TOO_SMALL, which still sets *size.
fisvdd_status fisvdd_save_buffer(const struct fisvdd_model *model,
                                 void *buffer,
                                 size_t capacity,
                                 size_t *size);

// Does what fisvdd_load does, from size bytes in memory.
//
// Ownership: free *out with fisvdd_free. Threads: any.
// Errors: CORRUPT_FILE, NEWER_FORMAT, WRONG_FILE_KIND, LIMIT_EXCEEDED, OUT_OF_MEMORY.
fisvdd_status fisvdd_load_buffer(const void *buffer, size_t size, struct fisvdd_model **out);

// The number of values in a row.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_dim(const struct fisvdd_model *model);

// The name of a value of a row, counting from 0.
//
// Ownership: the model's, valid until it is freed or renamed. Threads: shared.
// Errors: gives NULL, as it does when there are no names or no such value.
const char *fisvdd_sensor_name(const struct fisvdd_model *model, size_t sensor);

// The Gaussian bandwidth.
//
// Threads: shared. Errors: gives NaN.
double fisvdd_sigma(const struct fisvdd_model *model);

// Gives the settings in force. Pass sizeof(fisvdd_options) as struct_size.
//
// Threads: shared. Errors: INVALID_ARGUMENT for an impossible struct_size.
fisvdd_status fisvdd_get_options(const struct fisvdd_model *model,
                                 struct fisvdd_options *options,
                                 size_t struct_size);

// The number of support vectors: the paper's k.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_support_count(const struct fisvdd_model *model);

// The paper's objective L, which is libsvm's rho for alphas that sum to 1.
//
// Threads: shared. Errors: gives NaN, as it does for an empty model.
double fisvdd_objective(const struct fisvdd_model *model);

// The nu of a soft margin.
//
// Threads: shared. Errors: gives NaN, as it does for a hard margin.
double fisvdd_nu(const struct fisvdd_model *model);

// Copies out the support vectors, row-major, and their alphas, which sum to 1. Either array may
// be NULL to skip it. capacity is in support vectors.
//
// Threads: shared. Errors: BUFFER_TOO_SMALL.
fisvdd_status fisvdd_support_vectors(const struct fisvdd_model *model,
                                     double *vectors,
                                     double *alphas,
                                     size_t capacity);

// Whether the cap has kept a row out. A fit or merge sets this afresh.
//
// Threads: shared. Errors: gives false.
bool fisvdd_is_capped(const struct fisvdd_model *model);

// How many updates have had this outcome. Fits and merges are not counted.
//
// Threads: shared. Errors: gives 0, as it does for an unknown outcome.
uint64_t fisvdd_outcome_count(const struct fisvdd_model *model, fisvdd_outcome outcome);

// The bytes of memory that the model holds.
//
// Threads: shared. Errors: gives 0.
size_t fisvdd_memory_usage(const struct fisvdd_model *model);

// Writes the text of a C99 header that scores this model in single precision, and needs nothing but expf. The
// header's identifiers start with name, and its first comment says what it holds. size gets the bytes of the text,
// with its NUL. Pass NULL and 0 as buffer and capacity to get only that.
//
// If max_bytes is not 0 and the header would take more flash, it gets a looser boundary with fewer support vectors.
// That is fitted to rows, and the comment says what it costs on them. They are the training rows, or count is 0.
//
// Threads: shared. Errors: NOT_TRAINED, INVALID_ARGUMENT for a name that is no identifier, DIMENSION_MISMATCH,
// BUFFER_TOO_SMALL, OUT_OF_MEMORY, and LIMIT_EXCEEDED if max_bytes or single precision is too small for it.
fisvdd_status fisvdd_c_header(const struct fisvdd_model *model,
                              const char *name,
                              size_t max_bytes,
                              const double *rows,
                              size_t count,
                              size_t dim,
                              char *buffer,
                              size_t capacity,
                              size_t *size);

// fisvdd_c_header for the boundary of a detector's levels, with its scales, smoothing and limit. The header finds less
// than the detector does, and its first comment says what it leaves out.
//
// Threads: shared. Errors: those of fisvdd_c_header, and INVALID_ARGUMENT for a detector that has a condition or a
// mode sensor, or that was trained by release 0.3 or earlier.
fisvdd_status fisvdd_detector_c_header(const struct fisvdd_detector *detector,
                                       const char *name,
                                       size_t max_bytes,
                                       const double *rows,
                                       size_t count,
                                       size_t dim,
                                       char *buffer,
                                       size_t capacity,
                                       size_t *size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FISVDD_H */

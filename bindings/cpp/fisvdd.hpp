// fisvdd for C++17: move-only owners of the handles in fisvdd.h, which documents each call.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Const member functions may run concurrently; any other needs the object to itself. Failures
// throw fisvdd::Error and leave the object as it was. A moved-from object acts as a NULL handle.
//
// Without exceptions, as with -fno-exceptions, a call that fails returns an empty result instead, and
// fisvdd::take_error() gives the failure. A verdict is then not_judged, and a new object a NULL handle.

#ifndef FISVDD_HPP
#define FISVDD_HPP

#include <fisvdd.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <exception>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
#define FISVDD_HPP_THROWS 1
#else
#define FISVDD_HPP_THROWS 0
#endif

namespace fisvdd {
#if !FISVDD_HPP_THROWS
// The same names then link to other functions, so one program may have files of both kinds.
inline namespace without_exceptions {
#endif

// A failed call. what() is the status message followed by the detail.
class Error : public std::runtime_error {
public:
    Error(fisvdd_status status, const std::string &detail)
        : std::runtime_error(fisvdd_status_message(status) + (": " + detail)), status_(status) {}

    fisvdd_status status() const noexcept { return status_; }

    // Which row, which path, why.
    const char *detail() const noexcept {
        return what() + std::char_traits<char>::length(fisvdd_status_message(status_)) + 2;
    }

private:
    fisvdd_status status_;
};

// A borrowed contiguous range, for use as an argument: a vector, array, span, or pointer and size.
template <typename T> class Span {
public:
    template <typename Pointer, typename = std::enable_if_t<std::is_convertible_v<Pointer, T *>>>
    Span(Pointer data, std::size_t size) noexcept : data_(data), size_(size) {}

    template <typename Range, typename = std::enable_if_t<
                                  std::is_convertible_v<decltype(std::data(std::declval<Range &>())), T *>>>
    Span(Range &&range) noexcept : Span(std::data(range), std::size(range)) {}

    template <typename U = T, typename = std::enable_if_t<std::is_const_v<U>>>
    Span(const std::initializer_list<std::remove_const_t<T>> &list) noexcept
        : Span(list.begin(), list.size()) {}

    T *data() const noexcept { return data_; }
    std::size_t size() const noexcept { return size_; }

private:
    T *data_;
    std::size_t size_;
};

// One row, or a row-major batch of them.
using Values = Span<const double>;

// Takes an estimate of the share done, from 0 to 1, and returns whether to go on. If it throws,
// the call is cancelled and the exception passes to the caller.
using Progress = std::function<bool(double)>;

enum class Outcome : fisvdd_outcome {
    interior = FISVDD_OUTCOME_INTERIOR,
    added = FISVDD_OUTCOME_ADDED,
    replaced = FISVDD_OUTCOME_REPLACED,
    dropped = FISVDD_OUTCOME_DROPPED,
    too_close = FISVDD_OUTCOME_TOO_CLOSE,
    too_far = FISVDD_OUTCOME_TOO_FAR,
    reverted = FISVDD_OUTCOME_REVERTED,
};

enum class State : fisvdd_state {
    warming_up = FISVDD_STATE_WARMING_UP,
    normal = FISVDD_STATE_NORMAL,
    alarm = FISVDD_STATE_ALARM,
    not_judged = FISVDD_STATE_NOT_JUDGED,
};

struct Verdict {
    State state;
    double score;
    std::size_t missing_sensors;
};

enum class Reason : fisvdd_reason {
    level = FISVDD_REASON_LEVEL,
    relation = FISVDD_REASON_RELATION,
    movement = FISVDD_REASON_MOVEMENT,
    frozen = FISVDD_REASON_FROZEN,
};

enum class Cause : fisvdd_cause {
    level = FISVDD_CAUSE_LEVEL,
    relation = FISVDD_CAUSE_RELATION,
    movement = FISVDD_CAUSE_MOVEMENT,
    frozen = FISVDD_CAUSE_FROZEN,
    shape = FISVDD_CAUSE_SHAPE,
    duration = FISVDD_CAUSE_DURATION,
    spectrum = FISVDD_CAUSE_SPECTRUM,
    mean = FISVDD_CAUSE_MEAN,
    spread = FISVDD_CAUSE_SPREAD,
    roughness = FISVDD_CAUSE_ROUGHNESS,
    schedule = FISVDD_CAUSE_SCHEDULE,
    silent = FISVDD_CAUSE_SILENT,
    wear = FISVDD_CAUSE_WEAR,
};

struct Explanation {
    Reason reason;
    std::size_t sensor;
};

enum class SensorKind : fisvdd_sensor_kind {
    automatic = FISVDD_KIND_AUTOMATIC,
    level = FISVDD_KIND_LEVEL,
    counter = FISVDD_KIND_COUNTER,
    angle = FISVDD_KIND_ANGLE,
    state = FISVDD_KIND_STATE,
    held = FISVDD_KIND_HELD,
    condition = FISVDD_KIND_CONDITION,
    mode = FISVDD_KIND_MODE,
};

enum class SensorStatus : fisvdd_sensor_status {
    in_service = FISVDD_SENSOR_IN_SERVICE,
    disabled = FISVDD_SENSOR_DISABLED,
    spare = FISVDD_SENSOR_SPARE,
    learning = FISVDD_SENSOR_LEARNING,
    settling = FISVDD_SENSOR_SETTLING,
};

enum class Lack : fisvdd_lack {
    nothing = FISVDD_LACK_NOTHING,
    readings = FISVDD_LACK_READINGS,
    training = FISVDD_LACK_TRAINING,
    running = FISVDD_LACK_RUNNING,
    variety = FISVDD_LACK_VARIETY,
    learning = FISVDD_LACK_LEARNING,
};

struct Readiness {
    Lack lack;
    double mode; // NaN without a mode sensor
    bool is_new;
    std::uint64_t rows;
    double surprise;
};

enum class Basis : fisvdd_basis {
    none = FISVDD_BASIS_NONE,
    trend = FISVDD_BASIS_TREND,
    lives = FISVDD_BASIS_LIVES,
    no_decline = FISVDD_BASIS_NO_DECLINE,
    abrupt = FISVDD_BASIS_ABRUPT,
    unfamiliar = FISVDD_BASIS_UNFAMILIAR,
};

// As fisvdd_health. A number that is not known is NaN.
struct Health {
    double health;
    double remaining;
    double remaining_low;
    double remaining_high;
    Basis basis;
    double age;
    double priority;
    std::optional<std::size_t> sensor;
    double limit;
    std::size_t lives;
    char likely_failure[sizeof(fisvdd_health::likely_failure)]; // empty if there is none
};

using Failure = fisvdd_failure;

struct SensorReport {
    SensorKind kind;
    bool blind;
    double smallest_step;
    double range;
    double marker; // NaN for none
};

// Seconds since 1970 in UTC, and the seconds by which local time is ahead.
using Time = fisvdd_time;
using TagReading = fisvdd_tag_reading;
using Timing = fisvdd_timing;

enum class Event : fisvdd_event {
    opened = FISVDD_EVENT_OPENED,
    escalated = FISVDD_EVENT_ESCALATED,
    absorbed = FISVDD_EVENT_ABSORBED,
    closed = FISVDD_EVENT_CLOSED,
};

enum class Severity : fisvdd_severity {
    low = FISVDD_SEVERITY_LOW,
    medium = FISVDD_SEVERITY_MEDIUM,
    high = FISVDD_SEVERITY_HIGH,
};

inline const char *name(State state) noexcept { return fisvdd_state_name(static_cast<fisvdd_state>(state)); }
inline const char *name(Cause cause) noexcept { return fisvdd_cause_name(static_cast<fisvdd_cause>(cause)); }
inline const char *name(Event event) noexcept { return fisvdd_event_name(static_cast<fisvdd_event>(event)); }
inline const char *name(Basis basis) noexcept { return fisvdd_basis_name(static_cast<fisvdd_basis>(basis)); }
inline const char *name(Lack lack) noexcept { return fisvdd_lack_name(static_cast<fisvdd_lack>(lack)); }
inline const char *name(SensorStatus status) noexcept {
    return fisvdd_sensor_status_name(static_cast<fisvdd_sensor_status>(status));
}
inline const char *name(Severity severity) noexcept {
    return fisvdd_severity_name(static_cast<fisvdd_severity>(severity));
}

struct Incident {
    std::uint64_t id;
    std::optional<std::size_t> sensor; // none if all of several are silent
    Cause cause;
    bool open;
    bool absorbed;
    std::uint64_t opened_row, closed_row;
    Time opened, closed;
    double peak_score, value, expected;
    Event event = Event::opened;
    Severity severity = Severity::low;
    std::optional<std::uint64_t> repeat_of = std::nullopt;
    std::uint64_t repeats = 0;
    bool acknowledged = false, dismissed = false, answered = false;
    char label[FISVDD_MAX_LABEL_BYTES + 1] =
        {}; // ends in a NUL, and is held in place so that polling allocates nothing
};

enum class Direction : fisvdd_direction {
    both = FISVDD_DIRECTION_BOTH,
    high = FISVDD_DIRECTION_HIGH,
    low = FISVDD_DIRECTION_LOW,
};

struct IncidentSensor {
    std::size_t sensor;
    double share;
    Direction direction;
    std::uint64_t moved_row;
    Time moved;
    double value, expected;
};

struct SensorLimits {
    Direction direction;
    double tolerance;
    double raised;
};

struct SupportVectors {
    std::vector<double> vectors; // row-major
    std::vector<double> alphas;
};

using Expected = fisvdd_expected;
using Rhythm = fisvdd_rhythm;
using TrainingSummary = fisvdd_training_summary;
using RowRange = fisvdd_row_range;
using Adaptation = fisvdd_adaptation;

inline const char *version() noexcept { return fisvdd_version(); }
inline const char *simd_path() noexcept { return fisvdd_simd_path(); }

// Not part of the interface.
namespace detail {

inline constexpr double nan = std::numeric_limits<double>::quiet_NaN();
inline constexpr fisvdd_verdict no_verdict{FISVDD_STATE_NOT_JUDGED, 0, nan};

#if FISVDD_HPP_THROWS
inline bool fail(fisvdd_status status, const std::string &why) { throw Error(status, why); }
#else
inline thread_local std::optional<Error> first_error;

inline bool fail(fisvdd_status status, const std::string &why) {
    if (!first_error) first_error.emplace(status, why);
    return false;
}
#endif

// Each check returns whether it has passed, for when it cannot throw.
inline bool check(fisvdd_status status) { return status == FISVDD_OK || fail(status, fisvdd_last_error()); }

// Gives none if they are not whole, so that the call then does nothing.
inline std::size_t count_rows(Values rows, std::size_t dim) {
    if (dim == 0) return 0; // A moved-from object, which the call will report.
    if (rows.size() % dim == 0) return rows.size() / dim;
    fail(FISVDD_ERROR_DIMENSION_MISMATCH,
         std::to_string(rows.size()) + " values are not whole rows of " + std::to_string(dim));
    return 0;
}

inline bool check_length(const char *what, std::size_t length, std::size_t needed, fisvdd_status status) {
    return length == needed ||
           fail(status, what + (": expected " + std::to_string(needed)) + ", got " + std::to_string(length));
}

inline bool check_output(const char *what, std::size_t length, std::size_t needed) {
    return check_length(what, length, needed,
                        length < needed ? FISVDD_ERROR_BUFFER_TOO_SMALL : FISVDD_ERROR_INVALID_ARGUMENT);
}

// Gives NULL if the text holds a NUL, so that the call then fails.
inline const char *c_text(const std::string &text, const char *why_not) {
    return text.find('\0') == std::string::npos || fail(FISVDD_ERROR_INVALID_ARGUMENT, why_not) ? text.c_str()
                                                                                                : nullptr;
}

inline std::string native(const std::filesystem::path &path) {
#ifdef _WIN32
    const auto text = path.u8string();
    std::string bytes(text.begin(), text.end());
#else
    std::string bytes = path.native();
#endif
    return c_text(bytes, "the path holds a NUL") ? bytes : std::string();
}

// Keeps an exception in the callback from unwinding through the library.
template <typename Call, typename... Arguments>
void with_progress(const Progress &progress, Call call, Arguments... arguments) {
    struct Context {
        const Progress &progress;
        std::exception_ptr thrown;
    } context{progress, nullptr};
    const fisvdd_progress_callback callback = [](double fraction, void *user_data) -> std::int32_t {
        auto &own = *static_cast<Context *>(user_data);
#if FISVDD_HPP_THROWS
        try {
            return own.progress(fraction) ? 0 : 1;
        } catch (...) {
            own.thrown = std::current_exception();
            return 1;
        }
#else
        return own.progress(fraction) ? 0 : 1;
#endif
    };
    const fisvdd_status status = call(arguments..., progress ? callback : nullptr, &context);
    if (context.thrown) std::rethrow_exception(context.thrown);
    check(status);
}

template <typename Handle, typename Save>
std::vector<std::uint8_t> to_bytes(const Handle *handle, Save save) {
    std::size_t size = 0;
    check(save(handle, nullptr, 0, &size));
    std::vector<std::uint8_t> bytes(size);
    check(save(handle, bytes.data(), bytes.size(), &size));
    return bytes;
}

// Calls write, which takes a buffer, its capacity and a place for the size, until it has given its text.
template <typename Write> std::string to_text(Write write) {
    std::size_t size = 0;
    if (!check(write(nullptr, 0, &size))) return {};
    std::string text(size, '\0');
    check(write(text.data(), size, &size));
    text.pop_back();
    return text;
}

template <typename Handle, typename Export>
std::string to_c_header(const Handle *handle, Export write, const std::string &name, std::size_t max_bytes,
                        Values rows, std::size_t dim) {
    const char *prefix = c_text(name, "a name cannot hold a NUL");
    const std::size_t count = count_rows(rows, dim);
    return to_text([&](char *buffer, std::size_t capacity, std::size_t *size) {
        return write(handle, prefix, max_bytes, rows.data(), count, dim, buffer, capacity, size);
    });
}

// Pointers into names, of which there are none or dim.
inline std::vector<const char *> c_names(const std::vector<std::string> &names, std::size_t dim) {
    if (!names.empty() &&
        !check_length("number of sensor names", names.size(), dim, FISVDD_ERROR_DIMENSION_MISMATCH))
        return std::vector<const char *>(std::min<std::size_t>(dim, FISVDD_MAX_DIM) + 1, nullptr);
    std::vector<const char *> pointers;
    for (const std::string &name : names) pointers.push_back(c_text(name, "a sensor name holds a NUL"));
    return pointers;
}

template <typename Handle, typename NameOf>
std::vector<std::string> names(const Handle *handle, NameOf name_of) {
    std::vector<std::string> result;
    while (const char *name = name_of(handle, result.size())) result.emplace_back(name);
    return result;
}

struct Free {
    void operator()(fisvdd_model *model) const noexcept { fisvdd_free(model); }
    void operator()(fisvdd_detector *detector) const noexcept { fisvdd_detector_free(detector); }
};

template <typename Handle, typename Make, typename... Arguments>
std::unique_ptr<Handle, Free> create(Make make, Arguments... arguments) {
    Handle *handle = nullptr;
    check(make(arguments..., &handle));
    return std::unique_ptr<Handle, Free>(handle);
}

} // namespace detail

#if !FISVDD_HPP_THROWS
// The first failure on this thread since the last call of this, if there has been one.
inline std::optional<Error> take_error() { return std::exchange(detail::first_error, std::nullopt); }
#endif

// The fields of fisvdd_options, starting at their defaults.
struct Options : fisvdd_options {
    Options() : fisvdd_options() { detail::check(fisvdd_options_init(this, sizeof(fisvdd_options))); }
};

// The fields of fisvdd_detector_options, starting at their defaults, with its arrays as vectors.
struct DetectorOptions : fisvdd_detector_options {
    DetectorOptions() : fisvdd_detector_options() {
        detail::check(fisvdd_detector_options_init(this, sizeof(fisvdd_detector_options)));
    }

    std::vector<double> scales;
    std::vector<std::string> sensor_names;
    std::vector<SensorKind> sensor_kinds;
};

// A boundary around the rows learnt so far, on the numbers as given.
class Model {
public:
    Model(std::size_t dim, double sigma, const Options &options = {})
        : Model(detail::create<fisvdd_model>(fisvdd_new, dim, sigma, &options)) {}

    static Model load(const std::filesystem::path &path) {
        return Model(detail::create<fisvdd_model>(fisvdd_load, detail::native(path).c_str()));
    }
    static Model from_bytes(Span<const std::uint8_t> bytes) {
        return Model(detail::create<fisvdd_model>(fisvdd_load_buffer, bytes.data(), bytes.size()));
    }
    Model clone() const { return Model(detail::create<fisvdd_model>(fisvdd_clone, get())); }

    void save(const std::filesystem::path &path) const {
        detail::check(fisvdd_save(get(), detail::native(path).c_str()));
    }
    std::vector<std::uint8_t> to_bytes() const { return detail::to_bytes(get(), fisvdd_save_buffer); }
    // The text of a header for a microcontroller. A max_bytes of 0 sets no budget.
    std::string to_c_header(const std::string &name, std::size_t max_bytes = 0, Values rows = {}) const {
        return detail::to_c_header(get(), fisvdd_c_header, name, max_bytes, rows, dim());
    }

    Outcome update(Values row) {
        fisvdd_outcome outcome = 0;
        detail::check(fisvdd_update(get(), row.data(), row.size(), &outcome));
        return static_cast<Outcome>(outcome);
    }
    std::vector<Outcome> update_batch(Values rows) {
        std::vector<Outcome> outcomes(count(rows));
        auto *numbers = reinterpret_cast<fisvdd_outcome *>(outcomes.data());
        detail::check(fisvdd_update_batch(get(), rows.data(), outcomes.size(), dim(), numbers));
        return outcomes;
    }

    // Above zero is an outlier.
    double score(Values row) const {
        double result = detail::nan;
        detail::check(fisvdd_score(get(), row.data(), row.size(), &result));
        return result;
    }
    void score_batch(Values rows, Span<double> scores) const {
        if (!detail::check_output("length of scores", scores.size(), count(rows))) return;
        detail::check(fisvdd_score_batch(get(), rows.data(), scores.size(), dim(), scores.data()));
    }
    std::vector<double> score_batch(Values rows) const {
        std::vector<double> scores(count(rows), detail::nan);
        score_batch(rows, scores);
        return scores;
    }

    // Whether each row's score is above zero, several times faster than the scores.
    void is_outlier(Values rows, Span<bool> outliers) const {
        if (!detail::check_output("length of outliers", outliers.size(), count(rows))) return;
        detail::check(fisvdd_is_outlier(get(), rows.data(), outliers.size(), dim(), outliers.data()));
    }
    std::vector<bool> is_outlier(Values rows) const {
        const auto outliers = std::make_unique<bool[]>(count(rows));
        is_outlier(rows, {outliers.get(), count(rows)});
        return std::vector<bool>(outliers.get(), outliers.get() + count(rows));
    }

    void fit(Values rows, const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_fit_with_progress, get(), rows.data(), count(rows), dim());
    }
    /// weights has one for each row, or none.
    void fit_soft(Values rows, double nu, Values weights = {static_cast<const double *>(nullptr), 0},
                  const Progress &progress = {}) {
        if (weights.size() != 0 && weights.size() != count(rows)) {
            detail::fail(FISVDD_ERROR_DIMENSION_MISMATCH, "there must be a weight for each row, or none");
            return;
        }
        detail::with_progress(progress, fisvdd_fit_soft, get(), rows.data(), count(rows), dim(), nu,
                              weights.size() != 0 ? weights.data() : nullptr);
    }
    void merge(const Model &other, const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_merge_with_progress, get(), other.get());
    }

    void preallocate() { detail::check(fisvdd_preallocate(get())); }
    void set_threads(std::size_t threads) { detail::check(fisvdd_set_threads(get(), threads)); }
    void set_sensor_names(const std::vector<std::string> &names) {
        const std::vector<const char *> pointers = detail::c_names(names, dim());
        detail::check(fisvdd_set_sensor_names(get(), names.empty() ? nullptr : pointers.data(), dim()));
    }

    std::size_t dim() const noexcept { return fisvdd_dim(get()); }
    double sigma() const noexcept { return fisvdd_sigma(get()); }
    std::size_t support_count() const noexcept { return fisvdd_support_count(get()); }
    double objective() const noexcept { return fisvdd_objective(get()); }
    /// NaN for a hard margin.
    double nu() const noexcept { return fisvdd_nu(get()); }
    bool is_capped() const noexcept { return fisvdd_is_capped(get()); }
    std::size_t memory_usage() const noexcept { return fisvdd_memory_usage(get()); }
    std::uint64_t outcome_count(Outcome outcome) const noexcept {
        return fisvdd_outcome_count(get(), static_cast<fisvdd_outcome>(outcome));
    }
    std::vector<std::string> sensor_names() const { return detail::names(get(), fisvdd_sensor_name); }
    Options options() const {
        Options result;
        detail::check(fisvdd_get_options(get(), &result, sizeof(fisvdd_options)));
        return result;
    }
    SupportVectors support_vectors() const {
        SupportVectors result{std::vector<double>(support_count() * dim()),
                              std::vector<double>(support_count())};
        detail::check(
            fisvdd_support_vectors(get(), result.vectors.data(), result.alphas.data(), support_count()));
        return result;
    }

    // The C handle, which this object still owns.
    fisvdd_model *get() noexcept { return handle_.get(); }
    const fisvdd_model *get() const noexcept { return handle_.get(); }

private:
    using Handle = std::unique_ptr<fisvdd_model, detail::Free>;
    explicit Model(Handle handle) noexcept : handle_(std::move(handle)) {}
    std::size_t count(Values rows) const { return detail::count_rows(rows, dim()); }

    Handle handle_;
};

// Judges a machine's readings against what it has learnt as normal.
class Detector {
public:
    explicit Detector(std::size_t dim, const DetectorOptions &options = {}) : Detector(make(dim, options)) {}

    static Detector load(const std::filesystem::path &path) {
        return Detector(detail::create<fisvdd_detector>(fisvdd_detector_load, detail::native(path).c_str()));
    }
    static Detector from_bytes(Span<const std::uint8_t> bytes) {
        return Detector(
            detail::create<fisvdd_detector>(fisvdd_detector_load_buffer, bytes.data(), bytes.size()));
    }
    Detector clone() const { return Detector(detail::create<fisvdd_detector>(fisvdd_detector_clone, get())); }

    void save(const std::filesystem::path &path) const {
        detail::check(fisvdd_detector_save(get(), detail::native(path).c_str()));
    }
    std::vector<std::uint8_t> to_bytes() const {
        return detail::to_bytes(get(), fisvdd_detector_save_buffer);
    }
    // The text of a header for a microcontroller. A max_bytes of 0 sets no budget.
    std::string to_c_header(const std::string &name, std::size_t max_bytes = 0, Values rows = {}) const {
        return detail::to_c_header(get(), fisvdd_detector_c_header, name, max_bytes, rows, dim());
    }

    void train(Values rows, const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_detector_train_with_progress, get(), rows.data(), count(rows),
                              dim());
    }
    void train_at(Values rows, Span<const Time> times, const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_detector_train_at, get(), rows.data(), times.data(),
                              count(rows, times), dim());
    }
    void train_tags(Span<const TagReading> tags, const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_detector_train_tags, get(), tags.data(), tags.size());
    }
    // A record has NaN for a sensor that did not report, and infinity for a reading of bad quality.
    void train_records(Values records, Span<const Time> times, bool is_long = false,
                       const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_detector_train_records, get(), records.data(), times.data(),
                              count(records, times), dim(), std::int32_t{is_long});
    }
    // The records are those of several machines, one machine after another. There may be no times.
    void train_pooled(Values records, Span<const std::size_t> counts,
                      Span<const Time> times = {static_cast<const Time *>(nullptr), 0},
                      const Progress &progress = {}) {
        const bool has_times = times.size() != 0;
        detail::with_progress(
            progress, fisvdd_detector_train_pooled, get(), records.data(), has_times ? times.data() : nullptr,
            has_times ? count(records, times) : count(records), dim(), counts.data(), counts.size());
    }
    // The same from machines that ran until they failed, so that health() estimates the remaining life.
    void train_lives(Values records, Span<const std::size_t> counts, Span<const Failure> failures,
                     Span<const Time> times = {static_cast<const Time *>(nullptr), 0},
                     const Progress &progress = {}) {
        const bool has_times = times.size() != 0;
        detail::with_progress(progress, fisvdd_detector_train_lives, get(), records.data(),
                              has_times ? times.data() : nullptr,
                              has_times ? count(records, times) : count(records), dim(), counts.data(),
                              counts.size(), failures.data(), failures.size());
    }
    // For a machine that is like the sister's, from its first records. There may be none, or no times.
    static Detector like(const Detector &sister, Values first = {static_cast<const double *>(nullptr), 0},
                         Span<const Time> times = {static_cast<const Time *>(nullptr), 0},
                         const Progress &progress = {}) {
        const bool has_times = times.size() != 0;
        const std::size_t rows = has_times ? sister.count(first, times) : sister.count(first);
        fisvdd_detector *made = nullptr;
        const auto make_like = [&](fisvdd_progress_callback callback, void *user_data) {
            return fisvdd_detector_new_like(sister.get(), first.data(), has_times ? times.data() : nullptr,
                                            rows, sister.dim(), callback, user_data, &made);
        };
        if (rows != 0 || first.size() == 0) detail::with_progress(progress, make_like);
        return Detector(Handle(made));
    }
    void finish_warmup() { detail::check(fisvdd_detector_finish_warmup(get())); }
    // The other is left with what this detector had learnt.
    void adopt(Detector &other) { detail::check(fisvdd_detector_adopt(get(), other.get())); }
    void accept(Values rows, const Progress &progress = {}) {
        detail::with_progress(progress, fisvdd_detector_accept_with_progress, get(), rows.data(), count(rows),
                              dim());
    }

    Verdict push(Values reading) {
        fisvdd_verdict verdict = detail::no_verdict;
        detail::check(fisvdd_detector_push(get(), reading.data(), reading.size(), &verdict));
        return convert(verdict);
    }
    std::vector<Verdict> push_batch(Values rows) {
        std::vector<fisvdd_verdict> plain(count(rows), detail::no_verdict);
        std::vector<Verdict> verdicts(plain.size());
        detail::check(fisvdd_detector_push_batch(get(), rows.data(), plain.size(), dim(), plain.data()));
        for (std::size_t row = 0; row < plain.size(); row++) verdicts[row] = convert(plain[row]);
        return verdicts;
    }
    Verdict push_at(Values reading, Time time) {
        fisvdd_verdict verdict = detail::no_verdict;
        detail::check(fisvdd_detector_push_at(get(), reading.data(), reading.size(), time, &verdict));
        return convert(verdict);
    }
    std::vector<Verdict> push_batch_at(Values rows, Span<const Time> times) {
        std::vector<fisvdd_verdict> plain(count(rows, times), detail::no_verdict);
        std::vector<Verdict> verdicts(plain.size());
        detail::check(fisvdd_detector_push_batch_at(get(), rows.data(), times.data(), plain.size(), dim(),
                                                    plain.data()));
        for (std::size_t row = 0; row < plain.size(); row++) verdicts[row] = convert(plain[row]);
        return verdicts;
    }
    // These three give no verdict while a scan waits for more of its tags.
    std::optional<Verdict> push_record(Values record, Time time) {
        fisvdd_verdict verdict = detail::no_verdict;
        detail::check(fisvdd_detector_push_records(get(), record.data(), &time, 1, record.size(), &verdict));
        return unless_pending(verdict);
    }
    std::optional<Verdict> push_tag(std::size_t sensor, double value, Time time) {
        fisvdd_verdict verdict = detail::no_verdict;
        detail::check(fisvdd_detector_push_tag(get(), sensor, value, time, &verdict));
        return unless_pending(verdict);
    }
    std::optional<Verdict> tick(Time now) {
        fisvdd_verdict verdict = detail::no_verdict;
        detail::check(fisvdd_detector_tick(get(), now, &verdict));
        return unless_pending(verdict);
    }

    // The oldest change: an incident as it was when it opened, was absorbed or closed.
    std::optional<Incident> poll_incident() { return poll(fisvdd_detector_poll_incident); }
    // The same, with an entry for each rise in severity too. Use only one of the two.
    std::optional<Incident> poll_event() { return poll(fisvdd_detector_poll_event); }
    std::vector<Incident> open_incidents() const { return list(fisvdd_detector_open_incident); }
    std::vector<Incident> incident_history() const { return list(fisvdd_detector_past_incident); }
    std::vector<IncidentSensor> incident_sensors(std::uint64_t id) const {
        for (std::vector<IncidentSensor> all;;) {
            fisvdd_incident_sensor it{};
            if (!detail::check(fisvdd_detector_incident_sensor(get(), id, all.size(), &it, sizeof it)) ||
                it.sensor < 0)
                return all;
            all.push_back({static_cast<std::size_t>(it.sensor), it.share,
                           static_cast<Direction>(it.direction), it.moved_row, it.moved, it.value,
                           it.expected});
        }
    }
    std::string describe_incident(std::uint64_t id) const {
        return detail::to_text([&](char *buffer, std::size_t capacity, std::size_t *size) {
            return fisvdd_detector_describe_incident(get(), id, buffer, capacity, size);
        });
    }

    void acknowledge_incident(std::uint64_t id) {
        detail::check(fisvdd_detector_acknowledge_incident(get(), id));
    }
    void label_incident(std::uint64_t id, const std::string &label) {
        detail::check(
            fisvdd_detector_label_incident(get(), id, detail::c_text(label, "a label cannot hold a NUL")));
    }
    void dismiss_incident(std::uint64_t id) { detail::check(fisvdd_detector_dismiss_incident(get(), id)); }
    void clear_answer(std::uint64_t id) { detail::check(fisvdd_detector_clear_answer(get(), id)); }
    std::uint64_t held_back_incidents() const noexcept { return fisvdd_detector_held_back_incidents(get()); }
    // Returns how many of the source's named faults were new.
    std::size_t copy_labels(const Detector &source) {
        std::size_t copied = 0;
        detail::check(fisvdd_detector_copy_labels(get(), source.get(), &copied));
        return copied;
    }
    void accept_incident(std::uint64_t id) { detail::check(fisvdd_detector_accept_incident(get(), id)); }
    std::uint64_t lost_incidents() const noexcept { return fisvdd_detector_lost_incidents(get()); }
    std::uint64_t rows_seen() const noexcept { return fisvdd_detector_rows_seen(get()); }

    void set_sensitivity(double factor) { detail::check(fisvdd_detector_set_sensitivity(get(), factor)); }
    void set_direction(std::size_t sensor, Direction direction) {
        detail::check(fisvdd_detector_set_direction(get(), sensor, static_cast<fisvdd_direction>(direction)));
    }
    void set_tolerance(std::size_t sensor, double tolerance) {
        detail::check(fisvdd_detector_set_tolerance(get(), sensor, tolerance));
    }
    // Only readings that meet a rule such as "power>50" are judged and learnt from. It is empty if there is
    // none.
    void set_rule(const std::string &text) {
        detail::check(fisvdd_detector_set_rule(get(), detail::c_text(text, "a rule cannot hold a NUL")));
    }
    std::string rule() const {
        const char *text = fisvdd_detector_rule(get());
        return text ? text : "";
    }
    double sensitivity() const noexcept { return fisvdd_detector_sensitivity(get()); }
    SensorLimits sensor_limits(std::size_t sensor) const {
        fisvdd_sensor_limits limits{};
        detail::check(fisvdd_detector_sensor_limits(get(), sensor, &limits, sizeof limits));
        return {static_cast<Direction>(limits.direction), limits.tolerance, limits.raised};
    }

    void blame(Span<double> shares) {
        detail::check(fisvdd_detector_blame(get(), shares.data(), shares.size()));
    }
    std::vector<double> blame() {
        std::vector<double> shares(dim());
        blame(shares);
        return shares;
    }
    // What each sensor should have read in the latest reading. The first form allocates nothing.
    void expected(Span<Expected> each) {
        detail::check(fisvdd_detector_expected(get(), each.data(), each.size()));
    }
    std::vector<Expected> expected() {
        std::vector<Expected> each(dim());
        expected(each);
        return each;
    }
    Explanation explain() {
        fisvdd_explanation found{};
        detail::check(fisvdd_detector_explain(get(), &found));
        return {static_cast<Reason>(found.reason), found.sensor};
    }
    Cause cause() {
        fisvdd_cause found{};
        detail::check(fisvdd_detector_cause(get(), &found));
        return static_cast<Cause>(found);
    }

    Readiness readiness() const {
        fisvdd_readiness found{0, FISVDD_LACK_READINGS, 0, detail::nan, 0, 0};
        detail::check(fisvdd_detector_readiness(get(), &found, sizeof found));
        return convert(found);
    }
    std::vector<Readiness> modes() const {
        std::vector<Readiness> all(fisvdd_detector_mode_count(get()));
        for (std::size_t index = 0; index < all.size(); index++) {
            fisvdd_readiness found{};
            detail::check(fisvdd_detector_mode(get(), index, &found, sizeof found));
            all[index] = convert(found);
        }
        return all;
    }
    // The number to push as the mode sensor's value, for a word.
    double name_mode(const std::string &word) {
        double number = detail::nan;
        detail::check(fisvdd_detector_name_mode(
            get(), detail::c_text(word, "a mode's name cannot hold a NUL"), &number));
        return number;
    }
    // Empty if it has none.
    std::string mode_name(double number) const {
        const char *word = fisvdd_detector_mode_name(get(), number);
        return word ? word : "";
    }

    void suspend() { detail::check(fisvdd_detector_suspend(get())); }
    void resume() { detail::check(fisvdd_detector_resume(get())); }
    bool is_suspended() const noexcept { return fisvdd_detector_is_suspended(get()); }
    void relearn(std::size_t sensor) { detail::check(fisvdd_detector_relearn(get(), sensor)); }
    void set_enabled(std::size_t sensor, bool enabled) {
        detail::check(fisvdd_detector_set_enabled(get(), sensor, enabled));
    }
    // None if there is no such sensor.
    std::optional<SensorStatus> sensor_status(std::size_t sensor) const noexcept {
        const fisvdd_sensor_status status = fisvdd_detector_sensor_status(get(), sensor);
        return status < 0 ? std::nullopt : std::optional(static_cast<SensorStatus>(status));
    }
    std::size_t settling_rows(std::size_t sensor) const noexcept {
        return fisvdd_detector_settling_rows(get(), sensor);
    }
    std::size_t pooled_machines() const noexcept { return fisvdd_detector_pooled_machines(get()); }

    // How worn the machine or one sensor is, and how long it has left. Neither allocates.
    Health health() const {
        fisvdd_health found = unknown_health();
        detail::check(fisvdd_detector_health(get(), &found, sizeof found));
        return convert(found);
    }
    Health sensor_health(std::size_t sensor) const {
        fisvdd_health found = unknown_health();
        detail::check(fisvdd_detector_sensor_health(get(), sensor, &found, sizeof found));
        return convert(found);
    }
    // The health then says when the sensor's trend will reach this value.
    void set_limit(std::size_t sensor, std::optional<double> limit) {
        detail::check(fisvdd_detector_set_limit(get(), sensor, limit.value_or(detail::nan)));
    }
    // Each starts a new life. After a failure, the life that has ended is kept to estimate later ones by.
    void mark_serviced() { detail::check(fisvdd_detector_mark_serviced(get())); }
    void mark_failed(const std::string &what = {}) {
        detail::check(
            fisvdd_detector_mark_failed(get(), detail::c_text(what, "a failure's name cannot hold a NUL")));
    }

    Adaptation adaptation() {
        Adaptation result{};
        detail::check(fisvdd_detector_adaptation(get(), &result, sizeof result));
        return result;
    }
    void pause_learning(bool paused) { detail::check(fisvdd_detector_pause_learning(get(), paused)); }
    void revert() { detail::check(fisvdd_detector_revert(get())); }

    std::size_t dim() const noexcept { return fisvdd_detector_dim(get()); }
    std::size_t warmup_remaining() const noexcept { return fisvdd_detector_warmup_remaining(get()); }
    double sigma() const noexcept { return fisvdd_detector_sigma(get()); }
    std::size_t support_count() const noexcept { return fisvdd_detector_support_count(get()); }
    bool is_capped() const noexcept { return fisvdd_detector_is_capped(get()); }
    std::size_t memory_usage() const noexcept { return fisvdd_detector_memory_usage(get()); }
    std::vector<std::string> sensor_names() const {
        return detail::names(get(), fisvdd_detector_sensor_name);
    }
    std::vector<double> scales() const {
        std::vector<double> result(dim());
        detail::check(fisvdd_detector_scales(get(), result.data(), result.size()));
        return result;
    }
    TrainingSummary training_summary() const {
        TrainingSummary result{};
        detail::check(fisvdd_detector_training_summary(get(), &result, sizeof result));
        return result;
    }
    std::vector<RowRange> set_aside() const {
        std::size_t count = 0;
        detail::check(fisvdd_detector_set_aside(get(), nullptr, 0, &count));
        std::vector<RowRange> ranges(count);
        detail::check(fisvdd_detector_set_aside(get(), ranges.data(), ranges.size(), &count));
        return ranges;
    }
    SensorReport sensor_report(std::size_t sensor) const {
        fisvdd_sensor_report report{};
        detail::check(fisvdd_detector_sensor_report(get(), sensor, &report, sizeof report));
        return {static_cast<SensorKind>(report.kind), report.blind != 0, report.smallest_step, report.range,
                report.marker};
    }
    Timing timing() const {
        Timing result{};
        detail::check(fisvdd_detector_timing(get(), &result, sizeof result));
        return result;
    }
    Rhythm rhythm(std::size_t sensor) const {
        Rhythm result{};
        detail::check(fisvdd_detector_rhythm(get(), sensor, &result, sizeof result));
        return result;
    }
    // The settings in force, with the names, and any kinds and scales that were given.
    DetectorOptions options() const {
        DetectorOptions result;
        detail::check(fisvdd_detector_get_options(get(), &result, sizeof(fisvdd_detector_options)));
        result.sensor_names = sensor_names();
        for (std::size_t sensor = 0; sensor < dim(); sensor++) {
            if (const fisvdd_sensor_kind kind = fisvdd_detector_given_kind(get(), sensor)) {
                result.sensor_kinds.resize(dim(), SensorKind::automatic);
                result.sensor_kinds[sensor] = static_cast<SensorKind>(kind);
            }
            if (const double scale = fisvdd_detector_given_scale(get(), sensor); scale > 0) {
                result.scales.resize(dim());
                result.scales[sensor] = scale;
            }
        }
        return result;
    }

    // The C handle, which this object still owns.
    fisvdd_detector *get() noexcept { return handle_.get(); }
    const fisvdd_detector *get() const noexcept { return handle_.get(); }

private:
    using Handle = std::unique_ptr<fisvdd_detector, detail::Free>;
    explicit Detector(Handle handle) noexcept : handle_(std::move(handle)) {}
    std::size_t count(Values rows) const { return detail::count_rows(rows, dim()); }
    std::size_t count(Values rows, Span<const Time> times) const {
        return detail::check_length("number of times", times.size(), count(rows),
                                    FISVDD_ERROR_DIMENSION_MISMATCH)
                   ? times.size()
                   : 0;
    }

    static fisvdd_health unknown_health() noexcept {
        const double nan = detail::nan;
        return {0, nan, nan, nan, nan, nan, 0, nan, 0, -1, FISVDD_BASIS_NONE, {}};
    }

    static Health convert(const fisvdd_health &it) noexcept {
        Health found{
            it.health, it.remaining, it.remaining_low, it.remaining_high, static_cast<Basis>(it.basis),
            it.age,    it.priority,  std::nullopt,     it.limit,          static_cast<std::size_t>(it.lives),
            {}};
        if (it.sensor >= 0) found.sensor = static_cast<std::size_t>(it.sensor);
        std::char_traits<char>::copy(found.likely_failure, it.likely_failure, sizeof it.likely_failure);
        return found;
    }

    static Readiness convert(const fisvdd_readiness &it) noexcept {
        return {static_cast<Lack>(it.lack), it.mode, it.is_new != 0, it.rows, it.surprise};
    }

    static Verdict convert(const fisvdd_verdict &verdict) noexcept {
        return {static_cast<State>(verdict.state), verdict.score, verdict.missing_sensors};
    }

    static std::optional<Verdict> unless_pending(const fisvdd_verdict &verdict) noexcept {
        return verdict.state == FISVDD_STATE_PENDING ? std::nullopt : std::optional(convert(verdict));
    }

    static Incident convert(const fisvdd_incident &it) noexcept {
        const auto sensor = it.sensor < 0 ? std::nullopt : std::optional(static_cast<std::size_t>(it.sensor));
        const auto cause = static_cast<Cause>(it.cause);
        Incident incident{it.id,         sensor,    cause,     it.open != 0,  it.absorbed != 0, it.opened_row,
                          it.closed_row, it.opened, it.closed, it.peak_score, it.value,         it.expected};
        incident.event = static_cast<Event>(it.event);
        incident.severity = static_cast<Severity>(it.severity);
        if (it.repeat_of != 0) incident.repeat_of = it.repeat_of;
        incident.repeats = it.repeats;
        incident.acknowledged = it.acknowledged != 0;
        incident.dismissed = it.dismissed != 0;
        incident.answered = it.answered != 0;
        std::memcpy(incident.label, it.label, sizeof incident.label);
        return incident;
    }

    template <typename Call> std::optional<Incident> poll(Call call) {
        fisvdd_incident found{};
        detail::check(call(get(), &found, sizeof found));
        return found.id == 0 ? std::nullopt : std::optional(convert(found));
    }

    template <typename Call> std::vector<Incident> list(Call call) const {
        for (std::vector<Incident> all;;) {
            fisvdd_incident found{};
            detail::check(call(get(), all.size(), &found, sizeof found));
            if (found.id == 0) return all;
            all.push_back(convert(found));
        }
    }

    static Handle make(std::size_t dim, const DetectorOptions &options) {
        fisvdd_detector_options plain = options;
        if (!options.scales.empty()) {
            if (!detail::check_length("number of scales", options.scales.size(), dim,
                                      FISVDD_ERROR_DIMENSION_MISMATCH))
                return {};
            plain.scales = options.scales.data();
        }
        if (!options.sensor_kinds.empty()) {
            if (!detail::check_length("number of sensor kinds", options.sensor_kinds.size(), dim,
                                      FISVDD_ERROR_DIMENSION_MISMATCH))
                return {};
            plain.sensor_kinds = reinterpret_cast<const fisvdd_sensor_kind *>(options.sensor_kinds.data());
        }
        const std::vector<const char *> names = detail::c_names(options.sensor_names, dim);
        plain.sensor_names = names.empty() ? nullptr : names.data();
        return detail::create<fisvdd_detector>(fisvdd_detector_new, dim, &plain);
    }

    Handle handle_;
};

// The file in which the program keeps a machine's detector, within a fleet's folder. Escape the letters if
// the folder has a file whose name differs from the usual one only in case.
inline std::string machine_file_name(const std::string &machine, bool escapes_letters = false) {
    char name[256] = {};
    std::size_t size = 0;
    const char *text = detail::c_text(machine, "a machine's name holds a NUL");
    detail::check(fisvdd_machine_file_name(text, escapes_letters, name, sizeof name, &size));
    return name;
}

#if !FISVDD_HPP_THROWS
} // namespace without_exceptions
#endif
} // namespace fisvdd

#endif

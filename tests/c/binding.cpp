// The C++ header: ownership, ranges, exceptions and callbacks.

#include "check.h"

#include <fisvdd.hpp>

#include <array>
#include <cmath>

static_assert(!std::is_copy_constructible_v<fisvdd::Model> &&
              std::is_nothrow_move_assignable_v<fisvdd::Model>);
static_assert(!std::is_copy_constructible_v<fisvdd::Detector> &&
              std::is_nothrow_move_constructible_v<fisvdd::Detector>);
static_assert(!std::is_convertible_v<std::vector<float> &, fisvdd::Values>);
static_assert(!std::is_convertible_v<const std::vector<double> &, fisvdd::Span<double>>);

template <typename Work> static bool fails(fisvdd_status status, const char *start, Work work) {
    try {
        work();
    } catch (const fisvdd::Error &error) {
        return error.status() == status && std::string(error.detail()).find(start) == 0;
    }
    return false;
}

static void use_model() {
    fisvdd::Options options;
    options.max_support_vectors = 9;
    fisvdd::Model model(2, 2.0, options);
    const double plain[] = {0, 0};
    CHECK(model.update(plain) == fisvdd::Outcome::added && model.update({0, 0}) == fisvdd::Outcome::interior);
    CHECK(model.update_batch(std::array<double, 4>{3, 0, 1, 0}).back() == fisvdd::Outcome::interior);
    CHECK(std::abs(model.objective() - (1 + std::exp(-9.0 / 8)) / 2) < 1e-12 && model.score({plain, 2}) == 0);
    CHECK(model.support_vectors().vectors == std::vector<double>({0, 0, 3, 0}) && model.sigma() == 2);
    model.set_sensor_names({"flow", "pressure"});
    model.set_threads(2);
    model.preallocate();
    CHECK(model.options().threads == 2 && model.options().max_support_vectors == 9 &&
          model.memory_usage() > 0);

    const std::vector<double> rows{1, 1, 9, 9};
    model.save("binding.fisvdd");
    CHECK(fisvdd::Model::load("binding.fisvdd").score_batch(rows) == model.score_batch(rows));
    CHECK(model.is_outlier(rows) == std::vector<bool>({model.score({1, 1}) > 0, true}));
    CHECK(model.is_outlier(std::vector<double>(model.dim(), 99.0)) == std::vector<bool>{true});
    CHECK(fisvdd::Model::from_bytes(model.to_bytes()).sensor_names().at(1) == "pressure");
    std::array<double, 1> one{};
    CHECK(fails(FISVDD_ERROR_BUFFER_TOO_SMALL, "length of scores", [&] { model.score_batch(rows, one); }));
    CHECK(fails(FISVDD_ERROR_DIMENSION_MISMATCH, "3 values", [&] { model.fit({1, 2, 3}); }));
    CHECK(fails(FISVDD_ERROR_NOT_FINITE, "row 0, column 1", [&] { model.update({1, NAN}); }));
    CHECK(fails(FISVDD_ERROR_CANCELLED, "the progress",
                [&] { model.fit(rows, [](double) { return false; }); }));
    int caught = 0;
    try {
        model.fit(rows, [](double) -> bool { throw 42; });
    } catch (int thrown) {
        caught = thrown;
    }
    CHECK(caught == 42 && model.support_count() == 2 && model.outcome_count(fisvdd::Outcome::added) == 2);

    // Two rows too far apart to touch share the alphas evenly, unless one's weight bounds its own.
    fisvdd::Model soft(1, 1.0), even(1, 1.0);
    CHECK(fails(FISVDD_ERROR_DIMENSION_MISMATCH, "there must", [&] { soft.fit_soft({0, 99}, 0.5, {1}); }));
    soft.fit_soft({0, 99}, 0.5, {1, 7});
    even.fit_soft({0, 99}, 0.5);
    CHECK(soft.nu() == 0.5 && std::fabs(soft.objective() - 0.75) + std::fabs(even.objective() - 0.5) < 1e-6);

    fisvdd::Model other = model.clone();
    other.fit(rows);
    model.merge(other);
    other = std::move(model);
    CHECK(other.score({9, 9}) == 0 && !other.is_capped());
    CHECK(fails(FISVDD_ERROR_NULL_POINTER, "model", [&] { model.fit(rows); }));
}

static void use_detector() {
    fisvdd::DetectorOptions options;
    options.independent_rows = true;
    options.scales = {0, 2};
    options.sensor_names = {"flow", "pressure"};
    CHECK(fails(FISVDD_ERROR_DIMENSION_MISMATCH, "number of scales", [&] { fisvdd::Detector(3, options); }));
    fisvdd::Detector detector(2, options);
    CHECK(detector.push({0, 0}).state == fisvdd::State::warming_up && detector.warmup_remaining() == 999);
    double *rows = random_values(1, 400), last = 0;
    detector.train({rows, 400}, [&](double fraction) { return (last = fraction) <= 1; });
    free(rows);
    CHECK(last == 1 && detector.training_summary().rows == 200 && detector.scales()[1] == 2 &&
          detector.sigma() > 0);
    CHECK(detector.push({30, NAN}).state == fisvdd::State::alarm &&
          detector.blame() == std::vector<double>({1, 0}));
    const std::vector<fisvdd::Verdict> verdicts = detector.clone().push_batch({0, 0, 30, NAN});
    CHECK(verdicts.size() == 2 && verdicts[1].missing_sensors == 1 &&
          verdicts[1].score == detector.clone().push({30, NAN}).score);
    detector.accept({30, 0});
    detector.save("binding.fisvdd");
    CHECK(fisvdd::Detector::load("binding.fisvdd").push({30, 0}).state == fisvdd::State::normal);
    CHECK(fisvdd::Detector::from_bytes(detector.clone().to_bytes()).options().sensor_names ==
          options.sensor_names);
}

static void findings_and_adapting() {
    fisvdd::DetectorOptions options;
    options.adapt = 1;
    options.sensor_kinds = {fisvdd::SensorKind::automatic, fisvdd::SensorKind::state};
    std::vector<double> history;
    for (int t = 0; t < 300; t++)
        history.insert(history.end(), {t * t % 101 + (t / 10 == 15 ? 900.0 : 0.0), 1});
    fisvdd::Detector detector(2, options);
    detector.train(history);
    CHECK(detector.set_aside().size() == 1 && detector.set_aside()[0].start <= 150);
    CHECK(detector.sensor_report(1).kind == fisvdd::SensorKind::state);
    detector.pause_learning(true);
    for (int t = 0; t < 30; t++) detector.push({40, 1});
    CHECK(detector.explain().reason == fisvdd::Reason::frozen && detector.explain().sensor == 0);
    detector.revert();
    CHECK(detector.adaptation().paused && detector.adaptation().drift == 0);
}

static void rhythm() {
    std::vector<double> history;
    for (int t = 0; t < 1200; t++) history.push_back(t / 20 % 2);
    fisvdd::Detector detector(1);
    detector.train(history);
    CHECK(detector.rhythm(0).period == 40 && detector.rhythm(0).durations && !detector.rhythm(0).spectrum);
    for (int t = 0; t < 200; t++) detector.push({1.0});
    CHECK(detector.cause() == fisvdd::Cause::duration);
}

static void expected_values() {
    std::vector<double> history;
    for (int t = 0; t < 1000; t++) {
        const double ambient = t % 97 / 10.0;
        history.insert(history.end(), {ambient, 40 + 2 * ambient + t * t % 7 / 20.0});
    }
    fisvdd::DetectorOptions options;
    options.sensor_kinds = {fisvdd::SensorKind::condition, fisvdd::SensorKind::automatic};
    fisvdd::Detector detector(2, options);
    detector.train(history);
    detector.push({15.0, 99.0});
    const fisvdd::Expected oil = detector.expected()[1];
    CHECK(oil.low < 70.1 && 70.1 < oil.high && oil.high < 75 && oil.extrapolated);
}

static void times_and_incidents() {
    const auto minute = [](std::size_t row) {
        return fisvdd::Time{1.7e9 + 60.0 * static_cast<double>(row), 3600};
    };
    double *noise = random_values(1, 2000);
    const std::vector<double> history(noise, noise + 2000);
    free(noise);
    std::vector<fisvdd::Time> times;
    std::vector<fisvdd::TagReading> tags;
    for (std::size_t at = 0; at < 2000; at++) tags.push_back({at % 2, history[at], minute(at / 2)});
    for (std::size_t row = 0; row < 1000; row++) times.push_back(minute(row));
    fisvdd::Detector detector(2), twin(2);
    detector.train_tags(tags);
    twin.train_at(history, times);
    CHECK(detector.timing().by_tags && twin.timing().usual_interval == 60);
    CHECK(!detector.push_tag(0, 0.5, minute(0)));
    CHECK(detector.push_tag(1, 1.0, minute(0))->score ==
          twin.push_batch_at({0.5, 1.0}, {minute(0)})[0].score);

    std::vector<double> records = history;
    for (std::size_t row = 0; row < 1000; row++) records[2 * row + 1] = row % 5 ? NAN : records[2 * row + 1];
    twin.train_records(records, times);
    CHECK(twin.push_record({0.5, 1.0}, minute(0)) &&
          twin.push_record({0.5, NAN}, minute(1))->missing_sensors == 0);
    CHECK(fisvdd::machine_file_name("a/b") == "a%2Fb.fisvdd");

    detector.set_direction(1, fisvdd::Direction::high);
    detector.set_tolerance(1, 3);
    detector.set_sensitivity(0.9);
    CHECK(detector.sensor_limits(1).direction == fisvdd::Direction::high && detector.sensitivity() == 0.9);
    for (std::size_t row = 1; row < 15; row++)
        detector.push_at({history[row], 20 + history[99 + row]}, minute(row));
    const std::optional<fisvdd::Incident> fault = detector.poll_incident();
    CHECK(fault && fault->open && fault->sensor == 1u && fault->value > 18 &&
          fault->opened.utc_offset == 3600);
    CHECK(!detector.poll_incident() && !detector.tick(minute(99)) && !detector.poll_incident()->sensor);
    CHECK(detector.open_incidents().size() == 2 && detector.rows_seen() == 15 &&
          detector.lost_incidents() == 0);
}

// The second sensor is 20 too high for 30 rows of 200.
static std::vector<fisvdd::Incident> passing_fault(fisvdd::Detector &detector,
                                                   const std::vector<double> &history) {
    std::vector<fisvdd::Incident> events;
    for (std::size_t row = 0; row < 200; row++) {
        detector.push({history[2 * row], history[2 * row + 1] + (row >= 50 && row < 80 ? 20 : 0)});
        while (const auto event = detector.poll_event()) events.push_back(*event);
    }
    return events;
}

static void answers() {
    double *noise = random_values(1, 2000);
    const std::vector<double> history(noise, noise + 2000);
    free(noise);
    fisvdd::Detector detector(2), sister(2);
    detector.train(history);
    sister.train(history);
    const std::vector<fisvdd::Incident> events = passing_fault(detector, history);
    CHECK(events.at(1).event == fisvdd::Event::escalated &&
          events.at(1).severity == fisvdd::Severity::medium);
    CHECK(fisvdd::name(events[0].severity) == std::string("low") &&
          detector.describe_incident(1).find("Sensor 2 rose to") == 0);
    CHECK(detector.describe_incident(1).back() == '.' &&
          detector.incident_sensors(1).at(0).direction == fisvdd::Direction::high);

    detector.acknowledge_incident(1);
    detector.dismiss_incident(1);
    CHECK(passing_fault(detector, history).empty() && detector.held_back_incidents() == 1);
    CHECK(detector.incident_history().at(0).acknowledged &&
          detector.incident_history().at(1).repeat_of == 1u);
    detector.clear_answer(1);
    detector.label_incident(2, "leak");
    CHECK(sister.copy_labels(detector) == 1 &&
          passing_fault(sister, history).at(0).label == std::string("leak"));
}

// The sensors read about 50 in one mode and 100 in the other, which take turns of 150 rows.
static std::vector<double> with_modes(std::size_t count, double gain, double first_mode) {
    double *noise = random_values(1, 3 * count);
    std::vector<double> rows(noise, noise + 3 * count);
    free(noise);
    for (std::size_t at = 0; at < rows.size(); at++) {
        const bool is_first = at / 450 % 2 == 0;
        rows[at] = at % 3 == 2 ? (is_first ? first_mode : 7) : gain * (rows[at] + (is_first ? 50 : 100));
    }
    return rows;
}

static void life() {
    fisvdd::DetectorOptions options;
    options.sensor_kinds = {fisvdd::SensorKind::automatic, fisvdd::SensorKind::level,
                            fisvdd::SensorKind::mode};
    options.warmup_rows = 600;
    options.max_support_vectors = 100;
    options.defer_training = true;
    fisvdd::Detector detector(3, options);
    CHECK(fisvdd::Detector(3, detector.options()).options().sensor_kinds == options.sensor_kinds);
    const double idle = detector.name_mode("idle");
    detector.push_batch(with_modes(600, 1, idle));
    CHECK(fisvdd::name(detector.readiness().lack) == std::string("training"));
    fisvdd::Detector copy = detector.clone();
    copy.finish_warmup();
    detector.adopt(copy);
    CHECK(detector.modes().size() == 2 && detector.mode_name(detector.modes()[0].mode) == "idle");

    const std::vector<std::size_t> counts{600, 600};
    copy.train_pooled(with_modes(1200, 1, idle), counts);
    fisvdd::Detector sister = fisvdd::Detector::like(copy, with_modes(60, 1.1, idle));
    CHECK(copy.pooled_machines() == 2 &&
          sister.push_batch(with_modes(30, 1.1, idle)).back().state == fisvdd::State::normal);
    sister.set_enabled(0, false);
    sister.relearn(1);
    sister.suspend();
    CHECK(sister.sensor_status(0) == fisvdd::SensorStatus::disabled && !sister.sensor_status(3) &&
          sister.is_suspended());
    sister.resume();
    CHECK(sister.settling_rows(2) == 0 && !sister.is_suspended());
}

// Readings that rise by 20 in the last half of each life of 300 rows.
static std::vector<double> wearing(std::size_t rows) {
    double *noise = random_values(5, rows);
    std::vector<double> values(noise, noise + rows);
    free(noise);
    for (std::size_t row = 0; row < rows; row++) {
        values[row] += row % 300 > 150 ? static_cast<double>(row % 300 - 150) / 7.5 : 0;
    }
    return values;
}

static void health() {
    fisvdd::Detector detector(1);
    const std::vector<std::size_t> counts{900};
    const std::vector<fisvdd::Failure> failures{{0, 300, "seal"}, {0, 600, "seal"}, {0, 900, "seal"}};
    detector.train_lives(wearing(900), counts, failures);
    detector.push_batch(wearing(250));
    const fisvdd::Health now = detector.health();
    CHECK(now.basis == fisvdd::Basis::lives && now.remaining_low < 50 && 50 < now.remaining_high);
    CHECK(now.likely_failure == std::string("seal") &&
          detector.open_incidents().back().cause == fisvdd::Cause::wear);
    detector.set_limit(0, 30);
    CHECK(fisvdd::name(detector.sensor_health(0).basis) == std::string("trend"));
    detector.mark_failed("seal");
    detector.mark_serviced();
    detector.set_rule("1<5");
    CHECK(detector.health().lives == 4 && detector.rule() == "1<5" &&
          detector.push({9.0}).state == fisvdd::State::not_judged);
}

static void headers() {
    double *noise = random_values(1, 2000);
    const std::vector<double> rows(noise, noise + 2000);
    std::free(noise);
    fisvdd::Model model(2, 0.1);
    model.fit(rows);
    CHECK(model.to_c_header("pump").find("int pump_judge(const float *") != std::string::npos);
    CHECK(model.to_c_header("pump", 800, rows).find("Of 1000 training rows") != std::string::npos);
    fisvdd::Detector detector(2);
    detector.train(rows);
    CHECK(detector.to_c_header("pump").find("int pump_judge(pump_state *") != std::string::npos);
}

int main() {
    headers();
    life();
    health();
    answers();
    times_and_incidents();
    expected_values();
    rhythm();
    findings_and_adapting();
    use_model();
    use_detector();
}

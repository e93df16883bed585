// The C++ header under -fno-exceptions: a failure is kept for take_error, and does no harm meanwhile.

#include "check.h"

#include <fisvdd.hpp>

#include <cmath>

static bool failed_with(fisvdd_status status) {
    const std::optional<fisvdd::Error> error = fisvdd::take_error();
    return error && error->status() == status && !fisvdd::take_error();
}

int main() {
    double *noise = random_values(1, 600);
    const std::vector<double> history(noise, noise + 600), odd{1, 2, 3};
    free(noise);
    fisvdd::Detector detector(2);
    detector.train(history, [](double) { return true; });
    CHECK(detector.push({0, 0}).state == fisvdd::State::normal && !fisvdd::take_error());

    const fisvdd::Verdict verdict = detector.push(odd);
    CHECK(verdict.state == fisvdd::State::not_judged && std::isnan(verdict.score));
    CHECK(failed_with(FISVDD_ERROR_DIMENSION_MISMATCH));
    detector.train(odd);
    CHECK(failed_with(FISVDD_ERROR_DIMENSION_MISMATCH) && detector.training_summary().rows > 0);
    CHECK(detector.push_batch(odd).empty() && failed_with(FISVDD_ERROR_DIMENSION_MISMATCH) &&
          detector.rows_seen() == 1);
    CHECK(detector.incident_sensors(7).empty() && detector.describe_incident(7).empty());
    CHECK(failed_with(FISVDD_ERROR_INVALID_ARGUMENT));
    CHECK(!fisvdd::Detector::like(detector, odd).get() && failed_with(FISVDD_ERROR_DIMENSION_MISMATCH));
    CHECK(!fisvdd::Detector::load("no such file").get() && failed_with(FISVDD_ERROR_IO));

    fisvdd::DetectorOptions options;
    options.sensor_names = {"only one"};
    CHECK(!fisvdd::Detector(2, options).get() && failed_with(FISVDD_ERROR_DIMENSION_MISMATCH));

    fisvdd::Model model(2, 1.0);
    model.fit(history);
    std::vector<double> too_many(400);
    model.score_batch({history.data(), 2}, too_many);
    CHECK(failed_with(FISVDD_ERROR_INVALID_ARGUMENT));
}

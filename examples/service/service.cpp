// The twin of service.c: `service-cpp FILE`.

#include "pump.h"

#include <fisvdd.hpp>

#include <array>
#include <chrono>
#include <csignal>
#include <ctime>
#include <future>
#include <iomanip>
#include <iostream>

constexpr std::size_t scans_between_saves = 600, warmup_rows = 1000, history_rows = 1000;

using Reading = std::array<double, SENSORS>;

static volatile std::sig_atomic_t is_stopping;

// A file that is there but will not load is an error: starting afresh would overwrite it.
static fisvdd::Detector resume_or_start(const std::filesystem::path &path) {
    if (std::filesystem::exists(path)) return fisvdd::Detector::load(path);
    std::cout << "warming up\n";
    fisvdd::DetectorOptions options;
    options.sensor_names = {"flow", "pressure", "vibration", "mode"};
    options.sensor_kinds.resize(SENSORS, fisvdd::SensorKind::automatic);
    options.sensor_kinds[MODE] = fisvdd::SensorKind::mode;
    options.adapt = options.defer_training = true;
    options.warmup_rows = warmup_rows;
    return fisvdd::Detector(SENSORS, options);
}

// Trains beside the loop: first to end the warm-up, and then on each new history of readings.
class Trainer {
public:
    void keep(const Reading &reading, fisvdd::Time time) {
        if (times_.size() == history_rows) return;
        // A history with gaps would teach the detector that silence is usual.
        if (!times_.empty() && time.seconds - times_.back().seconds > 60) {
            rows_.clear();
            times_.clear();
        }
        rows_.insert(rows_.end(), reading.begin(), reading.end());
        times_.push_back(time);
    }

    // Starts a training when one is due, and adopts it when it is done. One that fails leaves the detector as
    // it was.
    void serve(fisvdd::Detector &detector) try {
        if (training_.valid()) {
            if (training_.wait_for(std::chrono::seconds(0)) != std::future_status::ready) return;
            fisvdd::Detector trained = training_.get();
            detector.adopt(trained);
            std::cout << "adopted a new training" << std::endl;
        } else if (detector.readiness().lack == fisvdd::Lack::training) {
            training_ = std::async(std::launch::async, [copy = detector.clone()]() mutable {
                copy.finish_warmup();
                return std::move(copy);
            });
        } else if (times_.size() == history_rows) {
            auto train = [options = detector.options(), rows = std::exchange(rows_, {}),
                          times = std::exchange(times_, {})] {
                fisvdd::Detector fresh(SENSORS, options);
                fresh.train_at(rows, times);
                return fresh;
            };
            training_ = std::async(std::launch::async, std::move(train));
        }
    } catch (const fisvdd::Error &error) {
        std::cerr << error.what() << '\n';
    }

private:
    std::vector<double> rows_;
    std::vector<fisvdd::Time> times_;
    std::future<fisvdd::Detector> training_;
};

static void report_incidents(fisvdd::Detector &detector) {
    while (const auto it = detector.poll_incident()) {
        const std::vector<std::string> names = detector.sensor_names();
        std::cout << "incident " << it->id << ' ' << fisvdd::name(it->event) << ": "
                  << (!it->sensor     ? "every sensor"
                      : names.empty() ? "a sensor"
                                      : names[*it->sensor]);
        if (it->cause == fisvdd::Cause::silent) {
            std::cout << " is silent" << std::endl;
        } else {
            std::cout << " read " << it->value << ", expected " << it->expected
                      << (*it->label ? ", a known " : "") << it->label << std::endl;
        }
        // Here an operator would say what it was. A later fault like it then carries the name.
        if (it->event == fisvdd::Event::opened && it->sensor == std::size_t{PRESSURE} && !*it->label)
            detector.label_incident(it->id, "leak");
    }
}

// A full disk is no reason to stop watching.
static bool save(const fisvdd::Detector &detector, const std::filesystem::path &path) try {
    detector.save(path);
    return true;
} catch (const fisvdd::Error &error) {
    std::cerr << error.what() << '\n';
    return false;
}

int main(int count, char **arguments) try {
    const std::filesystem::path path = count > 1 ? arguments[1] : "pump.fisvdd";
    for (const int number : {SIGINT, SIGTERM})
        std::signal(number, [](int received) { is_stopping = received; });
    std::cout << std::fixed << std::setprecision(1);
    fisvdd::Detector detector = resume_or_start(path);

    Trainer trainer;
    fisvdd::Time now{static_cast<double>(std::time(nullptr)), 0};
    for (std::size_t scan = 1; !is_stopping; scan++, now.seconds += 60) {
        if (Reading reading; read_sensors(detector.warmup_remaining() == 0, reading.data())) {
            detector.push_at(reading, now);
            if (detector.open_incidents().empty()) trainer.keep(reading, now);
        } else {
            // Without the tick, a dead link would look like a healthy machine.
            detector.tick(now);
        }
        report_incidents(detector);
        trainer.serve(detector);
        if (scan % scans_between_saves == 0) save(detector, path);
    }
    return save(detector, path) ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}

// The twin of service.c: `service-cpp FILE`. Put your own machine in read_sensors.

#include <fisvdd.hpp>

#include <array>
#include <chrono>
#include <cmath>
#include <csignal>
#include <ctime>
#include <iomanip>
#include <iostream>
#include <thread>

constexpr long scans_between_saves = 600;

static volatile std::sig_atomic_t is_stopping;

// A simulated pump, on which a minute passes in a millisecond. Its pressure drops, and later its link fails.
static std::optional<std::array<double, 3>> read_sensors(long scan) {
    static std::uint32_t seed;
    const auto noise = [] { return (seed = seed * 1664525 + 1013904223) / 4294967296.0 - 0.5; };
    const long minute = scan % 2000;
    const double load = std::sin(static_cast<double>(scan) / 9);
    const std::array reading{120 + 15 * load + 4 * noise(),
                             4 - 0.4 * load + 0.1 * noise() - (minute >= 1400 && minute < 1450),
                             2.2 + 0.3 * noise()};
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return minute < 1700 || minute >= 1760 ? std::optional(reading) : std::nullopt;
}

// A file that is there but will not load is an error: starting afresh would overwrite it.
static fisvdd::Detector resume_or_start(const std::filesystem::path &path) {
    if (std::filesystem::exists(path)) return fisvdd::Detector::load(path);
    std::cout << "warming up\n";
    fisvdd::DetectorOptions options;
    options.sensor_names = {"flow", "pressure", "vibration"};
    options.adapt = true;
    return fisvdd::Detector(3, options);
}

static void report_incidents(fisvdd::Detector &detector) {
    while (const auto it = detector.poll_incident()) {
        const std::vector<std::string> names = detector.sensor_names();
        const char *event = !it->open ? "closed" : it->absorbed ? "absorbed" : "opened";
        std::cout << "incident " << it->id << ' ' << event << ": "
                  << (!it->sensor     ? "every sensor"
                      : names.empty() ? "a sensor"
                                      : names[*it->sensor]);
        if (it->cause == fisvdd::Cause::silent) {
            std::cout << " is silent" << std::endl;
        } else {
            std::cout << " read " << it->value << ", expected " << it->expected << std::endl;
        }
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

    fisvdd::Time now{static_cast<double>(std::time(nullptr)), 0};
    for (long scan = 1; !is_stopping; scan++, now.seconds += 60) {
        if (const auto reading = read_sensors(scan)) {
            detector.push_at(*reading, now);
        } else {
            // Without the tick, a dead link would look like a healthy machine.
            detector.tick(now);
        }
        report_incidents(detector);
        if (scan % scans_between_saves == 0) save(detector, path);
    }
    return save(detector, path) ? 0 : 1;
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}

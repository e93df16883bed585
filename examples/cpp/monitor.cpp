// A monitor that checkpoints, and resumes where it left off. Each run watches a simulated pump for
// 800 readings. The first stops in mid warm-up; the second ends it, and sees the bearing fail.

#include <fisvdd.hpp>

#include <algorithm>
#include <array>
#include <iostream>
#include <random>

static std::array<double, 3> read_sensors(bool bearing_failed) {
    static std::mt19937 random(std::random_device{}());
    std::normal_distribution<double> noise;
    const double load = noise(random);
    return {120 + 5 * load + noise(random), 2.4 - 0.1 * load + 0.02 * noise(random),
            0.03 + 0.001 * noise(random) + (bearing_failed ? 0.01 : 0)};
}

static fisvdd::Detector resume_or_start(const std::filesystem::path &checkpoint) {
    if (std::filesystem::exists(checkpoint)) return fisvdd::Detector::load(checkpoint);
    fisvdd::DetectorOptions options;
    options.sensor_names = {"flow", "pressure", "vibration"};
    return fisvdd::Detector(3, options);
}

int main() try {
    const std::filesystem::path checkpoint = "pump.fisvdd";
    fisvdd::Detector detector = resume_or_start(checkpoint);
    const std::vector<std::string> names = detector.sensor_names();
    std::cout << "Starting with " << detector.warmup_remaining() << " readings of warm-up to go.\n";

    std::string reported;
    for (int tick = 1; tick <= 800; tick++) {
        const fisvdd::Verdict verdict =
            detector.push(read_sensors(detector.warmup_remaining() == 0 && tick > 700));
        std::string culprit;
        if (verdict.state == fisvdd::State::alarm) {
            const std::vector<double> shares = detector.blame();
            culprit = *(names.begin() + (std::max_element(shares.begin(), shares.end()) - shares.begin()));
        }
        if (!culprit.empty() && culprit != reported) {
            std::cout << "Alarm at reading " << tick << ", score " << verdict.score << ": check " << culprit
                      << ".\n";
        }
        reported = culprit;
        if (tick % 200 == 0) detector.save(checkpoint);
    }
} catch (const fisvdd::Error &error) {
    std::cerr << error.what() << '\n';
    return 1;
}

// exchange save|score MODEL DETECTOR, with rows of two numbers on standard input.

#include <fisvdd.hpp>

#include <iostream>

int main(int, char **argv) {
    const std::vector<double> rows(std::istream_iterator<double>(std::cin), {});
    if (std::string(argv[1]) == "save") {
        fisvdd::Model model(2, 0.7);
        fisvdd::Detector detector(2);
        model.fit(rows);
        model.save(argv[2]);
        detector.train(rows);
        detector.push({5, 5});
        detector.save(argv[3]);
        return 0;
    }
    std::cout.precision(17);
    for (double score : fisvdd::Model::load(argv[2]).score_batch(rows)) std::cout << score << '\n';
    fisvdd::Detector detector = fisvdd::Detector::load(argv[3]);
    for (std::size_t at = 0; at < rows.size(); at += 2)
        std::cout << detector.push({&rows[at], 2}).score << '\n';
}

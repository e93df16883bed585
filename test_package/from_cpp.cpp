#include <fisvdd.hpp>

int main() {
    const fisvdd::Detector detector(3);
    return detector.dim() == 3 ? 0 : 1;
}

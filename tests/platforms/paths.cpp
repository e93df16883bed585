// Saves twice under a name outside ASCII, from C++ and from C, and finds the second model there.

#include <fisvdd.hpp>

int main() {
    const std::filesystem::path path = L"Größe 泵\\ü.fisvdd";
    fisvdd::Model(2, 1.0).save(path);
    if (fisvdd_save(fisvdd::Model(3, 1.0).get(), "Größe 泵/ü.fisvdd") != FISVDD_OK) return 1;
    return fisvdd::Model::load(path).dim() != 3;
}

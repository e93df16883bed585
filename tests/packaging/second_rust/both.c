#include "../../c/check.h"

bool other_catches_its_panic(size_t count);

int main(void) {
    fisvdd_model *model = fitted_model(50, 2, 1);
    CHECK(other_catches_its_panic(9) && fisvdd_support_count(model) > 2);
    fisvdd_free(model);
    return 0;
}

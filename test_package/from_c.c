#include <fisvdd.h>
#include <stdio.h>

int main(void) {
    const double learnt[2] = {0, 0}, far[2] = {9, 9};
    fisvdd_model *model = NULL;
    double score = 0;
    if (fisvdd_new(2, 1.0, NULL, &model) || fisvdd_update(model, learnt, 2, NULL) ||
        fisvdd_score(model, far, 2, &score)) {
        puts(fisvdd_last_error());
    }
    printf("fisvdd %s scores a far row %.1f\n", fisvdd_version(), score);
    fisvdd_free(model);
    return score > 0 ? 0 : 1;
}

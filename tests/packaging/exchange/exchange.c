// exchange save|score MODEL DETECTOR, with rows of two numbers on standard input.

#include "../../c/check.h"

int main(int argc, char **argv) {
    static double rows[2000];
    size_t count = 0;
    while (count < 1000 && scanf("%lf %lf", &rows[2 * count], &rows[2 * count + 1]) == 2) count++;
    fisvdd_model *model;
    fisvdd_detector *detector;
    CHECK(argc == 4);
    if (strcmp(argv[1], "save") == 0) {
        OK(fisvdd_new(2, 0.6, NULL, &model) || fisvdd_update_batch(model, rows, count, 2, NULL) ||
           fisvdd_save(model, argv[2]));
        OK(fisvdd_detector_new(2, NULL, &detector) || fisvdd_detector_train(detector, rows, count, 2) ||
           fisvdd_detector_save(detector, argv[3]));
        return 0;
    }
    OK(fisvdd_load(argv[2], &model) || fisvdd_detector_load(argv[3], &detector));
    for (size_t i = 0; i < 2 * count; i++) {
        fisvdd_verdict verdict;
        OK(i < count ? fisvdd_score(model, rows + 2 * i, 2, &verdict.score)
                     : fisvdd_detector_push(detector, rows + 2 * (i - count), 2, &verdict));
        printf("%.17g\n", verdict.score);
    }
    return 0;
}

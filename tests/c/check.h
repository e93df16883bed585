// Assertions that stay on in any build, and seeded rows.

#ifndef CHECK_H
#define CHECK_H

#include <fisvdd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check_that((condition), __FILE__, __LINE__, #condition)
#define OK(call) CHECK((call) == FISVDD_OK)

// The call must fail with this error, and its detail must hold `words`.
#define FAILS(error, words, call) CHECK((call) == FISVDD_ERROR_##error && strstr(fisvdd_last_error(), words))

static inline void check_that(bool holds, const char *file, int line, const char *text) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, text, fisvdd_last_error());
        exit(1);
    }
}

// `count` values from -2 to 2, to be freed.
static inline double *random_values(uint64_t seed, size_t count) {
    double *values = (double *)malloc(count * sizeof *values);
    CHECK(values != NULL);
    for (size_t i = 0; i < count; i++) {
        seed = seed * 6364136223846793005u + 1442695040888963407u;
        values[i] = (double)(seed >> 11) / (double)(UINT64_C(1) << 51) - 2;
    }
    return values;
}

static inline fisvdd_model *fitted_model(size_t count, size_t dim, double sigma) {
    double *rows = random_values(1, count * dim);
    fisvdd_model *model = NULL;
    OK(fisvdd_new(dim, sigma, NULL, &model));
    OK(fisvdd_fit(model, rows, count, dim));
    free(rows);
    return model;
}

static inline fisvdd_detector *trained_detector(size_t count, size_t dim) {
    double *rows = random_values(1, count * dim);
    fisvdd_detector *detector = NULL;
    OK(fisvdd_detector_new(dim, NULL, &detector));
    OK(fisvdd_detector_train(detector, rows, count, dim));
    free(rows);
    return detector;
}

#endif

// Learns a stream of normal rows, saves the model, loads it again, and flags faults.
//
//     flag_faults                            a simulated machine
//     flag_faults TRAIN.csv TEST.csv SIGMA   your own rows
//     flag_faults DETECTOR TEST.csv          a detector that was trained elsewhere

#include "table.h"

#include <fisvdd.h>
#include <stdio.h>
#include <stdlib.h>

static void check(fisvdd_status status) {
    if (status != FISVDD_OK) {
        fprintf(stderr, "%s: %s\n", fisvdd_status_message(status), fisvdd_last_error());
        exit(1);
    }
}

static void learn(const table *normal, double sigma, const char *path) {
    fisvdd_model *model;
    check(fisvdd_new(normal->dim, sigma, NULL, &model));
    for (size_t i = 0; i < normal->count; i++) {
        check(fisvdd_update(model, &normal->rows[i * normal->dim], normal->dim, NULL));
    }
    check(fisvdd_save(model, path));
    printf("Learnt %zu rows on the %s path: %zu support vectors, L = %.6g. Saved to %s.\n", normal->count,
           fisvdd_simd_path(), fisvdd_support_count(model), fisvdd_objective(model), path);
    fisvdd_free(model);
}

static void flag(const table *test, const char *path) {
    fisvdd_model *model;
    check(fisvdd_load(path, &model));
    size_t flagged = 0, faults = 0, found = 0;
    for (size_t i = 0; i < test->count; i++) {
        double score;
        check(fisvdd_score(model, &test->rows[i * test->dim], test->dim, &score));
        flagged += score > 0;
        faults += test->faulty[i];
        found += score > 0 && test->faulty[i];
    }
    printf("Reloaded it and flagged %zu of %zu rows.\n", flagged, test->count);
    if (faults > 0) {
        printf("Found %zu of %zu faults, with %zu false alarms: F1 = %.3f.\n", found, faults, flagged - found,
               2.0 * (double)found / (double)(flagged + faults));
    }
    fisvdd_free(model);
}

static void watch(const char *detector_path, const char *rows_path) {
    fisvdd_detector *detector;
    check(fisvdd_detector_load(detector_path, &detector));
    table test = table_read(rows_path);
    size_t alarms = 0;
    for (size_t i = 0; i < test.count; i++) {
        fisvdd_verdict verdict;
        check(fisvdd_detector_push(detector, &test.rows[i * test.dim], test.dim, &verdict));
        alarms += verdict.state == FISVDD_STATE_ALARM;
    }
    printf("%zu of %zu rows alarm.\n", alarms, test.count);
    table_free(&test);
    fisvdd_detector_free(detector);
}

int main(int argc, char **argv) {
    if (argc == 3) {
        watch(argv[1], argv[2]);
        return 0;
    }
    char *end = "";
    double sigma = argc == 4 ? strtod(argv[3], &end) : 1.0;
    if ((argc != 1 && argc != 4) || *end != '\0') {
        fprintf(stderr, "usage: %s [TRAIN.csv TEST.csv SIGMA | DETECTOR TEST.csv]\n", argv[0]);
        return 2;
    }
    if (argc == 1) puts("No files given, so this is a simulated machine: a pump whose bearing fails.");
    table normal = argc == 4 ? table_read(argv[1]) : table_simulate(20000, 0);
    table test = argc == 4 ? table_read(argv[2]) : table_simulate(2000, 200);
    learn(&normal, sigma, "example.fisvdd");
    flag(&test, "example.fisvdd");
    table_free(&normal);
    table_free(&test);
    return 0;
}

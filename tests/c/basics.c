// Ordinary use of both handles, against closed forms.

#include "check.h"

#include <math.h>

static int32_t count_calls(double fraction, void *calls) {
    CHECK(fraction >= 0 && fraction <= 1);
    return ++*(int *)calls < 0;
}

static void use_model(void) {
    fisvdd_options options;
    fisvdd_model *model, *copy, *loaded;
    OK(fisvdd_options_init(&options, sizeof options));
    CHECK(options.max_support_vectors == 4096 && options.reserve_rows > 0 && options.threads == 1);
    options.far_epsilon = 1e-8;
    OK(fisvdd_new(1, 2.0, &options, &model));

    const double rows[] = {0, 3, 1.5, 100}, objective = (1 + exp(-9.0 / 8)) / 2;
    const char *names[] = {"flow"};
    double scores[4], vectors[2], alphas[2], score;
    fisvdd_outcome outcomes[4];
    OK(fisvdd_update(model, rows, 1, outcomes));
    OK(fisvdd_update_batch(model, rows + 1, 3, 1, outcomes + 1));
    CHECK(outcomes[0] == FISVDD_OUTCOME_ADDED && outcomes[1] == FISVDD_OUTCOME_ADDED);
    CHECK(outcomes[2] == FISVDD_OUTCOME_INTERIOR && outcomes[3] == FISVDD_OUTCOME_TOO_FAR);
    OK(fisvdd_score_batch(model, rows, 4, 1, scores));
    CHECK(scores[0] == 0 && scores[1] == 0 && fabs(scores[2] - (objective - exp(-2.25 / 8))) < 1e-12);
    CHECK(fabs(scores[3] - objective) < 1e-12 && fabs(fisvdd_objective(model) - objective) < 1e-12);
    OK(fisvdd_support_vectors(model, vectors, alphas, 2));
    CHECK(vectors[0] == 0 && vectors[1] == 3 && fabs(alphas[0] - 0.5) < 1e-12);

    OK(fisvdd_set_sensor_names(model, names, 1));
    OK(fisvdd_save(model, "basics \xc3\xa9.fisvdd"));
    OK(fisvdd_load("basics \xc3\xa9.fisvdd", &loaded));
    OK(fisvdd_score(loaded, rows + 2, 1, &score));
    CHECK(score == scores[2] && fisvdd_dim(loaded) == 1 && fisvdd_sigma(loaded) == 2.0);
    CHECK(fisvdd_outcome_count(loaded, FISVDD_OUTCOME_TOO_FAR) == 1 && fisvdd_memory_usage(loaded) > 0);
    CHECK(strcmp(fisvdd_sensor_name(loaded, 0), "flow") == 0 && fisvdd_sensor_name(loaded, 1) == NULL);

    int calls = 0;
    OK(fisvdd_clone(model, &copy));
    OK(fisvdd_fit_with_progress(copy, rows + 3, 1, 1, count_calls, &calls));
    CHECK(calls > 0 && fisvdd_support_count(copy) == 3 && fisvdd_support_count(model) == 2);
    OK(fisvdd_merge(model, copy));
    CHECK(fabs(fisvdd_objective(model) - 1 / (1 / objective + 1)) < 1e-12 && !fisvdd_is_capped(model));
    fisvdd_free(model);
    fisvdd_free(copy);
    fisvdd_free(loaded);
}

static void use_detector(void) {
    const char *names[] = {"flow", "pressure"};
    const double scales[] = {0, 0.5}, fault[] = {0, 30};
    double *rows = random_values(2, 2 * 200), shares[2];
    fisvdd_detector_options options;
    fisvdd_detector *detector, *loaded;
    fisvdd_verdict verdict, again;
    OK(fisvdd_detector_options_init(&options, sizeof options));
    options.warmup_rows = 200;
    options.independent_rows = 1;
    options.sensor_names = names;
    options.scales = scales;
    OK(fisvdd_detector_new(2, &options, &detector));
    for (size_t i = 0; i < 200; i++) {
        CHECK(fisvdd_detector_warmup_remaining(detector) == 200 - i);
        OK(fisvdd_detector_push(detector, rows + 2 * i, 2, &verdict));
        CHECK(verdict.state == FISVDD_STATE_WARMING_UP);
    }
    OK(fisvdd_detector_scales(detector, shares, 2));
    CHECK(fabs(shares[0] - 4 / sqrt(12)) < 0.15 && shares[1] == 0.5);

    size_t size;
    OK(fisvdd_detector_save_buffer(detector, NULL, 0, &size));
    void *bytes = malloc(size);
    OK(fisvdd_detector_save_buffer(detector, bytes, size, &size));
    OK(fisvdd_detector_load_buffer(bytes, size, &loaded));
    OK(fisvdd_detector_push(detector, fault, 2, &verdict));
    OK(fisvdd_detector_push(loaded, fault, 2, &again));
    OK(fisvdd_detector_blame(loaded, shares, 2));
    CHECK(verdict.state == FISVDD_STATE_ALARM && verdict.score == again.score && shares[1] > 0.99);
    CHECK(strcmp(fisvdd_detector_sensor_name(loaded, 1), "pressure") == 0);
    OK(fisvdd_detector_accept(detector, fault, 1, 2));
    OK(fisvdd_detector_push(detector, fault, 2, &verdict));
    CHECK(verdict.state == FISVDD_STATE_NORMAL);
    fisvdd_detector_free(detector);
    fisvdd_detector_free(loaded);
    free(bytes);
    free(rows);
}

int main(void) {
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", FISVDD_VERSION_MAJOR, FISVDD_VERSION_MINOR,
             FISVDD_VERSION_PATCH);
    CHECK(strcmp(fisvdd_version(), version) == 0 && strstr("avx512 avx2 neon portable", fisvdd_simd_path()));
    use_model();
    use_detector();
    return 0;
}

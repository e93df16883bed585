// Ordinary hosts: one with small stacks, and one that learns and saves as it exits.

#include "check.h"

#include <limits.h>
#include <pthread.h>
#include <unistd.h>

enum { DIM = 70, COUNT = 1000 };
static fisvdd_model *model;
static fisvdd_detector *detector;
static double *rows;

static void use_model(void) {
    double scores[COUNT];
    bool outliers[COUNT];
    fisvdd_model *other;
    OK(fisvdd_fit(model, rows, 500, DIM));
    OK(fisvdd_save(model, "hosts.fisvdd"));
    OK(fisvdd_load("hosts.fisvdd", &other));
    OK(fisvdd_update_batch(other, rows + 500 * DIM, 100, DIM, NULL));
    OK(fisvdd_merge(model, other));
    OK(fisvdd_score_batch(model, rows, COUNT, DIM, scores));
    OK(fisvdd_is_outlier(model, rows, COUNT, DIM, outliers));
    FAILS(WRONG_FILE_KIND, "model", fisvdd_detector_load("hosts.fisvdd", &detector));
    // Enough for its factor to be made in several panels.
    CHECK(fisvdd_support_count(model) > 400 && !remove("hosts.fisvdd"));
    fisvdd_free(other);
}

static void use_detector(void) {
    fisvdd_detector *loaded, *copy;
    fisvdd_verdict verdict;
    double shares[DIM];
    for (size_t i = 0; i <= COUNT; i++) OK(fisvdd_detector_push(detector, rows + i * DIM, DIM, &verdict));
    OK(fisvdd_detector_blame(detector, shares, DIM));
    OK(fisvdd_detector_accept(detector, rows + COUNT * DIM, 300, DIM));
    OK(fisvdd_detector_save(detector, "hosts.fisvdd"));
    OK(fisvdd_detector_load("hosts.fisvdd", &loaded));
    OK(fisvdd_detector_clone(loaded, &copy));
    OK(fisvdd_detector_train(copy, rows, 300, DIM));
    CHECK(fisvdd_detector_warmup_remaining(loaded) == 0 && !remove("hosts.fisvdd"));
    fisvdd_detector_free(loaded), fisvdd_detector_free(copy);
}

// These calls copy a detector from deep within themselves.
static void use_lives(size_t machines) {
    enum { SENSORS = 8, LIFE = 1200 };
    const size_t counts[] = {LIFE, LIFE};
    const fisvdd_failure failures[] = {{0, LIFE - 100, NULL}, {1, LIFE, NULL}};
    fisvdd_detector *type, *sister;
    fisvdd_verdict verdict;
    fisvdd_health health;
    OK(fisvdd_detector_new(SENSORS, NULL, &type));
    OK(fisvdd_detector_train_lives(type, rows, NULL, machines * LIFE, SENSORS, counts, machines, failures,
                                   machines, NULL, NULL));
    OK(fisvdd_detector_new_like(type, rows, NULL, 300, SENSORS, NULL, NULL, &sister));
    for (size_t i = 0; i < LIFE; i++) OK(fisvdd_detector_push(sister, rows + i * SENSORS, SENSORS, &verdict));
    OK(fisvdd_detector_mark_failed(sister, "seal"));
    OK(fisvdd_detector_health(sister, &health, sizeof health));
    CHECK(health.lives == machines + 1);
    fisvdd_detector_free(type), fisvdd_detector_free(sister);
}

static void *use_both(void *unused) {
    use_model();
    use_detector();
    use_lives(1), use_lives(2);
    return unused;
}

static void last_words(void) {
    use_both(NULL);
    _exit(0);
}

int main(void) {
    fisvdd_detector_options options;
    OK(fisvdd_detector_options_init(&options, sizeof options));
    options.adapt = 1;
    OK(fisvdd_detector_new(DIM, &options, &detector));
    OK(fisvdd_new(DIM, 2, NULL, &model));
    rows = random_values(1, 2 * COUNT * DIM);

    pthread_attr_t small;
    pthread_t thread;
    const long least = PTHREAD_STACK_MIN;
    CHECK(!pthread_attr_init(&small) &&
          !pthread_attr_setstacksize(&small, least > 65536 ? (size_t)least : 65536));
    CHECK(!pthread_create(&thread, &small, use_both, NULL) && !pthread_join(thread, NULL));

    // This thread's own storage is in use, and is destroyed before the handler runs.
    use_model();
    CHECK(!atexit(last_words));
    return 1;
}

// Many threads score one handle, and real-time calls run on a 64 KB stack.

#include "check.h"

#include <pthread.h>
#include <unistd.h>

enum { DIM = 3, COUNT = 500, THREADS = 8 };

static fisvdd_model *model;
static fisvdd_detector *detector;
static double *rows, expected[COUNT];

static void *score_all(void *failing_dim) {
    double scores[COUNT], score;
    char words[32];
    snprintf(words, sizeof words, "got %zu", (size_t)failing_dim);
    FAILS(DIMENSION_MISMATCH, words, fisvdd_score(model, rows, (size_t)failing_dim, &score));
    OK(fisvdd_score_batch(model, rows, COUNT, DIM, scores));
    for (size_t i = 0; i < COUNT; i++) {
        OK(fisvdd_score(model, rows + i * DIM, DIM, &score));
        CHECK(score == expected[i] && scores[i] == expected[i]);
    }
    CHECK(strstr(fisvdd_last_error(), words) != NULL);
    return NULL;
}

static void *run_in_real_time(void *unused) {
    double score, shares[DIM];
    fisvdd_verdict verdict;
    for (size_t i = 0; i < COUNT; i++) {
        OK(fisvdd_update(model, rows + i * DIM, DIM, NULL));
        OK(fisvdd_score(model, rows + i * DIM, DIM, &score));
        OK(fisvdd_detector_push(detector, rows + i * DIM, DIM, &verdict));
        OK(fisvdd_detector_blame(detector, shares, DIM));
    }
    return unused;
}

int main(void) {
    pthread_t threads[THREADS];
    model = fitted_model(200, DIM, 0.8);
    detector = trained_detector(150, DIM);
    rows = random_values(2, COUNT * DIM);
    OK(fisvdd_score_batch(model, rows, COUNT, DIM, expected));
    for (size_t i = 0; i < THREADS; i++)
        CHECK(!pthread_create(&threads[i], NULL, score_all, (void *)(10 + i)));
    for (size_t i = 0; i < THREADS; i++) CHECK(!pthread_join(threads[i], NULL));

        // Some systems have a larger minimum.
#ifdef _WIN32
    const long least = 0;
#else
    const long least = sysconf(_SC_THREAD_STACK_MIN);
#endif
    pthread_attr_t small;
    CHECK(!pthread_attr_init(&small) &&
          !pthread_attr_setstacksize(&small, least > 65536 ? (size_t)least : 65536));
    CHECK(!pthread_create(&threads[0], &small, run_in_real_time, NULL) && !pthread_join(threads[0], NULL));
    CHECK(fisvdd_outcome_count(model, FISVDD_OUTCOME_ADDED) > 50);
    pthread_attr_destroy(&small);
    fisvdd_free(model);
    fisvdd_detector_free(detector);
    free(rows);
    return 0;
}

// A host that flushes subnormals gets the same answers, and far rows make none to be slowed by.

#include "check.h"

#include <fenv.h>
#include <math.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum { DIM = 2, COUNT = 1500 };

static void flush_subnormals(void) {
#if defined(__x86_64__)
    _mm_setcsr(_mm_getcsr() | 0x8040);
#elif defined(__aarch64__)
    uint64_t control;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | 1u << 24));
#endif
}

// Rows strung out over 60 sigmas, so that their kernel values span the whole range of a double.
static void learn_and_score(double unit, double *scores) {
    double *rows = random_values(1, COUNT * DIM);
    fisvdd_model *model;
    for (size_t i = 0; i < COUNT * DIM; i++) rows[i] *= unit * (i % DIM ? 0.5 : 15);
    OK(fisvdd_new(DIM, unit, NULL, &model));
    OK(fisvdd_update_batch(model, rows, COUNT, DIM, NULL));
    for (size_t i = 0; i < COUNT * DIM; i++) rows[i] *= 3;
    OK(fisvdd_score_batch(model, rows, COUNT, DIM, scores));
    fisvdd_free(model);
    free(rows);
}

int main(void) {
    static double plain[COUNT], flushed[COUNT];
    feclearexcept(FE_ALL_EXCEPT);
    learn_and_score(1, plain);
    CHECK(!fetestexcept(FE_UNDERFLOW));

    flush_subnormals();
    const double units[] = {1, 1e-300, 1e300};
    for (size_t u = 0; u < 3; u++) {
        learn_and_score(units[u], flushed);
        for (size_t i = 0; i < COUNT; i++) CHECK(fabs(plain[i] - flushed[i]) < 1e-9);
    }
    // The least sigma for which docs/guarantees.md promises full accuracy.
    learn_and_score(1e-290, flushed);
    for (size_t i = 0; i < COUNT; i++) CHECK(fabs(plain[i] - flushed[i]) < 1e-12);
    return 0;
}

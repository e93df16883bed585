// After dlopen, any one call prepares a thread, so that its first score allocates nothing.

#include "look_up.h"

#include <pthread.h>

// The loader allocates thread-local storage through this.
void *__libc_malloc(size_t size);
static size_t allocations;

void *malloc(size_t size) {
    allocations++;
    return __libc_malloc(size);
}

enum { NO_CALL, LAST_CALL = 10 };
static void *library;
static fisvdd_model *model;

static void *call_and_score(void *which) {
    LOOK_UP(version);
    LOOK_UP(simd_path);
    LOOK_UP(status_message);
    LOOK_UP(last_error);
    LOOK_UP(options_init);
    LOOK_UP(detector_options_init);
    LOOK_UP(dim);
    LOOK_UP(sensor_name);
    LOOK_UP(outcome_count);
    LOOK_UP(free);
    LOOK_UP(score);
    fisvdd_options options;
    fisvdd_detector_options detector_options;
    const int call = *(int *)which;
    if (call == 1) version();
    if (call == 2) simd_path();
    if (call == 3) status_message(FISVDD_OK);
    if (call == 4) last_error();
    if (call == 5) options_init(&options, sizeof options);
    if (call == 6) detector_options_init(&detector_options, sizeof detector_options);
    if (call == 7) dim(model);
    if (call == 8) sensor_name(model, 0);
    if (call == 9) outcome_count(model, FISVDD_OUTCOME_ADDED);
    if (call == LAST_CALL) free(NULL);
    const size_t before = allocations;
    double x = 1, result;
    assert(!score(model, &x, 1, &result));
    // With no call at all it must allocate, or this test could not fail.
    assert((allocations > before) == (call == NO_CALL));
    return NULL;
}

int main(int argc, char **argv) {
    assert(argc == 2 && (library = dlopen(argv[1], RTLD_NOW)));
    LOOK_UP(new);
    LOOK_UP(update);
    const double x = 0;
    assert(!new (1, 1.0, NULL, &model) && !update(model, &x, 1, NULL));
    for (int call = NO_CALL; call <= LAST_CALL; call++) {
        pthread_t thread;
        assert(!pthread_create(&thread, NULL, call_and_score, &call) && !pthread_join(thread, NULL));
    }
    return 0;
}

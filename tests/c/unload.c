// A thousand cycles of dlopen, use and dlclose, each on a thread that ends after the dlclose.

#include "look_up.h"

#include <pthread.h>

enum { COUNT = 50000 };

static void *cycle(void *path) {
    static double rows[COUNT], scores[COUNT];
    static int cycles;
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    assert(library);
    LOOK_UP(new);
    LOOK_UP(set_threads);
    LOOK_UP(update);
    LOOK_UP(score_batch);
    LOOK_UP(last_error);
    LOOK_UP(free);
    // Now and then the batch is long enough to start a thread.
    const size_t count = cycles++ % 50 ? 1 : COUNT;
    const double x = 3;
    fisvdd_model *model;
    assert(!new (1, 1.0, NULL, &model) && !set_threads(model, 2) && !update(model, &x, 1, NULL));
    assert(!score_batch(model, rows, count, 1, scores) && scores[count - 1] > 0.98);
    assert(update(model, &x, 2, NULL) == FISVDD_ERROR_DIMENSION_MISMATCH && *last_error());
    free(model);
    assert(!dlclose(library));
    return NULL;
}

int main(int argc, char **argv) {
    assert(argc == 2);
    for (int i = 0; i < 1000; i++) {
        pthread_t thread;
        assert(!pthread_create(&thread, NULL, cycle, argv[1]) && !pthread_join(thread, NULL));
    }
    return 0;
}

// Times one case, through the C ABI or libsvm, and prints its figures as JSON.
//
//     measure CASE DIM SIGMA TRAIN TEST LABELS
//
// The files hold raw doubles. Each case is a process of its own, so that its peak memory is too.

#include <fisvdd.h>
#include <libsvm/svm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct {
    double *values;
    size_t count;
} table;

static size_t dim;
static double sigma, *scores;
static table train, test, labels;
static fisvdd_options options;
static fisvdd_model *model;
static struct svm_problem problem;
static struct svm_node **test_nodes;
static struct svm_model *peer;

static void require(bool holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "measure: %s %s\n", what, fisvdd_last_error());
        exit(1);
    }
}

#define OK(call) require((call) == FISVDD_OK, #call)

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static table load(const char *path, size_t width) {
    FILE *file = fopen(path, "rb");
    require(file && !fseek(file, 0, SEEK_END), path);
    const size_t size = (size_t)ftell(file);
    table rows = {malloc(size), size / sizeof(double) / width};
    rewind(file);
    require(rows.values && fread(rows.values, 1, size, file) == size && !fclose(file), path);
    return rows;
}

static double megabytes(const char *format) {
    char line[256];
    double kilobytes = 0;
    FILE *file = fopen("/proc/self/status", "r");
    while (file && fgets(line, sizeof line, file)) sscanf(line, format, &kilobytes);
    if (file) fclose(file);
    return kilobytes * 1024 / 1e6;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

// The median time of as many runs as fit in a third of a second.
static double seconds(void (*work)(void)) {
    static double times[1000];
    size_t runs = 0;
    for (const double first = now(); runs == 0 || (runs < 1000 && now() - first < 0.33); runs++) {
        const double start = now();
        work();
        times[runs] = now() - start;
    }
    qsort(times, runs, sizeof *times, ascending);
    return times[runs / 2];
}

static void start_afresh(void) {
    fisvdd_free(model);
    OK(fisvdd_new(dim, sigma, &options, &model));
}

static void update(void) {
    start_afresh();
    for (size_t i = 0; i < train.count; i++) OK(fisvdd_update(model, train.values + i * dim, dim, NULL));
}

static void batch(void) {
    start_afresh();
    OK(fisvdd_update_batch(model, train.values, train.count, dim, NULL));
}

static void fit(void) {
    start_afresh();
    OK(fisvdd_fit(model, train.values, train.count, dim));
}

static void score_batch(void) { OK(fisvdd_score_batch(model, test.values, test.count, dim, scores)); }

static void is_outlier(void) { OK(fisvdd_is_outlier(model, test.values, test.count, dim, (bool *)scores)); }

static void score_singly(void) {
    for (size_t i = 0; i < test.count; i++) OK(fisvdd_score(model, test.values + i * dim, dim, scores + i));
}

static struct svm_node **to_nodes(table rows) {
    struct svm_node **starts = malloc(rows.count * sizeof *starts),
                    *node = malloc(rows.count * (dim + 1) * sizeof *node);
    require(starts && node, "out of memory");
    for (size_t i = 0; i < rows.count; i++) {
        starts[i] = node;
        for (size_t j = 0; j < dim; j++) *node++ = (struct svm_node){(int)j + 1, rows.values[i * dim + j]};
        node++->index = -1;
    }
    return starts;
}

static void say_nothing(const char *text) { (void)text; }

static void peer_fit(void) {
    const struct svm_parameter parameter = {.svm_type = ONE_CLASS,
                                            .kernel_type = RBF,
                                            .gamma = 0.5 / (sigma * sigma),
                                            .nu = 1.0 / (double)train.count,
                                            .eps = 1e-5,
                                            .cache_size = 2000,
                                            .shrinking = 1};
    svm_free_and_destroy_model(&peer);
    peer = svm_train(&problem, &parameter);
}

static void peer_score(void) {
    for (size_t i = 0; i < test.count; i++) scores[i] = -svm_predict(peer, test_nodes[i]);
}

static double f1(void) {
    double hits = 0, mistakes = 0;
    for (size_t i = 0; i < test.count; i++) {
        hits += scores[i] > 0 && labels.values[i] > 0;
        mistakes += (scores[i] > 0) != (labels.values[i] > 0);
    }
    return hits > 0 ? 2 * hits / (2 * hits + mistakes) : 0;
}

static void print_quantiles(const char *name, double *times, size_t count) {
    qsort(times, count, sizeof *times, ascending);
    printf("\"%s_median\": %g, \"%s_tail\": %g, \"%s_worst\": %g, ", name, times[count / 2], name,
           times[count * 999 / 1000], name, times[count - 1]);
}

// A chain of multiplications, which take three cycles each on current processors.
static double hertz(void) {
    uint64_t product = 3;
    const double start = now();
    for (int i = 0; i < 30000000; i++) {
        product *= product;
        __asm__ volatile("" : "+r"(product));
    }
    return 9e7 / (now() - start);
}

static void latency(void) {
    double *times = calloc(train.count + test.count, sizeof *times);
    start_afresh();
    OK(fisvdd_preallocate(model));
    for (size_t i = 0; i < train.count; i++) {
        const double start = now();
        OK(fisvdd_update(model, train.values + i * dim, dim, NULL));
        times[i] = now() - start;
    }
    print_quantiles("update", times, train.count);
    for (size_t i = 0; i < test.count; i++) {
        const double start = now();
        OK(fisvdd_score(model, test.values + i * dim, dim, scores + i));
        times[i] = now() - start;
    }
    print_quantiles("score", times, test.count);
    free(times);
}

// The mean is that of the quickest of three runs. For the quantiles each push counts at its own quickest,
// which leaves out the system's interruptions.
static void time_adapting(void) {
    fisvdd_detector_options settings;
    fisvdd_detector *detector = NULL;
    fisvdd_verdict verdict;
    double training = 1e9, least_total = 1e9;
    OK(fisvdd_detector_options_init(&settings, sizeof settings));
    settings.adapt = 1;
    for (int run = 0; run < 3; run++) {
        fisvdd_detector_free(detector);
        OK(fisvdd_detector_new(dim, &settings, &detector));
        const double first = now();
        OK(fisvdd_detector_train(detector, train.values, train.count, dim));
        if (now() - first < training) training = now() - first;
        double total = 0;
        for (size_t i = 0; i < test.count; i++) {
            const double start = now();
            OK(fisvdd_detector_push(detector, test.values + i * dim, dim, &verdict));
            const double taken = now() - start;
            if (run == 0 || taken < scores[i]) scores[i] = taken;
            total += taken;
        }
        if (total < least_total) least_total = total;
    }
    printf("{\"training\": %g, \"bytes\": %zu, ", training, fisvdd_detector_memory_usage(detector));
    print_quantiles("push", scores, test.count);
    printf("\"push_mean\": %g}\n", least_total / (double)test.count);
}

// Resident memory includes the pages of code that have run, which are counted apart.
static void weigh_warmup(void) {
    const double before = megabytes("VmRSS: %lf"), code_before = megabytes("RssFile: %lf");
    fisvdd_detector *detector;
    fisvdd_verdict verdict;
    OK(fisvdd_detector_new(dim, NULL, &detector));
    for (size_t i = 0; fisvdd_detector_warmup_remaining(detector) > 0; i++) {
        require(i < train.count, "too few rows for a warm-up");
        OK(fisvdd_detector_push(detector, train.values + i * dim, dim, &verdict));
    }
    const double code = megabytes("RssFile: %lf") - code_before;
    printf("{\"memory\": %g, \"code\": %g}\n", megabytes("VmHWM: %lf") - before - code, code);
}

// Starting a thread takes tens of microseconds, so both are timed on at least four million values.
static void compare_threads(void) {
    const table once = test;
    const size_t copies = 1 + 4000000 / (once.count * dim), size = once.count * dim * sizeof(double);
    test = (table){malloc(copies * size), copies * once.count};
    scores = realloc(scores, 2 * test.count * sizeof *scores);
    require(test.values && scores, "out of memory");
    for (size_t i = 0; i < copies; i++) memcpy((char *)test.values + i * size, once.values, size);
    printf("\"one_thread\": %g, ", seconds(score_batch));
    memcpy(scores + test.count, scores, test.count * sizeof *scores);
    OK(fisvdd_set_threads(model, 2));
    printf("\"two_threads\": %g, ", seconds(score_batch));
    require(!memcmp(scores, scores + test.count, test.count * sizeof *scores), "threads changed a score");
    test = once;
}

int main(int argc, char **argv) {
    require(argc == 7, "usage: measure CASE DIM SIGMA TRAIN TEST LABELS");
    const char *name = argv[1];
    dim = strtoul(argv[2], NULL, 10);
    sigma = strtod(argv[3], NULL);
    train = load(argv[4], dim), test = load(argv[5], dim), labels = load(argv[6], 1);
    scores = calloc(test.count, sizeof *scores);
    if (!strcmp(name, "adapt") || !strcmp(name, "warmup")) {
        (!strcmp(name, "adapt") ? time_adapting : weigh_warmup)();
        return 0;
    }
    OK(fisvdd_options_init(&options, sizeof options));
    if (strstr(name, "no_reserve")) options.reserve_rows = 0;
    if (strstr(name, "two_threads")) options.threads = 2;
    const bool is_peer = !strcmp(name, "libsvm");
    if (is_peer) {
        problem =
            (struct svm_problem){(int)train.count, calloc(train.count, sizeof(double)), to_nodes(train)};
        test_nodes = to_nodes(test);
        svm_set_print_string_function(say_nothing);
    }

    const double memory_before = megabytes("VmRSS: %lf");
    printf("{");
    if (!strcmp(name, "latency")) {
        latency();
    } else {
        void (*learn)(void) = is_peer                  ? peer_fit
                              : strstr(name, "update") ? update
                              : strstr(name, "batch")  ? batch
                                                       : fit;
        printf("\"learn\": %g, ", seconds(learn));
    }
    printf("\"memory\": %g, ", megabytes("VmHWM: %lf") - memory_before);
    if (is_peer) {
        // With nu = 1/n the alphas sum to 1, and rho is L.
        const double time = seconds(peer_score);
        printf("\"score\": %g, \"predict\": %g, \"k\": %d, \"L\": %.9g, ", time, time, peer->l, peer->rho[0]);
    } else {
        if (!strcmp(name, "fit")) {
            printf("\"predict\": %g, ", seconds(is_outlier));
            printf("\"score\": %g, ", seconds(score_batch));
            printf("\"score_singly\": %g, \"hertz\": %g, ", seconds(score_singly), hertz());
            compare_threads();
        }
        score_batch();
        printf("\"k\": %zu, \"L\": %.9g, \"path\": \"%s\", ", fisvdd_support_count(model),
               fisvdd_objective(model), fisvdd_simd_path());
    }
    printf("\"F1\": %g}\n", f1());
    return 0;
}

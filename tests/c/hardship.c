// What a host can suffer: too little memory, a full disk, being killed, a ban on system calls.

#include "check.h"

#include <dirent.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static size_t count_files(bool remove_them) {
    size_t count = 0;
    DIR *folder = opendir(".");
    for (struct dirent *entry; (entry = readdir(folder));) {
        if (entry->d_type == DT_REG) count += remove_them ? unlink(entry->d_name) == 0 : 1;
    }
    closedir(folder);
    return count;
}

static size_t saved_support_count(void) {
    fisvdd_model *model;
    OK(fisvdd_load("saved", &model));
    size_t count = fisvdd_support_count(model);
    fisvdd_free(model);
    return count;
}

static size_t address_space(void) {
    size_t pages;
    FILE *sizes = fopen("/proc/self/statm", "r");
    CHECK(fscanf(sizes, "%zu", &pages) == 1 && !fclose(sizes));
    return pages * (size_t)sysconf(_SC_PAGESIZE);
}

static void limit_address_space(rlim_t bytes) {
    const struct rlimit limit = {bytes, RLIM_INFINITY};
    CHECK(!setrlimit(RLIMIT_AS, &limit));
}

static void run_out_of_memory(void) {
    enum { DIM = 8, COUNT = 4000 };
    double *rows = random_values(2, COUNT * DIM), score;
    fisvdd_model *model = fitted_model(10, DIM, 0.1);
    size_t learnt = 0;
    limit_address_space(address_space() + (8 << 20));

    FAILS(OUT_OF_MEMORY, "bytes", fisvdd_preallocate(model));
    FAILS(OUT_OF_MEMORY, "bytes", fisvdd_fit(model, rows, COUNT, DIM));
    FAILS(OUT_OF_MEMORY, "bytes", fisvdd_update_batch(model, rows, COUNT, DIM, NULL));
    CHECK(fisvdd_support_count(model) == 10);
    while (fisvdd_update(model, rows + learnt * DIM, DIM, NULL) == FISVDD_OK) CHECK(++learnt < COUNT);
    FAILS(OUT_OF_MEMORY, "bytes", fisvdd_update(model, rows + learnt * DIM, DIM, NULL));
    OK(fisvdd_score(model, rows, DIM, &score));
    CHECK(score == 0 && learnt > 500 && fisvdd_support_count(model) == 10 + learnt);

    limit_address_space(RLIM_INFINITY);
    OK(fisvdd_update(model, rows + learnt * DIM, DIM, NULL));
}

// At every limit on the way up, each call either works or says that memory ran out.
static void run_out_of_memory_with_long_names(void) {
    enum { DIM = FISVDD_MAX_SENSORS, LENGTH = 1000 };
    static char texts[DIM][LENGTH + 1];
    static const char *names[DIM];
    for (int i = 0; i < DIM; i++) snprintf(texts[i], sizeof texts[i], "%0*d", LENGTH, i), names[i] = texts[i];
    fisvdd_model *named = fitted_model(1, DIM, 1), *unnamed = fitted_model(1, DIM, 1);
    fisvdd_detector_options options;
    OK(fisvdd_detector_options_init(&options, sizeof options));
    options.sensor_names = names;
    OK(fisvdd_set_sensor_names(named, names, DIM));
    OK(fisvdd_save(named, "saved"));
    const size_t in_use = address_space();
    size_t failures = 0, latest_failures = 1;
    for (size_t spare = 0; latest_failures > 0; spare += 300000) {
        fisvdd_model *clone = NULL, *loaded = NULL;
        fisvdd_detector *detector = NULL;
        limit_address_space(in_use + spare);
        const fisvdd_status statuses[] = {
            fisvdd_save(named, "saved"), fisvdd_load("saved", &loaded), fisvdd_clone(named, &clone),
            fisvdd_detector_new(DIM, &options, &detector), fisvdd_set_sensor_names(unnamed, names, DIM)};
        CHECK((statuses[4] == FISVDD_OK) == (fisvdd_sensor_name(unnamed, 0) != NULL));
        latest_failures = 0;
        for (size_t i = 0; i < 5; i++) {
            CHECK(statuses[i] == FISVDD_OK || statuses[i] == FISVDD_ERROR_OUT_OF_MEMORY);
            latest_failures += statuses[i] != FISVDD_OK;
        }
        failures += latest_failures;
        OK(fisvdd_set_sensor_names(unnamed, NULL, DIM));
        fisvdd_free(clone), fisvdd_free(loaded), fisvdd_detector_free(detector);
    }
    CHECK(failures > 20);
}

static void fill_the_disk(void) {
    OK(fisvdd_save(fitted_model(1, 2, 1), "saved"));
    const struct rlimit limit = {1000, 1000};
    CHECK(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && !setrlimit(RLIMIT_FSIZE, &limit));
    FAILS(IO, "saved", fisvdd_save(fitted_model(200, 2, 0.1), "saved"));
    CHECK(saved_support_count() == 1 && count_files(false) == 1);
}

static void be_killed_while_saving(void) {
    fisvdd_model *models[] = {fitted_model(50, 200, 0.1), fitted_model(100, 200, 0.1)};
    size_t seen[2] = {0, 0};
    OK(fisvdd_save(models[0], "saved"));
    for (unsigned round = 0; round < 200; round++) {
        const pid_t child = fork();
        CHECK(child >= 0);
        for (unsigned turn = round; child == 0; turn++) OK(fisvdd_save(models[turn % 2], "saved"));
        usleep(round * round);
        int status;
        CHECK(!kill(child, SIGKILL) && waitpid(child, &status, 0) == child && WIFSIGNALED(status));
        const size_t count = saved_support_count();
        CHECK(count == 50 || count == 100);
        seen[count / 100]++;
    }
    CHECK(seen[0] > 0 && seen[1] > 0);
}

static void forbid_system_calls(void) {
    enum { DIM = 3, COUNT = 3000 };
    double *rows = random_values(2, COUNT * DIM), score;
    fisvdd_model *model = fitted_model(10, DIM, 0.3);
    fisvdd_detector *detector = trained_detector(150, DIM);
    fisvdd_verdict verdict;
    OK(fisvdd_preallocate(model));
    // From here on, any system call but the one that ends this process kills it.
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL),
    };
    const struct sock_fprog filter = {4, rules};
    CHECK(!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter));
    for (size_t i = 0; i < COUNT; i++) {
        OK(fisvdd_update(model, rows + i * DIM, DIM, NULL));
        OK(fisvdd_score(model, rows + i * DIM, DIM, &score));
        OK(fisvdd_detector_push(detector, rows + i * DIM, DIM, &verdict));
    }
    CHECK(fisvdd_support_count(model) > 500);
}

int main(void) {
    void (*const trials[])(void) = {run_out_of_memory, run_out_of_memory_with_long_names, fill_the_disk,
                                    be_killed_while_saving, forbid_system_calls};
    char folder[] = "hardship-XXXXXX";
    CHECK(mkdtemp(folder) && !chdir(folder));
    for (size_t i = 0; i < sizeof trials / sizeof *trials; i++) {
        const pid_t child = fork();
        if (child == 0) {
            trials[i]();
            _exit(0);
        }
        int status;
        CHECK(waitpid(child, &status, 0) == child);
        printf("trial %zu ended with status %d\n", i, status);
        CHECK(status == 0);
        count_files(true);
    }
    CHECK(!chdir("..") && !rmdir(folder));
    return 0;
}

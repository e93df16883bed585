// Preloaded, it ends a process that asks the system about its processors or starts another.
// Whatever caches a machine has, they then cannot matter.

#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void refuse(const char *what) {
    fprintf(stderr, "the library reached for %s\n", what);
    _exit(1);
}

static void *checked(const char *function, const char *path) {
    if (!strncmp(path, "/sys", 4) || !strncmp(path, "/proc", 5)) refuse(path);
    return dlsym(RTLD_NEXT, function);
}

DIR *opendir(const char *path) {
    DIR *(*next)(const char *);
    *(void **)&next = checked("opendir", path);
    return next(path);
}

int open64(const char *path, int flags, ...) {
    int (*next)(const char *, int, ...);
    *(void **)&next = checked("open64", path);
    va_list rest;
    va_start(rest, flags);
    const int mode = va_arg(rest, int);
    va_end(rest);
    return next(path, flags, mode);
}

int posix_spawn_file_actions_init(posix_spawn_file_actions_t *actions) {
    (void)actions;
    refuse("another program");
    return 0;
}

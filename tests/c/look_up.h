// For tests that load the library with dlopen.

#ifndef LOOK_UP_H
#define LOOK_UP_H

#undef NDEBUG
#include <assert.h>
#include <dlfcn.h>
#include <fisvdd.h>

// Declares `name` as the function fisvdd_name of the variable `library`.
#define LOOK_UP(name)                                                                                        \
    __typeof__(fisvdd_##name) *name;                                                                         \
    *(void **)&name = dlsym(library, "fisvdd_" #name);                                                       \
    assert(name)

#endif

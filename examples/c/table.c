#include "table.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void reserve(table *t, size_t count) {
    t->rows = realloc(t->rows, count * t->dim * sizeof *t->rows);
    t->faulty = realloc(t->faulty, count * sizeof *t->faulty);
    if (!t->rows || !t->faulty) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
}

static void fail(const char *path, size_t line, const char *why) {
    fprintf(stderr, "%s, line %zu: %s\n", path, line, why);
    exit(1);
}

table table_read(const char *path) {
    static char line[1 << 16];
    FILE *file = fopen(path, "r");
    if (!file || !fgets(line, sizeof line, file)) fail(path, 1, file ? "no header" : strerror(errno));
    size_t columns = 1, capacity = 0;
    for (const char *c = line; *c; c++) columns += *c == ',';
    table t = {0, columns - (strstr(line, ",anomaly") != NULL), NULL, NULL};
    for (size_t number = 2; fgets(line, sizeof line, file); number++) {
        if (line[strspn(line, " \r\n")] == '\0') continue;
        if (t.count == capacity) reserve(&t, capacity = 2 * capacity + 1024);
        t.faulty[t.count] = false;
        char *cell = line, *end;
        for (size_t column = 0; column < columns; column++, cell = end + 1) {
            double value = strtod(cell, &end);
            if (end == cell || (column + 1 < columns ? *end != ',' : !strchr("\r\n", *end))) {
                fail(path, number, "expected one number for each column, separated by commas");
            }
            if (column < t.dim) t.rows[t.count * t.dim + column] = value;
            if (column == t.dim) t.faulty[t.count] = value != 0;
        }
        t.count++;
    }
    fclose(file);
    return t;
}

static double noise(void) { return 0.3 * (rand() / (double)RAND_MAX + rand() / (double)RAND_MAX - 1); }

table table_simulate(size_t count, size_t faults) {
    table t = {count, 3, NULL, NULL};
    reserve(&t, count);
    for (size_t i = 0; i < count; i++) {
        double load = 2 * sin((double)i / 150);
        t.faulty[i] = i >= count - faults;
        t.rows[3 * i] = 10 + load + noise();
        t.rows[3 * i + 1] = 6 - 0.3 * load * load + noise();
        t.rows[3 * i + 2] = 2 + 0.2 * load + noise() + (t.faulty[i] ? 1.0 : 0.0);
    }
    return t;
}

void table_free(table *rows) {
    free(rows->rows);
    free(rows->faulty);
}

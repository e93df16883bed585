// Rows for the example. On any failure these print why and exit.

#ifndef TABLE_H
#define TABLE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t count, dim;
    double *rows;
    bool *faulty;
} table;

// Reads plain comma-separated numbers under a header. A last column named "anomaly" marks faults.
table table_read(const char *path);

// A pump's flow, pressure and vibration. Its bearing has failed in the last `faults` rows.
table table_simulate(size_t count, size_t faults);

void table_free(table *rows);

#endif

// What a wrapper in calls.h returns. It has the detail of a failure with its status, because the goroutine
// may be on another thread by its next call. Small results come back by value, so that no Go variable has
// to escape to the heap.

#ifndef FISVDD_GO_RESULT_H
#define FISVDD_GO_RESULT_H

#include <fisvdd.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    fisvdd_status status;
    char *detail; // To be freed. NULL on success.
    void *handle;
    size_t size;
    double score;
    fisvdd_outcome outcome;
    fisvdd_verdict verdict;
    fisvdd_explanation explanation;
    fisvdd_cause cause;
    fisvdd_adaptation adaptation;
} result;

static inline void set_status(result *r, fisvdd_status status) {
    r->status = status;
    if (status == FISVDD_OK) return;
    size_t size = strlen(fisvdd_last_error()) + 1;
    r->detail = malloc(size);
    if (r->detail) memcpy(r->detail, fisvdd_last_error(), size);
}

// Exported by progress.go. The user data is a cgo.Handle, or 0 for no callback.
extern int32_t fisvddGoProgress(double fraction, uintptr_t user_data);

static inline int32_t forward_progress(double fraction, void *user_data) {
    return fisvddGoProgress(fraction, (uintptr_t)user_data);
}

#define PROGRESS(user_data) (user_data) ? forward_progress : NULL, (void *)(user_data)

// The calls below do not fit the rules by which calls.h is generated.

// The arrays cross as arguments of their own: cgo lets no struct carry a pointer into Go's memory.
static inline result go_detector_with_arrays(size_t dim, fisvdd_detector_options options,
                                             const double *scales, const char *const *names,
                                             const fisvdd_sensor_kind *kinds) {
    result r = {0};
    options.scales = scales;
    options.sensor_names = names;
    options.sensor_kinds = kinds;
    fisvdd_detector *out = NULL;
    set_status(&r, fisvdd_detector_new(dim, &options, &out));
    r.handle = out;
    return r;
}

static inline result go_detector_push_record(void *detector, const double *record, size_t dim,
                                             fisvdd_time time) {
    result r = {0};
    set_status(&r, fisvdd_detector_push_records(detector, record, &time, 1, dim, &r.verdict));
    return r;
}

// An incident is apart from the other results, which every push would otherwise have to copy.
typedef struct {
    result call;
    fisvdd_incident incident;
} incident_result;

static inline incident_result go_detector_poll(void *detector, bool has_escalations) {
    incident_result r = {0};
    set_status(&r.call, has_escalations
                            ? fisvdd_detector_poll_event(detector, &r.incident, sizeof r.incident)
                            : fisvdd_detector_poll_incident(detector, &r.incident, sizeof r.incident));
    return r;
}

#endif

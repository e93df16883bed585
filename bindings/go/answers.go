package fisvdd

// #include "calls.h"
import "C"

import (
	"strings"
	"unsafe"
)

// The limits of labels and of the history.
const (
	MaxLabelBytes = C.FISVDD_MAX_LABEL_BYTES
	MaxHistory    = C.FISVDD_MAX_HISTORY
)

// AcknowledgeIncident records that an open or a remembered incident has been seen. The queue then has
// only its escalations and its end.
func (d *Detector) AcknowledgeIncident(id uint64) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_acknowledge_incident(h.pointer, C.uint64_t(id)))
	})
}

// LabelIncident records that an incident was a real fault. A later incident like it carries the name,
// and is never dismissed. Adapting learns nothing while one is open.
func (d *Detector) LabelIncident(id uint64, name string) error {
	if strings.ContainsRune(name, 0) {
		return failure(ErrInvalidArgument, "a label cannot hold a NUL")
	}
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_label_incident(h.pointer, C.uint64_t(id), text))
	})
}

// DismissIncident records that an incident was nothing. A later incident like it, and no larger, goes
// into the history as dismissed and is not announced. A frozen or silent sensor always is.
func (d *Detector) DismissIncident(id uint64) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_dismiss_incident(h.pointer, C.uint64_t(id)))
	})
}

// ClearAnswer takes back an incident's acknowledgement, and the label or the dismissal that you gave it.
func (d *Detector) ClearAnswer(id uint64) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_clear_answer(h.pointer, C.uint64_t(id)))
	})
}

// HeldBackIncidents is how many incidents dismissals have kept from being announced.
func (d *Detector) HeldBackIncidents() (uint64, error) {
	return get(d.handle(), func(h *handle) uint64 {
		return uint64(C.fisvdd_detector_held_back_incidents((*C.fisvdd_detector)(h.pointer)))
	})
}

// CopyLabels copies the faults that were labelled on a like machine into the history, and returns how many
// were new. Sensors are matched by name if both detectors have names, and otherwise by their order.
func (d *Detector) CopyLabels(source *Detector) (count int, err error) {
	// With a copy, no call ever waits for two locks.
	snapshot, err := source.Clone()
	if err != nil {
		return 0, err
	}
	defer snapshot.Close()
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_copy_labels(h.pointer, snapshot.handle().pointer)
		count = int(r.size)
		return check(r)
	})
	return count, err
}

package fisvdd

// #include "calls.h"
import "C"

import "unsafe"

// Suspend starts a planned stop. Until Resume, readings are neither judged nor learnt from. No incident
// opens, not even a silent one, and those that are open stay so.
func (d *Detector) Suspend() error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_suspend(h.pointer)) })
}

// Resume ends a planned stop. Silence is timed from here, and sensors get the time to settle.
func (d *Detector) Resume() error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_resume(h.pointer)) })
}

// IsSuspended reports whether the detector is in a planned stop.
func (d *Detector) IsSuspended() (bool, error) {
	return get(d.handle(), func(h *handle) bool { return bool(C.fisvdd_detector_is_suspended(h.detector())) })
}

// FinishWarmup trains on the readings that the warm-up has kept. With DeferTraining, wait until the
// Readiness lacks training. Then call this on a Clone from another goroutine, and Adopt the clone.
func (d *Detector) FinishWarmup() error {
	return d.handle().grow(func(h *handle) error { return check(C.go_detector_finish_warmup(h.pointer)) })
}

// Adopt takes what another detector of the same sensors has learnt, and holds up pushes for about as long
// as one of them takes. The detector keeps its ids, its open incidents, its answers and its settings. The
// other is left with what this one had learnt, and is still yours to close.
func (d *Detector) Adopt(other *Detector) error {
	own, theirs := d.handle(), other.handle()
	if own != nil && own == theirs {
		return failure(ErrInvalidArgument, "a detector cannot adopt itself")
	}
	// Every call takes two locks in the same order, so that none waits for another for ever.
	first, second := own, theirs
	if uintptr(unsafe.Pointer(first)) > uintptr(unsafe.Pointer(second)) {
		first, second = second, first
	}
	return first.grow(func(*handle) error {
		return second.grow(func(*handle) error { return check(C.go_detector_adopt(own.pointer, theirs.pointer)) })
	})
}

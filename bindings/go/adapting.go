package fisvdd

// #include "calls.h"
import "C"

// Adaptation is how an adapting Detector stands. For any other, every field is zero.
type Adaptation struct {
	Drift       float64 // how far what is held as normal has moved from what was trained; 1 is the limit
	DriftSensor int     // the sensor that has moved most
	Changes     uint64  // how many lasting changes have been taken as the new normal
	AdaptRows   int     // the setting in force
	Paused      bool
}

// Adaptation says how far the detector has adapted. It does not allocate.
func (d *Detector) Adaptation() (adaptation Adaptation, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_adaptation(h.pointer)
		a := r.adaptation
		adaptation = Adaptation{float64(a.drift), int(a.drift_sensor), uint64(a.changes), int(a.adapt_rows), a.paused != 0}
		return check(r)
	})
	return adaptation, err
}

// PauseLearning stops or resumes learning, as for maintenance. The detector goes on judging.
func (d *Detector) PauseLearning(paused bool) error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_pause_learning(h.pointer, C.bool(paused))) })
}

// Revert forgets all but what was trained and accepted.
func (d *Detector) Revert() error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_revert(h.pointer)) })
}

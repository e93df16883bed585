package fisvdd

// #include "calls.h"
import "C"

import (
	"math"
	"strings"
	"unsafe"
)

// Lack is what keeps a Detector from being ready.
type Lack int32

// What a detector can lack.
const (
	LackNothing  Lack = C.FISVDD_LACK_NOTHING  // it is ready
	LackReadings Lack = C.FISVDD_LACK_READINGS // the warm-up is not over, or a mode had too few readings
	LackTraining Lack = C.FISVDD_LACK_TRAINING // the warm-up waits for FinishWarmup
	LackRunning  Lack = C.FISVDD_LACK_RUNNING  // the machine stood still throughout the history
	LackVariety  Lack = C.FISVDD_LACK_VARIETY  // the newest part of the history was still unlike the rest
	LackLearning Lack = C.FISVDD_LACK_LEARNING // a new mode, a new sensor or a sister machine is being learnt
)

func (l Lack) String() string { return C.GoString(C.fisvdd_lack_name(C.fisvdd_lack(l))) }

// Readiness is how well a Detector knows one mode, or its whole machine.
type Readiness struct {
	Lack     Lack
	HasMode  bool    // false without a mode sensor, and during a warm-up
	Mode     float64 // what the mode sensor reads in the mode that this is about
	Name     string  // the word that NameMode was given for it, if any
	IsNew    bool    // the history lacked that mode, so it is learnt as it comes
	Rows     uint64  // the readings of that mode that have been learnt from
	Surprise float64 // the share of the newest quarter of those that were unlike the middle half
}

func (h *handle) readinessOf(plain C.fisvdd_readiness) Readiness {
	it := Readiness{Lack: Lack(plain.lack), IsNew: plain.is_new != 0, Rows: uint64(plain.rows), Surprise: float64(plain.surprise)}
	if it.HasMode = !math.IsNaN(float64(plain.mode)); it.HasMode {
		it.Mode, it.Name = float64(plain.mode), C.GoString(C.fisvdd_detector_mode_name(h.detector(), plain.mode))
	}
	return it
}

// Readiness says whether the detector has seen enough to be relied on. If not, it is about the present mode
// or a mode of the history that lacks something. Otherwise it is about the present mode.
func (d *Detector) Readiness() (readiness Readiness, err error) {
	err = d.handle().shared(func(h *handle) error {
		var plain C.fisvdd_readiness
		err := check(C.go_detector_readiness(h.pointer, &plain))
		readiness = h.readinessOf(plain)
		return err
	})
	return readiness, err
}

// Modes returns the Readiness of each mode that the detector has met, with those of the history first.
func (d *Detector) Modes() (modes []Readiness, err error) {
	err = d.handle().shared(func(h *handle) error {
		for index := range C.fisvdd_detector_mode_count(h.detector()) {
			var plain C.fisvdd_readiness
			if err := check(C.go_detector_mode(h.pointer, index, &plain)); err != nil {
				return err
			}
			modes = append(modes, h.readinessOf(plain))
		}
		return nil
	})
	return modes, err
}

// NameMode returns the number to push as the mode sensor's value, for a mode that the controller calls by a
// word. Case does not matter, and the program and Python use the same numbers.
func (d *Detector) NameMode(name string) (number float64, err error) {
	if strings.ContainsRune(name, 0) {
		return 0, failure(ErrInvalidArgument, "a mode's name cannot hold a NUL")
	}
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_name_mode(h.pointer, text)
		number = float64(r.score)
		return check(r)
	})
	return number, err
}

package fisvdd

// #include "calls.h"
import "C"

import (
	"context"
	"time"
	"unsafe"
)

// Basis is what an estimate of the remaining life rests on, or why there is none.
type Basis int32

// The bases. Only BasisTrend and BasisLives come with an estimate, but the others may have a lower bound.
const (
	BasisNone       Basis = C.FISVDD_BASIS_NONE       // there is neither a limit nor a finished life to go by
	BasisTrend      Basis = C.FISVDD_BASIS_TREND      // a sensor's trend towards its limit
	BasisLives      Basis = C.FISVDD_BASIS_LIVES      // the finished lives that this one is most like
	BasisNoDecline  Basis = C.FISVDD_BASIS_NO_DECLINE // nothing is declining
	BasisAbrupt     Basis = C.FISVDD_BASIS_ABRUPT     // the machine changed abruptly, or its like failed without warning
	BasisUnfamiliar Basis = C.FISVDD_BASIS_UNFAMILIAR // no finished life wore in this way
)

func (b Basis) String() string { return C.GoString(C.fisvdd_basis_name(C.fisvdd_basis(b))) }

// Health is the condition of a machine, or of one of its sensors. Lengths of time are in seconds, or in
// readings if those have no times. A number that is not known is NaN.
type Health struct {
	Health        float64 // from 100, as trained, down to 0
	Remaining     float64 // until the machine fails, or a sensor reaches its limit
	RemainingLow  float64 // the range that is meant to hold the truth nine times in ten
	RemainingHigh float64
	Basis         Basis
	Age           float64 // since this life began
	Priority      float64 // from 0 to 100: the higher, the sooner the machine needs attention
	Sensor        int     // the one whose trend gives the estimate, or else the most worn; -1 if there is none
	Limit         float64 // that sensor's
	Lives         int     // the finished lives that the detector keeps
	LikelyFailure string  // the name of the failure that ended the lives which this one is most like, if any
}

// Failure is one line of a log of failures.
type Failure struct {
	Machine int       // the machine's place among the histories, counting from 0
	Time    time.Time // when it failed, if the records have times
	Record  int       // otherwise, its last record before the failure, counting from 1
	Name    string    // what failed, in up to 63 bytes; it may be empty
}

func (d *Detector) health(call func(h *handle, plain *C.fisvdd_health) C.result) (health Health, err error) {
	err = d.handle().shared(func(h *handle) error {
		var it C.fisvdd_health
		if err := check(call(h, &it)); err != nil {
			return err
		}
		health = Health{
			Health: float64(it.health), Basis: Basis(it.basis), Age: float64(it.age), Priority: float64(it.priority),
			Remaining: float64(it.remaining), RemainingLow: float64(it.remaining_low), RemainingHigh: float64(it.remaining_high),
			Sensor: int(it.sensor), Limit: float64(it.limit), Lives: int(it.lives), LikelyFailure: C.GoString(&it.likely_failure[0]),
		}
		return nil
	})
	return health, err
}

// Health says how worn the machine is, and how long it has left.
func (d *Detector) Health() (Health, error) {
	return d.health(func(h *handle, plain *C.fisvdd_health) C.result { return C.go_detector_health(h.pointer, plain) })
}

// SensorHealth is Health for one sensor, whose remaining life is that until its own limit.
func (d *Detector) SensorHealth(sensor int) (Health, error) {
	return d.health(func(h *handle, plain *C.fisvdd_health) C.result {
		return C.go_detector_sensor_health(h.pointer, C.size_t(sensor), plain)
	})
}

// SetLimit gives a sensor a limit in its own units, or takes that away with NaN. Health then says when the
// sensor's trend will reach it. A limit raises no alarm.
func (d *Detector) SetLimit(sensor int, limit float64) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_set_limit(h.pointer, C.size_t(sensor), C.double(limit)))
	})
}

// MarkServiced starts a new life at a health of 100, and closes the incidents of wear.
func (d *Detector) MarkServiced() error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_mark_serviced(h.pointer)) })
}

// MarkFailed is MarkServiced after a failure, whose name may be empty. The life that has ended is kept, to
// estimate later ones by.
func (d *Detector) MarkFailed(name string) error {
	return withText(name, func(text *C.char) error {
		return d.handle().grow(func(h *handle) error { return check(C.go_detector_mark_failed(h.pointer, text)) })
	})
}

// TrainLives is TrainPooled for machines that ran until they failed. It learns what is healthy from the first
// quarter of each life, and the paths to failure from all of it. A machine's records may hold several lives.
// With only one machine, the detector is not pooled, and goes on from where that machine's records end.
func (d *Detector) TrainLives(ctx context.Context, records []float64, times []time.Time, counts []int, failures []Failure, progress Progress) error {
	plain := make([]C.fisvdd_failure, len(failures)+1)
	for place, it := range failures {
		if err := checkText(it.Name); err != nil {
			return err
		}
		plain[place] = C.fisvdd_failure{machine: C.size_t(it.Machine), time: cTime(it.Time).seconds, name: C.CString(it.Name)}
		defer C.free(unsafe.Pointer(plain[place].name))
		if times == nil {
			plain[place].time = C.double(it.Record)
		}
	}
	return d.trainMachines(ctx, records, times, counts, progress, func(h *handle, times *C.fisvdd_time, count C.size_t, sizes *C.size_t, userData C.uintptr_t) C.result {
		return C.go_detector_train_lives(h.pointer, doubles(records), times, count, C.size_t(h.dim), sizes, C.size_t(len(counts)), &plain[0], C.size_t(len(failures)), userData)
	})
}

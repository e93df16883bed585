package fisvdd

// #include "calls.h"
import "C"

import (
	"context"
	"time"
)

// SensorStatus is whether a sensor is judged, and if not, why.
type SensorStatus int32

// The statuses of a sensor.
const (
	SensorInService SensorStatus = C.FISVDD_SENSOR_IN_SERVICE // judged, or a condition or the mode sensor
	SensorDisabled  SensorStatus = C.FISVDD_SENSOR_DISABLED   // taken out of service
	SensorSpare     SensorStatus = C.FISVDD_SENSOR_SPARE      // has never read, and is learnt if it starts to
	SensorLearning  SensorStatus = C.FISVDD_SENSOR_LEARNING   // being learnt in the present mode
	SensorSettling  SensorStatus = C.FISVDD_SENSOR_SETTLING   // on its way to its level after a change of mode
)

func (s SensorStatus) String() string {
	return C.GoString(C.fisvdd_sensor_status_name(C.fisvdd_sensor_status(s)))
}

// optionalTimes is timesOfRows, for a call whose times may be nil.
func (h *handle) optionalTimes(records []float64, times []time.Time) (*C.fisvdd_time, C.size_t, error) {
	if times != nil {
		return h.timesOfRows(records, times)
	}
	count, err := h.countRows(records)
	return nil, count, err
}

// NewDetectorLike makes a detector for a machine that is like the sister's. It keeps the sister's settings,
// relations, shapes, modes and named faults, and fits only this machine's offsets and gains, to its first
// records. Those, their times and progress may be nil. A sensor that the records do not show in some mode is
// fitted to its first 24 readings in that mode, whose state is WarmingUp.
func NewDetectorLike(ctx context.Context, sister *Detector, first []float64, times []time.Time, progress Progress) (detector *Detector, err error) {
	err = sister.handle().shared(func(h *handle) error {
		converted, count, err := h.optionalTimes(first, times)
		if err != nil {
			return err
		}
		return watch(ctx, progress, func(userData C.uintptr_t) error {
			detector, err = new(Detector).adopt(C.go_detector_new_like(h.pointer, doubles(first), converted, count, C.size_t(h.dim), userData))
			return err
		})
	})
	return detector, err
}

// TrainPooled learns one detector for a type of machine. The records are those of several machines, one
// machine after another, and counts says how many each has. times and progress may be nil. Give each machine
// to be judged a detector of its own, from NewDetectorLike.
func (d *Detector) TrainPooled(ctx context.Context, records []float64, times []time.Time, counts []int, progress Progress) error {
	return d.trainMachines(ctx, records, times, counts, progress, func(h *handle, times *C.fisvdd_time, count C.size_t, sizes *C.size_t, userData C.uintptr_t) C.result {
		return C.go_detector_train_pooled(h.pointer, doubles(records), times, count, C.size_t(h.dim), sizes, C.size_t(len(counts)), userData)
	})
}

// trainMachines runs a long call on the records of several machines.
func (d *Detector) trainMachines(ctx context.Context, records []float64, times []time.Time, counts []int, progress Progress,
	call func(h *handle, times *C.fisvdd_time, count C.size_t, sizes *C.size_t, userData C.uintptr_t) C.result) error {
	if err := checkCounts(counts...); err != nil {
		return err
	}
	sizes := make([]C.size_t, len(counts)+1)
	for machine, count := range counts {
		sizes[machine] = C.size_t(count)
	}
	return d.handle().grow(func(h *handle) error {
		converted, count, err := h.optionalTimes(records, times)
		if err != nil {
			return err
		}
		return watch(ctx, progress, func(userData C.uintptr_t) error { return check(call(h, converted, count, &sizes[0], userData)) })
	})
}

// PooledMachines returns how many machines the detector was trained on: zero during a warm-up.
func (d *Detector) PooledMachines() (int, error) {
	return get(d.handle(), func(h *handle) int { return int(C.fisvdd_detector_pooled_machines(h.detector())) })
}

// Relearn learns a sensor's offset and gain afresh from the readings to come, as after a replacement. It
// closes the sensor's incidents. The sensor is not judged for its next 192 readings in each mode.
func (d *Detector) Relearn(sensor int) error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_relearn(h.pointer, C.size_t(sensor))) })
}

// SetEnabled takes a sensor out of service, or puts it back. While it is out, its values are ignored and it
// is never silent. Taking it out closes its incidents.
func (d *Detector) SetEnabled(sensor int, enabled bool) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_set_enabled(h.pointer, C.size_t(sensor), C.bool(enabled)))
	})
}

// SensorStatus returns whether a sensor is judged in the present mode, and if not, why.
func (d *Detector) SensorStatus(sensor int) (status SensorStatus, err error) {
	err = d.handle().shared(func(h *handle) error {
		if status = SensorStatus(C.fisvdd_detector_sensor_status(h.detector(), C.size_t(sensor))); status < 0 {
			return failure(ErrLimitExceeded, "there is no sensor %d among %d", sensor, h.dim)
		}
		return nil
	})
	return status, err
}

// SettlingRows returns the readings after a change of mode for which a sensor is not judged.
func (d *Detector) SettlingRows(sensor int) (int, error) {
	return get(d.handle(), func(h *handle) int { return int(C.fisvdd_detector_settling_rows(h.detector(), C.size_t(sensor))) })
}

package fisvdd

// #include "calls.h"
import "C"

// Direction is the side of its expected value on which a sensor matters.
type Direction int32

// The directions.
const (
	DirectionBoth Direction = C.FISVDD_DIRECTION_BOTH
	DirectionHigh Direction = C.FISVDD_DIRECTION_HIGH
	DirectionLow  Direction = C.FISVDD_DIRECTION_LOW
)

func (d Direction) String() string { return nameOf(int32(d), "both", "high", "low") }

// SensorLimits is what is reported of one sensor.
type SensorLimits struct {
	Direction Direction
	Tolerance float64
	Raised    float64 // the most that adapting has multiplied one of its limits by: 1 if it has raised none
}

// SetSensitivity sets what distances from normal are multiplied by, from 0.1 to 10. It starts at 1. Like the
// direction and the tolerance, it is saved with the detector, and hides no frozen or silent sensor.
func (d *Detector) SetSensitivity(sensitivity float64) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_set_sensitivity(h.pointer, C.double(sensitivity)))
	})
}

// Sensitivity is the one in force.
func (d *Detector) Sensitivity() (float64, error) {
	return get(d.handle(), func(h *handle) float64 {
		return float64(C.fisvdd_detector_sensitivity((*C.fisvdd_detector)(h.pointer)))
	})
}

// SetDirection has a sensor reported only on one side of its expected value.
func (d *Detector) SetDirection(sensor int, direction Direction) error {
	if err := checkCounts(sensor); err != nil {
		return err
	}
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_set_direction(h.pointer, C.size_t(sensor), C.fisvdd_direction(direction)))
	})
}

// SetTolerance has nothing reported of a sensor while it is within this of its expected value.
func (d *Detector) SetTolerance(sensor int, tolerance float64) error {
	if err := checkCounts(sensor); err != nil {
		return err
	}
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_set_tolerance(h.pointer, C.size_t(sensor), C.double(tolerance)))
	})
}

// SensorLimits returns what was set for a sensor, and how far adapting has raised its limits.
func (d *Detector) SensorLimits(sensor int) (SensorLimits, error) {
	var l C.fisvdd_sensor_limits
	err := d.handle().shared(func(h *handle) error {
		if err := checkCounts(sensor); err != nil {
			return err
		}
		return check(C.go_detector_sensor_limits(h.pointer, C.size_t(sensor), &l))
	})
	return SensorLimits{Direction(l.direction), float64(l.tolerance), float64(l.raised)}, err
}

// SetRule has only the readings that meet a rule such as "power>50" judged and learnt from. An empty text takes
// the rule away. Set it before training.
func (d *Detector) SetRule(rule string) error {
	return withText(rule, func(text *C.char) error {
		return d.handle().grow(func(h *handle) error { return check(C.go_detector_set_rule(h.pointer, text)) })
	})
}

// Rule returns the rule in force, which is empty if there is none.
func (d *Detector) Rule() (string, error) {
	return get(d.handle(), func(h *handle) string { return C.GoString(C.fisvdd_detector_rule(h.detector())) })
}

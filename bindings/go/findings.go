package fisvdd

// #include "calls.h"
import "C"

import "unsafe"

// SensorKind is what a sensor measures, which decides how it is judged.
type SensorKind int32

// The kinds of sensor.
const (
	KindAutomatic SensorKind = C.FISVDD_KIND_AUTOMATIC // for the options alone: the detector tells
	KindLevel     SensorKind = C.FISVDD_KIND_LEVEL     // an ordinary quantity
	KindCounter   SensorKind = C.FISVDD_KIND_COUNTER   // a total that only rises; it is left out
	KindAngle     SensorKind = C.FISVDD_KIND_ANGLE     // a direction that wraps, in degrees or radians
	KindState     SensorKind = C.FISVDD_KIND_STATE     // a switch or a code; it may jump, or hold for ever
	KindHeld      SensorKind = C.FISVDD_KIND_HELD      // a value that is logged on change, and so is never frozen
)

func (k SensorKind) String() string {
	return nameOf(int32(k), "automatic", "level", "counter", "angle", "state", "held")
}

// Reason is why a reading scored as it did.
type Reason int32

// The reasons for a score.
const (
	ReasonLevel    Reason = C.FISVDD_REASON_LEVEL    // a value that the sensor did not read in training
	ReasonRelation Reason = C.FISVDD_REASON_RELATION // a usual value that does not fit the others'
	ReasonMovement Reason = C.FISVDD_REASON_MOVEMENT // jumps, swings, noise, or a stalled cycle
	ReasonFrozen   Reason = C.FISVDD_REASON_FROZEN   // one value held for too long
)

func (r Reason) String() string { return nameOf(int32(r), "level", "relation", "movement", "frozen") }

// Explanation is the main cause of a score.
type Explanation struct {
	Reason Reason
	Sensor int // the one most to blame
}

// RowRange is the rows of a history from Start up to, but not including, End.
type RowRange struct{ Start, End int }

// SensorReport is how one sensor is treated, and how well it is seen.
type SensorReport struct {
	Kind         SensorKind
	SmallestStep float64 // the smallest lasting step that keeps the alarm on
	Range        float64 // the highest value in the history less the lowest
	Blind        bool    // whether that step is more than that range, unless it is a counter or a state
	Marker       float64 // the value taken for a marker of a missing reading, or NaN
}

// Explain returns the reason for the latest reading's score, and the sensor most to blame.
func (d *Detector) Explain() (explanation Explanation, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_explain(h.pointer)
		explanation = Explanation{Reason(r.explanation.reason), int(r.explanation.sensor)}
		return check(r)
	})
	return explanation, err
}

// SetAside returns the rows that training set aside because they looked like a fault.
func (d *Detector) SetAside() (ranges []RowRange, err error) {
	err = d.handle().shared(func(h *handle) error {
		r := C.go_detector_set_aside(h.pointer, nil, 0)
		if err := check(r); err != nil {
			return err
		}
		found := make([]C.fisvdd_row_range, r.size)
		err := check(C.go_detector_set_aside(h.pointer, unsafe.SliceData(found), r.size))
		for _, rows := range found {
			ranges = append(ranges, RowRange{int(rows.start), int(rows.end)})
		}
		return err
	})
	return ranges, err
}

// SensorReport says how training treats a sensor.
func (d *Detector) SensorReport(sensor int) (SensorReport, error) {
	var r C.fisvdd_sensor_report
	err := d.handle().shared(func(h *handle) error {
		if err := checkCounts(sensor); err != nil {
			return err
		}
		return check(C.go_detector_sensor_report(h.pointer, C.size_t(sensor), &r))
	})
	return SensorReport{SensorKind(r.kind), float64(r.smallest_step), float64(r._range), r.blind != 0, float64(r.marker)}, err
}

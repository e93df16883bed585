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
	KindCounter   SensorKind = C.FISVDD_KIND_COUNTER   // a total that only rises; its rate is judged
	KindAngle     SensorKind = C.FISVDD_KIND_ANGLE     // a direction that wraps, in degrees or radians
	KindState     SensorKind = C.FISVDD_KIND_STATE     // a switch or a code; it may jump, or hold for ever
	KindHeld      SensorKind = C.FISVDD_KIND_HELD      // a value that is logged on change, and so is never frozen
	KindCondition SensorKind = C.FISVDD_KIND_CONDITION // what the machine responds to, such as the weather; never blamed
	KindMode      SensorKind = C.FISVDD_KIND_MODE      // the number by which the controller says what the machine is doing
)

func (k SensorKind) String() string {
	return nameOf(int32(k), "automatic", "level", "counter", "angle", "state", "held", "condition", "mode")
}

// Reason is why a reading scored as it did.
type Reason int32

// The reasons for a score.
const (
	ReasonLevel    Reason = C.FISVDD_REASON_LEVEL    // a value that the sensor did not read in training
	ReasonRelation Reason = C.FISVDD_REASON_RELATION // a usual value that does not fit the others'
	ReasonMovement Reason = C.FISVDD_REASON_MOVEMENT // an unusual course over time; the Cause says how
	ReasonFrozen   Reason = C.FISVDD_REASON_FROZEN   // one value held for too long
)

func (r Reason) String() string { return nameOf(int32(r), "level", "relation", "movement", "frozen") }

// Cause is what a sensor does, more finely than a [Reason]. Later releases may add causes.
type Cause int32

// The causes of a score.
const (
	CauseLevel     Cause = C.FISVDD_CAUSE_LEVEL     // a value that the sensor did not read in training
	CauseRelation  Cause = C.FISVDD_CAUSE_RELATION  // a usual value that does not fit the others'
	CauseMovement  Cause = C.FISVDD_CAUSE_MOVEMENT  // jumps, swings or noise from one reading to the next
	CauseFrozen    Cause = C.FISVDD_CAUSE_FROZEN    // one value held for too long
	CauseShape     Cause = C.FISVDD_CAUSE_SHAPE     // a course that the readings did not take in training
	CauseDuration  Cause = C.FISVDD_CAUSE_DURATION  // a state that lasted much longer or shorter than in training
	CauseSpectrum  Cause = C.FISVDD_CAUSE_SPECTRUM  // more or less energy at some frequency
	CauseMean      Cause = C.FISVDD_CAUSE_MEAN      // an unusual mean over many readings
	CauseSpread    Cause = C.FISVDD_CAUSE_SPREAD    // a wider or narrower range over many readings
	CauseRoughness Cause = C.FISVDD_CAUSE_ROUGHNESS // larger or smaller changes over many readings
	CauseSchedule  Cause = C.FISVDD_CAUSE_SCHEDULE  // not the usual value for the time of day or of the week
	CauseSilent    Cause = C.FISVDD_CAUSE_SILENT    // no readings; only an Incident has this cause
	CauseWear      Cause = C.FISVDD_CAUSE_WEAR      // a steady decline; only an Incident has this cause
)

func (c Cause) String() string {
	return nameOf(int32(c), "level", "relation", "movement", "frozen", "shape", "duration", "spectrum", "mean", "spread", "roughness", "schedule", "silent")
}

// Explanation is the main cause of a score.
type Explanation struct {
	Reason Reason
	Sensor int // the one most to blame
}

// Expected is what a sensor should read, given the others. The numbers are NaN where that is not known.
type Expected struct {
	Value        float64 // for a condition, its own reading, unless that is missing
	Low, High    float64 // the band that holds about 99 % of normal readings; for a condition, its trained range
	Extrapolated bool    // whether a condition is outside that range; for a condition, whether it is itself
}

// RowRange is the rows of a history from Start up to, but not including, End.
type RowRange struct{ Start, End int }

// SensorReport is how one sensor is treated, and how well it is seen.
type SensorReport struct {
	Kind         SensorKind
	SmallestStep float64 // the lasting step that raises the alarm nine times in ten
	Range        float64 // the highest value in the history less the lowest
	Blind        bool    // whether that step is more than that range, unless it is a counter, a state or a condition
	Marker       float64 // the value taken for a marker of a missing reading, or NaN
}

// Rhythm is what training found in one sensor's course over time, and so judges.
type Rhythm struct {
	Period       int  // the rows in its cycle, or 0 if the history shows none
	ShapeRows    int  // the longest window in which its shape is judged, or 0
	ScaleRows    int  // the longest time scale at which its mean, spread or roughness is judged, or 0
	Durations    bool // whether it is judged how long its states last
	Spectrum     bool // whether it is a waveform, whose spectrum is judged
	ScheduleDays int  // the days after which its schedule repeats: 1, 7, or 0 if none is judged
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

// Cause says what the sensor that [Detector.Explain] names does.
func (d *Detector) Cause() (cause Cause, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_cause(h.pointer)
		cause = Cause(r.cause)
		return check(r)
	})
	return cause, err
}

// Expected writes what each sensor should have read in the latest reading, even if it was missing.
// The numbers are NaN during the warm-up, from a detector of release 0.1 or 0.2, and for a counter in one of 0.3.
func (d *Detector) Expected(expected []Expected) error {
	return d.handle().exclusive(func(h *handle) error {
		if len(h.expected) != len(expected) {
			h.expected = make([]C.fisvdd_expected, len(expected))
		}
		if err := check(C.go_detector_expected(h.pointer, unsafe.SliceData(h.expected), C.size_t(len(expected)))); err != nil {
			return err
		}
		for sensor, own := range h.expected {
			expected[sensor] = Expected{float64(own.value), float64(own.low), float64(own.high), own.extrapolated != 0}
		}
		return nil
	})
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

// Rhythm returns a sensor's cycle, and what is judged of its course over time.
func (d *Detector) Rhythm(sensor int) (Rhythm, error) {
	var r C.fisvdd_rhythm
	err := d.handle().shared(func(h *handle) error {
		if err := checkCounts(sensor); err != nil {
			return err
		}
		return check(C.go_detector_rhythm(h.pointer, C.size_t(sensor), &r))
	})
	return Rhythm{int(r.period), int(r.shape_rows), int(r.scale_rows), r.durations != 0, r.spectrum != 0, int(r.schedule_days)}, err
}

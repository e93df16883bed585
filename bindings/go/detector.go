package fisvdd

/*
#cgo noescape go_detector_push
#cgo nocallback go_detector_push
#cgo noescape go_detector_blame
#cgo nocallback go_detector_blame
#include "calls.h"
*/
import "C"

import (
	"context"
	"math"
	"slices"
	"time"
	"unsafe"
)

// State is what a Detector makes of a reading.
type State int32

// The states of a verdict.
const (
	WarmingUp State = C.FISVDD_STATE_WARMING_UP // still collecting readings: in the warm-up, a new mode or a sister machine
	Normal    State = C.FISVDD_STATE_NORMAL     // no alarm
	Alarm     State = C.FISVDD_STATE_ALARM      // enough of the last scores were above 1
	NotJudged State = C.FISVDD_STATE_NOT_JUDGED // most sensors were missing, all are settling, or it is suspended
)

func (s State) String() string {
	return nameOf(int32(s), "warming up", "normal", "alarm", "not judged")
}

// Verdict is the answer to one reading.
type Verdict struct {
	State          State
	Score          float64 // the distance from normal, where 1 is the limit; NaN if not judged
	MissingSensors int     // values that were NaN, infinite or a known marker
}

// TrainingSummary is what training made of a history, or of its sample of a long one.
type TrainingSummary struct {
	Rows          int // used to learn and calibrate
	MissingValues int // NaN or infinite
	GlitchValues  int // set aside
}

// DetectorOptions are the settings of a Detector. A zero field takes the library's default.
type DetectorOptions struct {
	FalseAlarmRate    float64   // the share of normal readings that may score above 1
	IndependentRows   bool      // rows are not a time series: no smoothing, no alarm rule
	SmoothingRows     int       // how many readings are averaged; 1 is off
	AlarmCount        int       // an alarm needs this many scores above 1 ...
	AlarmWindow       int       // ... among this many
	WarmupRows        int       // how many pushed readings an untrained detector learns from
	MaxSupportVectors int       // bounds memory and the time of a push
	Sigma             float64   // the bandwidth, in scales
	Scales            []float64 // for each sensor, the change that counts as one unit of distance
	SensorNames       []string
	SensorKinds       []SensorKind
	Adapt             bool // keep learning from what is judged
	AdaptRows         int  // how many readings a change must last to be taken as the new normal
	// These four need readings with times.
	AdaptAfter    time.Duration // AdaptRows as a time
	Warmup        time.Duration // WarmupRows as a time
	CloseAfter    time.Duration // how long a fault must be gone before its incident closes
	SilentAfter   time.Duration // how long a sensor may be silent
	DeferTraining bool          // the push that ends the warm-up does not train: see FinishWarmup
}

// Detector judges a machine's readings against what it has learnt as normal. The zero Detector
// is closed, and can be unmarshalled into. A copy of a Detector refers to the same detector;
// [Detector.Clone] makes another.
type Detector struct{ reference reference }

// NewDetector makes an untrained detector for dim sensors. options may be nil for the defaults.
func NewDetector(dim int, options *DetectorOptions) (detector *Detector, err error) {
	if options == nil {
		options = &DetectorOptions{}
	}
	if err := options.check(dim); err != nil {
		return nil, err
	}
	var o C.fisvdd_detector_options
	C.fisvdd_detector_options_init(&o, C.sizeof_fisvdd_detector_options)
	narrow := func(count int) C.uint32_t { return C.uint32_t(min(count, math.MaxInt32)) }
	override(&o.false_alarm_rate, C.double(options.FalseAlarmRate))
	override(&o.smoothing_rows, narrow(options.SmoothingRows))
	override(&o.alarm_count, narrow(options.AlarmCount))
	override(&o.alarm_window, narrow(options.AlarmWindow))
	override(&o.warmup_rows, C.size_t(options.WarmupRows))
	override(&o.max_support_vectors, C.size_t(options.MaxSupportVectors))
	override(&o.sigma, C.double(options.Sigma))
	if options.IndependentRows {
		o.independent_rows = 1
	}
	override(&o.adapt_rows, narrow(options.AdaptRows))
	if options.Adapt {
		o.adapt = 1
	}
	o.adapt_seconds, o.warmup_seconds = C.double(options.AdaptAfter.Seconds()), C.double(options.Warmup.Seconds())
	o.close_seconds, o.silence_seconds = C.double(options.CloseAfter.Seconds()), C.double(options.SilentAfter.Seconds())
	o.defer_training = flag(options.DeferTraining)
	var kinds *C.fisvdd_sensor_kind
	if len(options.SensorKinds) > 0 {
		kinds = (*C.fisvdd_sensor_kind)(&options.SensorKinds[0])
	}
	var scales *C.double
	if len(options.Scales) > 0 {
		scales = doubles(options.Scales)
	}
	err = withNames(options.SensorNames, dim, func(names **C.char) error {
		detector, err = new(Detector).adopt(C.go_detector_with_arrays(C.size_t(dim), o, scales, names, kinds))
		return err
	})
	return detector, err
}

func override[T comparable](field *T, value T) {
	if value != *new(T) {
		*field = value
	}
}

// check covers what C cannot see: signs and lengths.
func (o *DetectorOptions) check(dim int) error {
	if len(o.Scales) != 0 && len(o.Scales) != dim {
		return failure(ErrDimensionMismatch, "number of scales: expected %d, got %d", dim, len(o.Scales))
	}
	if len(o.SensorKinds) != 0 && len(o.SensorKinds) != dim {
		return failure(ErrDimensionMismatch, "number of sensor kinds: expected %d, got %d", dim, len(o.SensorKinds))
	}
	return checkCounts(dim, o.AdaptRows, o.SmoothingRows, o.AlarmCount, o.AlarmWindow, o.WarmupRows, o.MaxSupportVectors)
}

// LoadDetector reads a file written by [Detector.Save], in any language.
func LoadDetector(path string) (detector *Detector, err error) {
	err = withText(path, func(path *C.char) error {
		detector, err = new(Detector).adopt(C.go_detector_load(path))
		return err
	})
	return detector, err
}

var detectorKind = kind{
	dim:   func(p unsafe.Pointer) int { return int(C.fisvdd_detector_dim((*C.fisvdd_detector)(p))) },
	bytes: func(p unsafe.Pointer) int { return int(C.fisvdd_detector_memory_usage((*C.fisvdd_detector)(p))) },
	free:  func(p unsafe.Pointer) { C.fisvdd_detector_free((*C.fisvdd_detector)(p)) },
}

func (d *Detector) adopt(created C.result) (*Detector, error) {
	if err := d.reference.adopt(created, &detectorKind); err != nil {
		return nil, err
	}
	return d, nil
}

func (d *Detector) handle() *handle {
	if d == nil {
		return nil
	}
	return d.reference.load()
}

func (h *handle) detector() *C.fisvdd_detector { return (*C.fisvdd_detector)(h.pointer) }

// Close frees the detector, once calls in progress have ended. Closing again does nothing.
func (d *Detector) Close() error {
	d.handle().close()
	return nil
}

// Clone makes an independent copy.
func (d *Detector) Clone() (clone *Detector, err error) {
	err = d.handle().shared(func(h *handle) error {
		clone, err = new(Detector).adopt(C.go_detector_clone(h.pointer))
		return err
	})
	return clone, err
}

// Train learns from a history of normal running, in place of anything learnt before.
func (d *Detector) Train(rows []float64) error {
	return d.TrainContext(context.Background(), rows, nil)
}

// TrainContext is Train, cancelled by ctx and reporting to progress, which may be nil.
func (d *Detector) TrainContext(ctx context.Context, rows []float64, progress Progress) error {
	return d.handle().learn(ctx, rows, progress, func(h *handle, count C.size_t, userData C.uintptr_t) C.result {
		return C.go_detector_train_with_progress(h.pointer, doubles(rows), count, C.size_t(h.dim), userData)
	})
}

// Accept learns that these consecutive readings were normal, and clears the alarm. Pushes wait for it,
// so in a loop that must not stall, call it on a Clone and Adopt that.
func (d *Detector) Accept(rows []float64) error {
	return d.AcceptContext(context.Background(), rows, nil)
}

// AcceptContext is Accept, cancelled by ctx and reporting to progress, which may be nil.
func (d *Detector) AcceptContext(ctx context.Context, rows []float64, progress Progress) error {
	return d.handle().learn(ctx, rows, progress, func(h *handle, count C.size_t, userData C.uintptr_t) C.result {
		return C.go_detector_accept_with_progress(h.pointer, doubles(rows), count, C.size_t(h.dim), userData)
	})
}

// Push takes the next reading, in which NaN marks a dropped sensor. It does not allocate. The one
// push that ends a warm-up takes as long as Train, unless DeferTraining is set.
func (d *Detector) Push(reading []float64) (verdict Verdict, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		verdict, err = h.pushed(C.go_detector_push(h.pointer, doubles(reading), C.size_t(len(reading))))
		return err
	})
	return verdict, err
}

// pushed takes the result of a push, which may have trained the detector.
func (h *handle) pushed(r C.result) (Verdict, error) {
	verdict := verdictOf(r.verdict)
	if r.verdict.state != C.FISVDD_STATE_PENDING {
		if verdict.State == WarmingUp || h.warmingUp {
			h.reweigh()
		}
		h.warmingUp = verdict.State == WarmingUp
	}
	return verdict, check(r)
}

// PushBatch is Push for each of some consecutive readings, and writes the same verdicts.
func (d *Detector) PushBatch(rows []float64, verdicts []Verdict) error {
	return d.handle().grow(func(h *handle) error {
		count, err := h.countBatch(rows, "verdicts", len(verdicts))
		if err != nil || count == 0 {
			return err
		}
		if h.verdicts == nil {
			h.verdicts = make([]C.fisvdd_verdict, 256)
		}
		room := h.verdicts
		// Only a warm-up can fail, and then none of the batch may have been taken.
		if int(count) > len(room) && C.fisvdd_detector_warmup_remaining((*C.fisvdd_detector)(h.pointer)) > 0 {
			room = make([]C.fisvdd_verdict, count)
		}
		for first := 0; first < int(count); first += len(room) {
			part := room[:min(len(room), int(count)-first)]
			if err := check(C.go_detector_push_batch(h.pointer, doubles(rows[first*h.dim:]), C.size_t(len(part)), C.size_t(h.dim), &part[0])); err != nil {
				return err
			}
			for row, verdict := range part {
				verdicts[first+row] = verdictOf(verdict)
			}
		}
		return nil
	})
}

func verdictOf(plain C.fisvdd_verdict) Verdict {
	return Verdict{State(plain.state), float64(plain.score), int(plain.missing_sensors)}
}

// Blame writes each sensor's share of the blame for the latest reading's score.
func (d *Detector) Blame(shares []float64) error {
	return d.handle().exclusive(func(h *handle) error {
		return check(C.go_detector_blame(h.pointer, doubles(shares), C.size_t(len(shares))))
	})
}

// Save writes all of the detector's state to a file, atomically and durably.
func (d *Detector) Save(path string) error {
	return withText(path, func(path *C.char) error {
		return d.handle().shared(func(h *handle) error { return check(C.go_detector_save(h.pointer, path)) })
	})
}

// MarshalBinary returns the bytes that Save writes.
func (d *Detector) MarshalBinary() ([]byte, error) {
	return d.handle().marshal(func(h *handle, buffer *C.uint8_t, capacity C.size_t) C.result {
		return C.go_detector_save_buffer(h.pointer, buffer, capacity)
	})
}

// UnmarshalBinary replaces the detector by the one in data.
func (d *Detector) UnmarshalBinary(data []byte) error {
	if d == nil {
		return ErrClosed
	}
	_, err := d.adopt(C.go_detector_load_buffer(octets(data), C.size_t(len(data))))
	return err
}

// Dim returns the number of sensors.
func (d *Detector) Dim() (int, error) { return get(d.handle(), func(h *handle) int { return h.dim }) }

// Options returns the settings in force, with the sensor names. It has the kinds that were given only
// if one of them is the mode. Otherwise see [Detector.SensorReport], and for the scales [Detector.Scales].
func (d *Detector) Options() (DetectorOptions, error) {
	var o C.fisvdd_detector_options
	var names []string
	var kinds []SensorKind
	duration := func(seconds C.double) time.Duration { return time.Duration(math.Round(float64(seconds) * 1e9)) }
	err := d.handle().shared(func(h *handle) error {
		names = h.detectorNames()
		kinds = h.kindsWithMode()
		return check(C.go_detector_get_options(h.pointer, &o))
	})
	return DetectorOptions{
		FalseAlarmRate:    float64(o.false_alarm_rate),
		IndependentRows:   o.independent_rows != 0,
		SmoothingRows:     int(o.smoothing_rows),
		AlarmCount:        int(o.alarm_count),
		AlarmWindow:       int(o.alarm_window),
		WarmupRows:        int(o.warmup_rows),
		MaxSupportVectors: int(o.max_support_vectors),
		Sigma:             float64(o.sigma),
		SensorNames:       names,
		Adapt:             o.adapt != 0,
		AdaptRows:         int(o.adapt_rows),
		SensorKinds:       kinds,
		AdaptAfter:        duration(o.adapt_seconds),
		Warmup:            duration(o.warmup_seconds),
		CloseAfter:        duration(o.close_seconds),
		SilentAfter:       duration(o.silence_seconds),
		DeferTraining:     o.defer_training != 0,
	}, err
}

// kindsWithMode returns the kinds that were given, or nil if none is the mode.
func (h *handle) kindsWithMode() []SensorKind {
	kinds := make([]SensorKind, h.dim)
	for sensor := range kinds {
		kinds[sensor] = SensorKind(C.fisvdd_detector_given_kind(h.detector(), C.size_t(sensor)))
	}
	if !slices.Contains(kinds, C.FISVDD_KIND_MODE) {
		return nil
	}
	return kinds
}

// SensorNames returns the name of each sensor, or nil.
func (d *Detector) SensorNames() ([]string, error) { return get(d.handle(), (*handle).detectorNames) }

func (h *handle) detectorNames() []string {
	return goNames(func(sensor C.size_t) *C.char { return C.fisvdd_detector_sensor_name(h.detector(), sensor) })
}

// WarmupRemaining returns how many more readings the warm-up needs: zero once trained.
func (d *Detector) WarmupRemaining() (int, error) {
	return get(d.handle(), func(h *handle) int { return int(C.fisvdd_detector_warmup_remaining(h.detector())) })
}

// TrainingSummary returns what training made of its history.
func (d *Detector) TrainingSummary() (TrainingSummary, error) {
	var s C.fisvdd_training_summary
	err := d.handle().shared(func(h *handle) error { return check(C.go_detector_training_summary(h.pointer, &s)) })
	return TrainingSummary{int(s.rows), int(s.missing_values), int(s.glitch_values)}, err
}

// Scales returns the change in each sensor that counts as one unit of distance. It is zero for a
// constant sensor, which alarms on any move, and for a condition. A counter's is that of its rise.
func (d *Detector) Scales() (scales []float64, err error) {
	err = d.handle().shared(func(h *handle) error {
		scales = make([]float64, h.dim)
		return check(C.go_detector_scales(h.pointer, doubles(scales), C.size_t(h.dim)))
	})
	if err != nil {
		return nil, err
	}
	return scales, nil
}

// Sigma returns the bandwidth, in scales. It is NaN before training.
func (d *Detector) Sigma() (float64, error) {
	return get(d.handle(), func(h *handle) float64 { return float64(C.fisvdd_detector_sigma(h.detector())) })
}

// SupportCount returns the number of support vectors.
func (d *Detector) SupportCount() (int, error) {
	return get(d.handle(), func(h *handle) int { return int(C.fisvdd_detector_support_count(h.detector())) })
}

// IsCapped reports whether the cap kept the latest Accept from holding all that is normal.
func (d *Detector) IsCapped() (bool, error) {
	return get(d.handle(), func(h *handle) bool { return bool(C.fisvdd_detector_is_capped(h.detector())) })
}

// MemoryUsage returns the bytes of C memory that the detector holds.
func (d *Detector) MemoryUsage() (int, error) {
	return get(d.handle(), func(h *handle) int { return h.kind.bytes(h.pointer) })
}

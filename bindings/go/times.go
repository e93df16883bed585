package fisvdd

// #include "calls.h"
import "C"

import (
	"context"
	"math"
	"time"
	"unsafe"
)

// TagReading is one sensor's value, as a collector delivers it.
type TagReading struct {
	Sensor int
	Value  float64 // NaN for a reading of bad quality
	Time   time.Time
}

// Timing is how often readings come. An interval that is not known is 0.
type Timing struct {
	UsualInterval  time.Duration // in the history
	RecentInterval time.Duration // between the last few readings
	ByTags         bool          // whether the history came one tag at a time
}

// cTime takes the zero Time for one that is not known.
func cTime(t time.Time) C.fisvdd_time {
	if t.IsZero() {
		return C.fisvdd_time{seconds: C.double(math.NaN())}
	}
	_, offset := t.Zone()
	return C.fisvdd_time{seconds: C.double(float64(t.Unix()) + float64(t.Nanosecond())/1e9), utc_offset: C.int32_t(offset)}
}

func cTimes(times []time.Time, rows C.size_t) (*C.fisvdd_time, error) {
	if len(times) != int(rows) {
		return nil, failure(ErrDimensionMismatch, "number of times: expected %d, got %d", rows, len(times))
	}
	converted := make([]C.fisvdd_time, len(times))
	for row, t := range times {
		converted[row] = cTime(t)
	}
	return unsafe.SliceData(converted), nil
}

// timesOfRows checks that there is a time for each whole row, and also returns the number of rows.
func (h *handle) timesOfRows(rows []float64, times []time.Time) (*C.fisvdd_time, C.size_t, error) {
	count, err := h.countRows(rows)
	if err != nil {
		return nil, 0, err
	}
	converted, err := cTimes(times, count)
	return converted, count, err
}

// TrainAt is TrainContext with a time for each row. It also learns the usual interval, and the day
// and the week, in each time's own Location, where the history shows them.
func (d *Detector) TrainAt(ctx context.Context, rows []float64, times []time.Time, progress Progress) error {
	return d.handle().grow(func(h *handle) error {
		converted, count, err := h.timesOfRows(rows, times)
		if err != nil {
			return err
		}
		return watch(ctx, progress, func(userData C.uintptr_t) error {
			return check(C.go_detector_train_at(h.pointer, doubles(rows), converted, count, C.size_t(h.dim), userData))
		})
	})
}

// TrainTags is TrainAt from tags in order of time, which are gathered into rows as by PushTag.
func (d *Detector) TrainTags(ctx context.Context, tags []TagReading, progress Progress) error {
	converted := make([]C.fisvdd_tag_reading, len(tags))
	for at, tag := range tags {
		if err := checkCounts(tag.Sensor); err != nil {
			return err
		}
		converted[at] = C.fisvdd_tag_reading{sensor: C.size_t(tag.Sensor), value: C.double(tag.Value), time: cTime(tag.Time)}
	}
	return d.handle().grow(func(h *handle) error {
		return watch(ctx, progress, func(userData C.uintptr_t) error {
			return check(C.go_detector_train_tags(h.pointer, unsafe.SliceData(converted), C.size_t(len(tags)), userData))
		})
	})
}

// PushAt is Push with the reading's time. If the history had times too, readings may come faster or
// slower than they did, or after a gap, and are held to the day and the week.
func (d *Detector) PushAt(reading []float64, t time.Time) (verdict Verdict, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		verdict, err = h.pushed(C.go_detector_push_at(h.pointer, doubles(reading), C.size_t(len(reading)), cTime(t)))
		return err
	})
	return verdict, err
}

// PushBatchAt is PushBatch with a time for each row.
func (d *Detector) PushBatchAt(rows []float64, times []time.Time, verdicts []Verdict) error {
	return d.handle().grow(func(h *handle) error {
		count, err := h.countBatch(rows, "verdicts", len(verdicts))
		if err != nil {
			return err
		}
		converted, err := cTimes(times, count)
		if err != nil {
			return err
		}
		plain := make([]C.fisvdd_verdict, count)
		if err := check(C.go_detector_push_batch_at(h.pointer, doubles(rows), converted, count, C.size_t(h.dim), unsafe.SliceData(plain))); err != nil {
			return err
		}
		for row, verdict := range plain {
			verdicts[row] = verdictOf(verdict)
		}
		return nil
	})
}

// PushTag takes one sensor's value. Tags are gathered into a row for each scan of the collector,
// and the call that has ended one returns its verdict. It does not allocate.
func (d *Detector) PushTag(tag TagReading) (verdict Verdict, ended bool, err error) {
	if err := checkCounts(tag.Sensor); err != nil {
		return verdict, false, err
	}
	err = d.handle().exclusive(func(h *handle) error {
		verdict, ended, err = h.scanned(C.go_detector_push_tag(h.pointer, C.size_t(tag.Sensor), C.double(tag.Value), cTime(tag.Time)))
		return err
	})
	return verdict, ended, err
}

// Tick takes the time alone, on the readings' own clock. It opens an incident if none has come for
// too long, and ends a scan that has waited long enough for its last tags.
func (d *Detector) Tick(now time.Time) (verdict Verdict, ended bool, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		verdict, ended, err = h.scanned(C.go_detector_tick(h.pointer, cTime(now)))
		return err
	})
	return verdict, ended, err
}

func (h *handle) scanned(r C.result) (Verdict, bool, error) {
	verdict, err := h.pushed(r)
	if err != nil || r.verdict.state == C.FISVDD_STATE_PENDING {
		return Verdict{State: NotJudged, Score: math.NaN()}, false, err
	}
	return verdict, true, nil
}

// Timing says how often readings came in training, and how often they do now.
func (d *Detector) Timing() (Timing, error) {
	var t C.fisvdd_timing
	err := d.handle().shared(func(h *handle) error { return check(C.go_detector_timing(h.pointer, &t)) })
	interval := func(seconds C.double) time.Duration {
		if math.IsNaN(float64(seconds)) {
			return 0
		}
		return time.Duration(math.Round(min(float64(seconds), 9e9) * 1e9))
	}
	return Timing{interval(t.usual_interval), interval(t.recent_interval), t.by_tags != 0}, err
}

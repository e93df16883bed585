package fisvdd

// #include "calls.h"
import "C"

import (
	"context"
	"time"
)

// TrainRecords is TrainAt from records, as the program trains on a file. It works out whether they
// are rows, tags that are polled together but stamped apart, or changes. Set isLong if the source had
// one reading on each line: sensors that take even turns are then polled tags, and not changes.
func (d *Detector) TrainRecords(ctx context.Context, records []float64, times []time.Time, isLong bool, progress Progress) error {
	return d.handle().grow(func(h *handle) error {
		converted, count, err := h.timesOfRows(records, times)
		if err != nil {
			return err
		}
		return watch(ctx, progress, func(userData C.uintptr_t) error {
			return check(C.go_detector_train_records(h.pointer, doubles(records), converted, count, C.size_t(h.dim), flag(isLong), userData))
		})
	})
}

// PushRecord takes the readings of one time, with NaN for a sensor that did not report and infinity
// for a reading of bad quality. A sensor that reports less often than the others holds its value.
// Tags that are stamped apart are gathered as by PushTag, and ended says whether there is a verdict.
func (d *Detector) PushRecord(record []float64, t time.Time) (verdict Verdict, ended bool, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		verdict, ended, err = h.scanned(C.go_detector_push_record(h.pointer, doubles(record), C.size_t(len(record)), cTime(t)))
		return err
	})
	return verdict, ended, err
}

// MachineFileName returns the file in which the program keeps a machine's detector, within a fleet's
// folder. Set escapesLetters if the folder has a file whose name differs from the usual one only in case.
func MachineFileName(machine string, escapesLetters bool) (name string, err error) {
	buffer := make([]byte, 256)
	err = withText(machine, func(text *C.char) error {
		r := C.go_machine_file_name(text, flag(escapesLetters), octets(buffer), C.size_t(len(buffer)))
		name = string(buffer[:max(r.size, 1)-1])
		return check(r)
	})
	return name, err
}

func flag(is bool) C.int32_t {
	if is {
		return 1
	}
	return 0
}

package fisvdd

// #include "calls.h"
import "C"

import (
	"math"
	"time"
)

// Incident is one fault, from when the detector knew of it until it was over.
type Incident struct {
	ID                   uint64 // counts a detector's incidents from 1
	Sensor               int    // -1 if all of several are silent
	Cause                Cause  // what the sensor has done for most of the time
	Open                 bool
	Absorbed             bool      // adapting has learnt the fault, which is still there but raises no alarm
	OpenedRow, ClosedRow uint64    // how many rows the detector had then been given
	Opened, Closed       time.Time // in UTC; zero where there is none
	PeakScore            float64   // for a silence, how many times its limit that has lasted
	Value, Expected      float64   // the sensor's reading at the peak, and what it should have been, or NaN
}

func goTime(t C.fisvdd_time) time.Time {
	if math.IsNaN(float64(t.seconds)) {
		return time.Time{}
	}
	return time.UnixMicro(int64(math.Round(float64(t.seconds) * 1e6))).UTC()
}

func incidentOf(it C.fisvdd_incident) Incident {
	return Incident{
		uint64(it.id), int(it.sensor), Cause(it.cause), it.open != 0, it.absorbed != 0,
		uint64(it.opened_row), uint64(it.closed_row), goTime(it.opened), goTime(it.closed),
		float64(it.peak_score), float64(it.value), float64(it.expected),
	}
}

// PollIncident takes the oldest change, if one is found: an incident as it was when it opened, was
// absorbed or closed. It does not allocate. The queue is bounded, so poll after each push.
func (d *Detector) PollIncident() (incident Incident, found bool, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_poll_incident(h.pointer)
		if found = r.incident.id != 0; found {
			incident = incidentOf(r.incident)
		}
		return check(r.call)
	})
	return incident, found, err
}

// OpenIncidents returns those that are open, as they now stand, oldest first.
func (d *Detector) OpenIncidents() (open []Incident, err error) {
	err = d.handle().shared(func(h *handle) error {
		var it C.fisvdd_incident
		for {
			if err := check(C.go_detector_open_incident(h.pointer, C.size_t(len(open)), &it)); err != nil || it.id == 0 {
				return err
			}
			open = append(open, incidentOf(it))
		}
	})
	return open, err
}

// AcceptIncident closes an absorbed incident, whose change is to be the new normal.
func (d *Detector) AcceptIncident(id uint64) error {
	return d.handle().exclusive(func(h *handle) error { return check(C.go_detector_accept_incident(h.pointer, C.uint64_t(id))) })
}

// LostIncidents is how many changes have been dropped from a full queue.
func (d *Detector) LostIncidents() (uint64, error) {
	return get(d.handle(), func(h *handle) uint64 {
		return uint64(C.fisvdd_detector_lost_incidents((*C.fisvdd_detector)(h.pointer)))
	})
}

// RowsSeen is how many rows the detector has been given, which is how incidents count them.
func (d *Detector) RowsSeen() (uint64, error) {
	return get(d.handle(), func(h *handle) uint64 { return uint64(C.fisvdd_detector_rows_seen((*C.fisvdd_detector)(h.pointer))) })
}

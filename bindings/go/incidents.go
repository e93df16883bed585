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
	Event                Event     // the latest thing that has happened to it
	Severity             Severity  // how bad it has become; this never falls
	RepeatOf             uint64    // the ID of the earlier incident that it resembles most, or 0
	Repeats              uint64    // how many times such an incident has happened before
	Label                string    // the name that you gave to this fault, or to an earlier one like it
	Acknowledged         bool      // since its severity last rose
	Dismissed            bool      // it is taken to be nothing
	Answered             bool      // you labelled or dismissed this very incident, and not only one like it
}

// Event is what has happened to an incident.
type Event int32

// The events of an incident.
const (
	EventOpened    Event = C.FISVDD_EVENT_OPENED
	EventEscalated Event = C.FISVDD_EVENT_ESCALATED // its severity has risen, or it has grown since it was dismissed
	EventAbsorbed  Event = C.FISVDD_EVENT_ABSORBED
	EventClosed    Event = C.FISVDD_EVENT_CLOSED
)

func (e Event) String() string { return C.GoString(C.fisvdd_event_name(C.fisvdd_event(e))) }

// Severity is how far over the limit a fault has been, and for how long.
type Severity int32

// The severities, in rising order.
const (
	SeverityLow    Severity = C.FISVDD_SEVERITY_LOW
	SeverityMedium Severity = C.FISVDD_SEVERITY_MEDIUM
	SeverityHigh   Severity = C.FISVDD_SEVERITY_HIGH
)

func (s Severity) String() string { return C.GoString(C.fisvdd_severity_name(C.fisvdd_severity(s))) }

// IncidentSensor is one sensor's part in an incident.
type IncidentSensor struct {
	Sensor          int
	Share           float64   // of the blame
	Direction       Direction // DirectionBoth for a sensor that swings, freezes or is silent
	MovedRow        uint64    // how many rows the detector had been given when the sensor first moved
	Moved           time.Time // in UTC; zero where there is none
	Value, Expected float64   // its reading when it was furthest out, and what that should have been, or NaN
}

func goTime(t C.fisvdd_time) time.Time {
	if math.IsNaN(float64(t.seconds)) {
		return time.Time{}
	}
	return time.UnixMicro(int64(math.Round(float64(t.seconds) * 1e6))).UTC()
}

func incidentOf(it C.fisvdd_incident) Incident {
	var label [len(it.label)]byte
	length := 0
	for ; it.label[length] != 0; length++ {
		label[length] = byte(it.label[length])
	}
	return Incident{
		uint64(it.id), int(it.sensor), Cause(it.cause), it.open != 0, it.absorbed != 0,
		uint64(it.opened_row), uint64(it.closed_row), goTime(it.opened), goTime(it.closed),
		float64(it.peak_score), float64(it.value), float64(it.expected),
		Event(it.event), Severity(it.severity), uint64(it.repeat_of), uint64(it.repeats), string(label[:length]),
		it.acknowledged != 0, it.dismissed != 0, it.answered != 0,
	}
}

// PollIncident takes the oldest change, if one is found: an incident as it was when it opened, was
// absorbed or closed. It allocates only for a label. The queue is bounded, so poll after each push.
func (d *Detector) PollIncident() (incident Incident, found bool, err error) {
	return d.poll(false)
}

// PollEvent is PollIncident, with an entry for each rise in severity too. Both read the same queue, so
// use only one of them.
func (d *Detector) PollEvent() (incident Incident, found bool, err error) {
	return d.poll(true)
}

func (d *Detector) poll(hasEscalations bool) (incident Incident, found bool, err error) {
	err = d.handle().exclusive(func(h *handle) error {
		r := C.go_detector_poll(h.pointer, C.bool(hasEscalations))
		if found = r.incident.id != 0; found {
			incident = incidentOf(r.incident)
		}
		return check(r.call)
	})
	return incident, found, err
}

// OpenIncidents returns those that have been announced and are open, as they now stand, oldest first.
func (d *Detector) OpenIncidents() (open []Incident, err error) {
	return d.list(func(h *handle, index C.size_t, it *C.fisvdd_incident) C.result {
		return C.go_detector_open_incident(h.pointer, index, it)
	})
}

// IncidentHistory returns up to MaxHistory closed incidents, in the order in which they closed, and any
// open one that a dismissal holds back. Those with an answer stay longest.
func (d *Detector) IncidentHistory() (history []Incident, err error) {
	return d.list(func(h *handle, index C.size_t, it *C.fisvdd_incident) C.result {
		return C.go_detector_past_incident(h.pointer, index, it)
	})
}

func (d *Detector) list(get func(*handle, C.size_t, *C.fisvdd_incident) C.result) (all []Incident, err error) {
	err = d.handle().shared(func(h *handle) error {
		var it C.fisvdd_incident
		for {
			if err := check(get(h, C.size_t(len(all)), &it)); err != nil || it.id == 0 {
				return err
			}
			all = append(all, incidentOf(it))
		}
	})
	return all, err
}

// IncidentSensors returns up to five sensors of an open or a remembered incident, from the most blamed down.
func (d *Detector) IncidentSensors(id uint64) (sensors []IncidentSensor, err error) {
	err = d.handle().shared(func(h *handle) error {
		var it C.fisvdd_incident_sensor
		for {
			if err := check(C.go_detector_incident_sensor(h.pointer, C.uint64_t(id), C.size_t(len(sensors)), &it)); err != nil || it.sensor < 0 {
				return err
			}
			sensors = append(sensors, IncidentSensor{
				int(it.sensor), float64(it.share), Direction(it.direction), uint64(it.moved_row), goTime(it.moved),
				float64(it.value), float64(it.expected),
			})
		}
	})
	return sensors, err
}

// DescribeIncident returns the evidence for an open or a remembered incident, as one English sentence in
// the sensor's own units.
func (d *Detector) DescribeIncident(id uint64) (string, error) {
	return d.handle().text(func(h *handle, buffer *C.uint8_t, capacity C.size_t) C.result {
		return C.go_detector_describe_incident(h.pointer, C.uint64_t(id), buffer, capacity)
	})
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

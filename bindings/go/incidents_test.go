package fisvdd_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"fisvdd"
)

func minute(row int) time.Time {
	return time.Date(2026, 3, 2, 0, row, 0, 0, time.FixedZone("", 3600))
}

func minutes(from, count int) (times []time.Time) {
	for row := range count {
		times = append(times, minute(from+row))
	}
	return times
}

func TestAFaultIsOneIncidentWithItsTimes(t *testing.T) {
	detector := must(fisvdd.NewDetector(2, nil))
	defer detector.Close()
	is(t, detector.TrainAt(context.Background(), noise(1, 2000), minutes(0, 3), nil), fisvdd.ErrDimensionMismatch)
	history := noise(1, 2000)
	is(t, detector.TrainAt(context.Background(), history, minutes(0, len(history)/2), nil), nil)
	is(t, detector.SetDirection(0, fisvdd.DirectionHigh), nil)
	is(t, detector.SetTolerance(1, 0.5), nil)
	is(t, detector.SetSensitivity(0.9), nil)
	same(t, must(detector.SensorLimits(1)), fisvdd.SensorLimits{Tolerance: 0.5, Raised: 1})
	same(t, must(detector.Sensitivity()), 0.9)

	rows := append([]float64{}, history[:200]...)
	for row := 50; row < 100; row++ {
		rows[2*row+1] += 20
	}
	is(t, detector.PushBatchAt(rows, minutes(5000, 100), make([]fisvdd.Verdict, 100)), nil)
	incident, found, err := detector.PollIncident()
	is(t, err, nil)
	same(t, found && incident.Open && incident.Sensor == 1 && incident.Closed.IsZero(), true)
	same(t, incident.OpenedRow > 50 && incident.Opened.Equal(minute(4999+int(incident.OpenedRow))), true)
	same(t, len(must(detector.OpenIncidents())), 1)
	is(t, detector.AcceptIncident(incident.ID), fisvdd.ErrInvalidArgument)
	same(t, must(detector.Timing()), fisvdd.Timing{UsualInterval: time.Minute, RecentInterval: time.Minute})
	same(t, must(detector.RowsSeen())+must(detector.LostIncidents()), uint64(100))
	same(t, testing.AllocsPerRun(10, func() {
		must(detector.PushAt(rows[198:], time.Time{}))
		_, _, _ = detector.PollIncident()
	}), 0.0)
}

func TestTagsMakeScansAndTicksFindSilence(t *testing.T) {
	var tags []fisvdd.TagReading
	for at, value := range noise(1, 2000) {
		tags = append(tags, fisvdd.TagReading{Sensor: at % 2, Value: value, Time: minute(at / 2).Add(time.Duration(at%2) * time.Second)})
	}
	detector := must(fisvdd.NewDetector(2, nil))
	defer detector.Close()
	is(t, detector.TrainTags(context.Background(), tags, nil), nil)
	for at, tag := range tags[:20] {
		_, ended, err := detector.PushTag(tag)
		is(t, err, nil)
		same(t, ended, at%2 == 1)
	}
	_, _, err := detector.Tick(minute(100))
	is(t, err, nil)
	incident, _, _ := detector.PollIncident()
	same(t, incident.Cause == fisvdd.CauseSilent && incident.Sensor == -1, true)
}

// passingFault returns the events of 200 rows, in 30 of which the second sensor is 20 too high.
func passingFault(detector *fisvdd.Detector) (events []fisvdd.Incident) {
	rows := noise(1, 2000)[:400]
	for row := 50; row < 80; row++ {
		rows[2*row+1] += 20
	}
	_ = detector.PushBatch(rows, make([]fisvdd.Verdict, 200))
	for event, found, _ := detector.PollEvent(); found; event, found, _ = detector.PollEvent() {
		events = append(events, event)
	}
	return events
}

func TestAnswersApplyToLaterIncidents(t *testing.T) {
	detector := must(fisvdd.NewDetector(2, nil))
	defer detector.Close()
	is(t, detector.Train(noise(1, 2000)), nil)
	sister := must(detector.Clone())
	defer sister.Close()
	rise := passingFault(detector)[1]
	same(t, rise.Event.String()+" to "+rise.Severity.String(), "escalated to medium")
	sentence := must(detector.DescribeIncident(1))
	same(t, strings.HasPrefix(sentence, "Sensor 2 rose to") && strings.HasSuffix(sentence, "."), true)
	same(t, must(detector.IncidentSensors(1))[0].Direction, fisvdd.DirectionHigh)

	is(t, detector.AcknowledgeIncident(9), fisvdd.ErrInvalidArgument)
	is(t, detector.DismissIncident(1), nil)
	same(t, len(passingFault(detector)), 0)
	held := must(detector.IncidentHistory())[1]
	same(t, held.Dismissed && held.RepeatOf == 1 && must(detector.HeldBackIncidents()) == 1, true)

	is(t, detector.ClearAnswer(1), nil)
	is(t, detector.LabelIncident(2, "a\x00b"), fisvdd.ErrInvalidArgument)
	is(t, detector.LabelIncident(2, strings.Repeat("x", fisvdd.MaxLabelBytes+1)), fisvdd.ErrLimitExceeded)
	is(t, detector.LabelIncident(2, "fuite d'été"), nil)
	same(t, must(sister.CopyLabels(detector)), 1)
	same(t, passingFault(sister)[0].Label, "fuite d'été")
}

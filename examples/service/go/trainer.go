package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"fisvdd"
)

const historyRows = 1000

// trainer trains beside the loop: first to end the warm-up, and then on each new history of readings.
type trainer struct {
	rows  []float64
	times []time.Time
	done  chan *fisvdd.Detector // nil unless a training is under way
}

func (t *trainer) keep(reading []float64, now time.Time) {
	if len(t.times) < historyRows {
		// A history with gaps would teach the detector that silence is usual.
		if len(t.times) > 0 && now.Sub(t.times[len(t.times)-1]) > time.Minute {
			t.rows, t.times = t.rows[:0], t.times[:0]
		}
		t.rows, t.times = append(t.rows, reading...), append(t.times, now)
	}
}

// start has a goroutine train the other detector. A training that fails sends nil.
func (t *trainer) start(other *fisvdd.Detector, train func() error) {
	done := make(chan *fisvdd.Detector, 1)
	t.done = done
	go func() {
		if err := train(); err != nil {
			log.Print(err)
			other.Close()
			other = nil
		}
		done <- other
	}()
}

// serve starts a training when one is due, and adopts it when it is done.
func (t *trainer) serve(detector *fisvdd.Detector) error {
	if t.done != nil {
		select {
		case trained := <-t.done:
			if t.done = nil; trained != nil {
				defer trained.Close()
				fmt.Println("adopted a new training")
				return detector.Adopt(trained)
			}
		default:
		}
		return nil
	}
	readiness, err := detector.Readiness()
	if readiness.Lack == fisvdd.LackTraining {
		clone, err := detector.Clone()
		if err == nil {
			t.start(clone, clone.FinishWarmup)
		}
		return err
	} else if len(t.times) == historyRows {
		fresh, err := newDetector()
		if rows, times := t.rows, t.times; err == nil {
			t.rows, t.times = nil, nil
			t.start(fresh, func() error { return fresh.TrainAt(context.Background(), rows, times, nil) })
		}
		return err
	}
	return err
}

// The twin of service.c: `service FILE`.
package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"fisvdd"
)

const scansBetweenSaves = 600

func newDetector() (*fisvdd.Detector, error) {
	return fisvdd.NewDetector(sensors, &fisvdd.DetectorOptions{
		SensorNames:   []string{"flow", "pressure", "vibration", "mode"},
		SensorKinds:   []fisvdd.SensorKind{mode: fisvdd.KindMode},
		Adapt:         true,
		WarmupRows:    1000,
		DeferTraining: true,
	})
}

// A file that is there but will not load is an error: starting afresh would overwrite it.
func resumeOrStart(path string) (*fisvdd.Detector, error) {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return fisvdd.LoadDetector(path)
	}
	fmt.Println("warming up")
	return newDetector()
}

func reportIncidents(detector *fisvdd.Detector, names []string) error {
	for {
		it, found, err := detector.PollIncident()
		if !found {
			return err
		}
		name, known := "a sensor", ""
		if it.Sensor < 0 {
			name = "every sensor"
		} else if len(names) > 0 {
			name = names[it.Sensor]
		}
		fmt.Printf("incident %d %s: %s ", it.ID, it.Event, name)
		if it.Label != "" {
			known = ", a known " + it.Label
		}
		if it.Cause == fisvdd.CauseSilent {
			fmt.Println("is silent")
		} else {
			fmt.Printf("read %.1f, expected %.1f%s\n", it.Value, it.Expected, known)
		}
		// Here an operator would say what it was. A later fault like it then carries the name.
		if it.Event == fisvdd.EventOpened && it.Sensor == pressure && it.Label == "" {
			if err := detector.LabelIncident(it.ID, "leak"); err != nil {
				return err
			}
		}
	}
}

func serve(running context.Context, path string) error {
	detector, err := resumeOrStart(path)
	if err != nil {
		return err
	}
	defer detector.Close()

	var machine pump
	var training trainer
	names, err := detector.SensorNames()
	for scan, now := 1, time.Now(); err == nil && running.Err() == nil; scan, now = scan+1, now.Add(time.Minute) {
		remaining, _ := detector.WarmupRemaining()
		if reading, isUp := machine.read(remaining == 0); isUp {
			_, err = detector.PushAt(reading, now)
			if open, _ := detector.OpenIncidents(); len(open) == 0 {
				training.keep(reading, now)
			}
		} else {
			// Without the tick, a dead link would look like a healthy machine.
			_, _, err = detector.Tick(now)
		}
		err = errors.Join(err, reportIncidents(detector, names), training.serve(detector))
		if scan%scansBetweenSaves == 0 {
			// A full disk is no reason to stop watching.
			if err := detector.Save(path); err != nil {
				log.Print(err)
			}
		}
	}
	return errors.Join(err, detector.Save(path))
}

func main() {
	path := "pump.fisvdd"
	if len(os.Args) > 1 {
		path = os.Args[1]
	}
	running, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := serve(running, path); err != nil {
		log.Fatal(err)
	}
}

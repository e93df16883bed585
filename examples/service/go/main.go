// The twin of service.c: `service FILE`. Put your own machine in readSensors.
package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"math"
	"os"
	"os/signal"
	"syscall"
	"time"

	"fisvdd"
)

const scansBetweenSaves = 600

var seed uint32

func noise() float64 {
	seed = seed*1664525 + 1013904223
	return float64(seed)/(1<<32) - 0.5
}

// A simulated pump, on which a minute passes in a millisecond. Its pressure drops, and later its link fails.
func readSensors(scan int) ([]float64, bool) {
	minute, load := scan%2000, math.Sin(float64(scan)/9)
	reading := []float64{120 + 15*load + 4*noise(), 4 - 0.4*load + 0.1*noise(), 2.2 + 0.3*noise()}
	if minute >= 1400 && minute < 1450 {
		reading[1]--
	}
	time.Sleep(time.Millisecond)
	return reading, minute < 1700 || minute >= 1760
}

// A file that is there but will not load is an error: starting afresh would overwrite it.
func resumeOrStart(path string) (*fisvdd.Detector, error) {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return fisvdd.LoadDetector(path)
	}
	fmt.Println("warming up")
	names := []string{"flow", "pressure", "vibration"}
	return fisvdd.NewDetector(len(names), &fisvdd.DetectorOptions{SensorNames: names, Adapt: true})
}

func reportIncidents(detector *fisvdd.Detector, names []string) error {
	for {
		it, found, err := detector.PollIncident()
		if !found {
			return err
		}
		event, name := "opened", "a sensor"
		if !it.Open {
			event = "closed"
		} else if it.Absorbed {
			event = "absorbed"
		}
		if it.Sensor < 0 {
			name = "every sensor"
		} else if len(names) > 0 {
			name = names[it.Sensor]
		}
		fmt.Printf("incident %d %s: %s ", it.ID, event, name)
		if it.Cause == fisvdd.CauseSilent {
			fmt.Println("is silent")
		} else {
			fmt.Printf("read %.1f, expected %.1f\n", it.Value, it.Expected)
		}
	}
}

func serve(running context.Context, path string) error {
	detector, err := resumeOrStart(path)
	if err != nil {
		return err
	}
	defer detector.Close()

	names, err := detector.SensorNames()
	for scan, now := 1, time.Now(); err == nil && running.Err() == nil; scan, now = scan+1, now.Add(time.Minute) {
		if reading, isUp := readSensors(scan); isUp {
			_, err = detector.PushAt(reading, now)
		} else {
			// Without the tick, a dead link would look like a healthy machine.
			_, _, err = detector.Tick(now)
		}
		err = errors.Join(err, reportIncidents(detector, names))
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

package main

import (
	"math"
	"time"
)

// The places of the sensors in a reading.
const (
	flow = iota
	pressure
	vibration
	mode
	sensors
)

// pump is simulated, and a minute passes on it in a millisecond. Put your own machine in its place. It runs
// recipe A, runs recipe B, and stops. Once it is watched, it has a leak, and later its link fails.
type pump struct{ seed, scan, watchedRounds uint32 }

func (p *pump) noise() float64 {
	p.seed = p.seed*1664525 + 1013904223
	return float64(p.seed)/(1<<32) - 0.5
}

func (p *pump) read(isWatched bool) (reading []float64, isUp bool) {
	minute := p.scan % 500
	if p.scan++; minute == 0 && isWatched {
		p.watchedRounds++
	}
	recipe := []float64{1, 1, 2, 2, 0}[minute/100]
	load := min(recipe, 1) * math.Sin(float64(p.scan)/9)
	reading = []float64{120*recipe + 15*load + 4*p.noise(), 4*recipe - 0.4*load + 0.1*p.noise(), 2.2*recipe + 0.3*p.noise(), recipe}
	if p.watchedRounds%4 == 1 && minute >= 50 && minute < 100 {
		reading[pressure]--
	}
	time.Sleep(time.Millisecond)
	return reading, p.watchedRounds%4 != 3 || minute < 250 || minute >= 310
}

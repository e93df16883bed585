package fisvdd_test

import (
	"context"
	"math"
	"reflect"
	"testing"
	"time"

	"fisvdd"
)

// withModes gives rows of two sensors and a mode. The sensors read about 50 in the first mode and 100 in the
// second, times the gain, and the mode changes every 250 rows.
func withModes(rows int, gain float64, modes [2]float64) (values []float64) {
	errors := noise(1, 2*rows)
	for row := range rows {
		level := 50 * float64(1+row/250%2)
		values = append(values, gain*(level+errors[2*row]), gain*(level+errors[2*row+1]), modes[row/250%2])
	}
	return values
}

func TestAWarmupIsFinishedBesideTheLoopAndStartsASister(t *testing.T) {
	options := fisvdd.DetectorOptions{
		SensorKinds: []fisvdd.SensorKind{0, 0, fisvdd.KindMode}, WarmupRows: 1500, DeferTraining: true, CloseAfter: time.Hour,
	}
	detector := must(fisvdd.NewDetector(3, &options))
	defer detector.Close()
	modes := [2]float64{must(detector.NameMode("idle")), 7}
	history := withModes(1500, 1, modes)
	for row := range 1500 {
		must(detector.PushAt(history[3*row:][:3], minute(row)))
	}
	if kept := must(detector.Options()); !reflect.DeepEqual(kept.SensorKinds, options.SensorKinds) || kept.CloseAfter != time.Hour {
		t.Fatal(kept)
	}
	if lack := must(detector.Readiness()).Lack; lack.String() != "training" {
		t.Fatal(lack)
	}
	clone := must(detector.Clone())
	defer clone.Close()
	is(t, clone.FinishWarmup(), nil)
	is(t, detector.Adopt(detector), fisvdd.ErrInvalidArgument)
	is(t, detector.Adopt(nil), fisvdd.ErrClosed)
	is(t, detector.Adopt(clone), nil)
	if known := must(detector.Modes()); len(known) != 2 || known[0].Name != "idle" || known[1].Mode != 7 {
		t.Fatal(known)
	}

	sister := must(fisvdd.NewDetectorLike(context.Background(), detector, withModes(500, 1.1, modes), nil, nil))
	defer sister.Close()
	verdicts := make([]fisvdd.Verdict, 100)
	is(t, sister.PushBatch(withModes(100, 1.1, modes), verdicts), nil)
	if verdicts[99].State != fisvdd.Normal || must(sister.SettlingRows(0)) > 5 {
		t.Fatal(verdicts[99])
	}
}

func TestSensorsAndDetectorsGoOutOfService(t *testing.T) {
	detector := must(fisvdd.NewDetector(2, nil))
	defer detector.Close()
	is(t, detector.TrainPooled(context.Background(), noise(1, 2000), nil, []int{600, 300}, nil), fisvdd.ErrInvalidArgument)
	is(t, detector.TrainPooled(context.Background(), noise(1, 2000), nil, []int{600, 400}, nil), nil)
	is(t, detector.SetEnabled(0, false), nil)
	if must(detector.Push([]float64{99, 0})).Score > 1 || must(detector.PooledMachines()) != 2 {
		t.Fatal("a disabled sensor was judged")
	}
	is(t, detector.Relearn(1), nil)
	if first, second := must(detector.SensorStatus(0)), must(detector.SensorStatus(1)); first != fisvdd.SensorDisabled || second.String() != "learning" {
		t.Fatal(first, second)
	}
	is(t, detector.Suspend(), nil)
	if !must(detector.IsSuspended()) || !math.IsNaN(must(detector.Push([]float64{0, 0})).Score) {
		t.Fatal("a suspended detector judged")
	}
	is(t, detector.Resume(), nil)
}

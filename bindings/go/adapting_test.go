package fisvdd_test

import (
	"testing"

	"fisvdd"
)

func TestFindingsAndAdaptingReachTheLibrary(t *testing.T) {
	kinds := []fisvdd.SensorKind{fisvdd.KindAutomatic, fisvdd.KindAngle}
	detector := must(fisvdd.NewDetector(2, &fisvdd.DetectorOptions{SensorKinds: kinds, Adapt: true, AdaptRows: 100}))
	defer detector.Close()
	history := noise(1, 2000)
	for row := 400; row < 420; row++ {
		history[2*row] += 12
	}
	is(t, detector.Train(history), nil)
	aside := must(detector.SetAside())
	same(t, len(aside) == 1 && aside[0].Start <= 400 && aside[0].End >= 420, true)
	report := must(detector.SensorReport(1))
	same(t, report.Kind == fisvdd.KindAngle && report.SmallestStep < report.Range && !report.Blind, true)

	shifted := func() {
		for later := noise(2, 600); len(later) > 0; later = later[2:] {
			must(detector.Push([]float64{later[0], later[1] + 10}))
		}
	}
	is(t, detector.PauseLearning(true), nil)
	shifted()
	same(t, must(detector.Explain()), fisvdd.Explanation{Reason: fisvdd.ReasonLevel, Sensor: 1})
	same(t, must(detector.Adaptation()), fisvdd.Adaptation{AdaptRows: 100, Paused: true})
	is(t, detector.PauseLearning(false), nil)
	shifted()
	state := must(detector.Adaptation())
	same(t, state.Changes == 1 && state.Drift > 1 && state.DriftSensor == 1, true)
	is(t, detector.Revert(), nil)
	same(t, must(detector.Adaptation()).Drift, 0.0)
}

func TestAStateThatLastsTooLongIsFound(t *testing.T) {
	detector := must(fisvdd.NewDetector(1, nil))
	defer detector.Close()
	history := make([]float64, 1200)
	for row := range history {
		history[row] = float64(row / 20 % 2)
	}
	is(t, detector.Train(history), nil)
	rhythm := must(detector.Rhythm(0))
	same(t, rhythm.Period == 40 && rhythm.ShapeRows > 0 && rhythm.Durations && !rhythm.Spectrum, true)
	for row := 0; row < 200; row++ {
		must(detector.Push([]float64{1}))
	}
	same(t, must(detector.Cause()), fisvdd.CauseDuration)
	same(t, fisvdd.CauseRoughness.String(), "roughness")
}

func TestAConditionExplainsASensorBeyondItsRange(t *testing.T) {
	options := fisvdd.DetectorOptions{SensorKinds: []fisvdd.SensorKind{fisvdd.KindCondition, fisvdd.KindAutomatic}}
	detector := must(fisvdd.NewDetector(2, &options))
	defer detector.Close()
	history, expected := noise(3, 2000), make([]fisvdd.Expected, 2)
	for row := 0; row < len(history); row += 2 {
		history[row+1] = 3*history[row] + history[row+1]/10
	}
	is(t, detector.Train(history), nil)
	must(detector.Push([]float64{8, 0}))
	is(t, detector.Expected(expected[:1]), fisvdd.ErrDimensionMismatch)
	is(t, detector.Expected(expected), nil)
	same(t, expected[1].Low < 24 && 24 < expected[1].High && expected[1].High < 28 && expected[1].Extrapolated, true)
	same(t, testing.AllocsPerRun(10, func() { is(t, detector.Expected(expected), nil) }), 0.0)
	same(t, fisvdd.KindCondition.String(), "condition")
}

func TestAModelCanForget(t *testing.T) {
	options := fisvdd.DefaultOptions()
	options.MemoryRows = 2
	model := must(fisvdd.NewModel(1, 1, &options))
	defer model.Close()
	is(t, model.UpdateBatch([]float64{0, 10, 20, 30}, nil), nil)
	same(t, must(model.Options()), options)
	same(t, []bool{must(model.Score([]float64{0})) > 0, must(model.Score([]float64{20})) > 0}, []bool{true, false})
}

func TestABatchGivesTheVerdictsOfSinglePushes(t *testing.T) {
	_, detector := trained(t)
	single, rows, verdicts := must(detector.Clone()), append(noise(9, 1200), 30, 0), make([]fisvdd.Verdict, 601)
	defer single.Close()
	is(t, detector.PushBatch(rows, verdicts[1:]), fisvdd.ErrBufferTooSmall)
	is(t, detector.PushBatch(rows, verdicts), nil)
	for row, verdict := range verdicts {
		same(t, verdict, must(single.Push(rows[2*row:2*row+2])))
	}
}

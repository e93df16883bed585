package fisvdd_test

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"fisvdd"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func is(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Fatalf("got %v, want %v", err, want)
	}
}

func same(t *testing.T, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func noise(seed uint64, count int) []float64 {
	random, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, count)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return values
}

func trained(t *testing.T) (*fisvdd.Model, *fisvdd.Detector) {
	model, detector := must(fisvdd.NewModel(2, 0.7, nil)), must(fisvdd.NewDetector(2, nil))
	t.Cleanup(func() { model.Close(); detector.Close() })
	is(t, errors.Join(model.Fit(noise(1, 1000)), detector.Train(noise(1, 1000))), nil)
	return model, detector
}

func TestTwoPointsHaveTheClosedForm(t *testing.T) {
	options := fisvdd.DefaultOptions()
	options.MaxSupportVectors, options.ReserveRows = 2, 0
	model, outcomes := must(fisvdd.NewModel(1, 2, &options)), make([]fisvdd.Outcome, 3)
	defer model.Close()
	is(t, errors.Join(model.Preallocate(), model.UpdateBatch([]float64{0, 3, 1}, outcomes), model.SetThreads(2)), nil)
	same(t, fmt.Sprint(outcomes), "[added added interior]")
	vectors, alphas, err := model.SupportVectors()
	is(t, err, nil)
	same(t, vectors, []float64{0, 3})
	same(t, math.Abs(must(model.Objective())-(1+math.Exp(-9.0/8))/2)+math.Abs(alphas[0]-0.5) < 1e-12, true)
	is(t, model.SetSensorNames([]string{"flow"}), nil)
	same(t, must(model.SensorNames()), []string{"flow"})
	options.Threads = 2
	same(t, []any{must(model.Options()), must(model.Dim()), must(model.Sigma())}, []any{options, 1, 2.0})
	same(t, must(model.Update([]float64{50})), fisvdd.Replaced)
	same(t, must(model.IsCapped()) && must(model.OutcomeCount(fisvdd.Added)) == 2 && must(model.MemoryUsage()) > 0, true)
}

func TestDetectorOptionsReachTheLibrary(t *testing.T) {
	options := fisvdd.DetectorOptions{FalseAlarmRate: 0.05, SmoothingRows: 2, AlarmCount: 1, AlarmWindow: 3, WarmupRows: 100,
		MaxSupportVectors: 500, Sigma: 0.5, Scales: []float64{0, 3}, SensorNames: []string{"Δp", "flow"}}
	detector := must(fisvdd.NewDetector(2, &options))
	defer detector.Close()
	same(t, must(detector.WarmupRemaining()), 100)
	is(t, errorOf(detector.Scales()), fisvdd.ErrNotTrained)
	is(t, detector.Train(append(noise(2, 400), math.NaN(), -9999)), nil)
	options.Scales = nil
	same(t, must(detector.Options()), options)
	same(t, []float64{must(detector.Scales())[1], must(detector.Sigma())}, []float64{3, 0.5})
	same(t, must(detector.TrainingSummary()), fisvdd.TrainingSummary{Rows: 200, MissingValues: 1, GlitchValues: 1})
	same(t, must(detector.Push([]float64{30, 0})).State, fisvdd.Alarm)
	is(t, detector.Accept([]float64{30, 0}), nil)
	same(t, must(detector.Push([]float64{30, math.NaN()})).State, fisvdd.Normal)
}

func TestBadArguments(t *testing.T) {
	model, detector := trained(t)
	is(t, errorOf(fisvdd.NewModel(-1, 1, nil)), fisvdd.ErrInvalidArgument)
	is(t, errorOf(fisvdd.NewDetector(2, &fisvdd.DetectorOptions{Scales: []float64{1}})), fisvdd.ErrDimensionMismatch)
	is(t, errorOf(model.Score(nil)), fisvdd.ErrDimensionMismatch)
	is(t, model.Fit([]float64{1, 2, 3}), fisvdd.ErrDimensionMismatch)
	is(t, model.ScoreBatch([]float64{1, 2}, nil), fisvdd.ErrBufferTooSmall)
	is(t, model.Merge(must(fisvdd.NewModel(2, 9, nil))), fisvdd.ErrSigmaMismatch)
	is(t, model.Save("a\x00b"), fisvdd.ErrInvalidArgument)
	is(t, model.UnmarshalBinary(nil), fisvdd.ErrCorruptFile)
	is(t, model.UnmarshalBinary(must(detector.MarshalBinary())), fisvdd.ErrWrongFileKind)
	is(t, errorOf(fisvdd.LoadDetector(filepath.Join(t.TempDir(), "none"))), fisvdd.ErrIO)
	is(t, detector.Train(noise(1, 20)), fisvdd.ErrTooFewRows)
	is(t, errors.Join(model.Merge(model), model.ScoreBatch(nil, nil), model.UpdateBatch(nil, nil)), nil)
}

func TestEachGoroutineGetsItsOwnDetail(t *testing.T) {
	model, _ := trained(t)
	var group sync.WaitGroup
	for row := range 32 {
		group.Add(1)
		go func() {
			defer group.Done()
			rows := make([]float64, 64)
			rows[2*row] = math.NaN()
			for range 300 {
				var failure *fisvdd.Error
				err := model.ScoreBatch(rows, make([]float64, 32))
				if !errors.As(err, &failure) || !strings.HasPrefix(failure.Detail, fmt.Sprintf("row %d,", row)) {
					t.Errorf("row %d: %v", row, err)
				}
				runtime.Gosched()
			}
		}()
	}
	group.Wait()
}

// By reflection, so that a method added later is covered too.
func TestEveryMethodFailsAfterClose(t *testing.T) {
	model, detector := trained(t)
	is(t, errors.Join(model.Close(), model.Close(), detector.Close(), detector.Close()), nil)
	for _, closed := range []any{model, detector, new(fisvdd.Model), (*fisvdd.Model)(nil), (*fisvdd.Detector)(nil)} {
		for i := range reflect.TypeOf(closed).NumMethod() {
			name, method := reflect.TypeOf(closed).Method(i).Name, reflect.ValueOf(closed).Method(i)
			if name == "Close" || name == "UnmarshalBinary" {
				continue
			}
			var arguments []reflect.Value
			for j := range method.Type().NumIn() {
				arguments = append(arguments, reflect.Zero(method.Type().In(j)))
			}
			results := method.Call(arguments)
			if err := results[len(results)-1].Interface(); err != fisvdd.ErrClosed {
				t.Errorf("%T.%s: %v", closed, name, err)
			}
		}
	}
}

func TestConcurrentUseMergesAndClose(t *testing.T) {
	a, detector := trained(t)
	b := must(a.Clone())
	var group sync.WaitGroup
	for worker := range 8 {
		group.Add(1)
		go func() {
			defer group.Done()
			for row := range slices.Chunk(noise(uint64(worker), 60), 2) {
				for _, err := range []error{errorOf(a.Score(row)), errorOf(a.Update(row)), a.Merge(b), b.Merge(a), errorOf(detector.Push(row))} {
					if err != nil && !errors.Is(err, fisvdd.ErrClosed) {
						t.Error(err)
					}
				}
			}
			b.Close()
		}()
	}
	group.Wait()
	same(t, must(a.Score([]float64{50, 50})) > 0, true)
}

func TestScoringDoesNotAllocate(t *testing.T) {
	model, detector := trained(t)
	batch, verdicts := make([]float64, 2*600), make([]fisvdd.Verdict, 600)
	same(t, testing.AllocsPerRun(100, func() {
		must(0, detector.PushBatch(batch, verdicts))
		row, scores := [2]float64{0.1, 0.2}, [1]float64{}
		must(model.Score(row[:]))
		must(0, model.ScoreBatch(row[:], scores[:]))
		must(detector.Push(row[:]))
		must(0, detector.Blame(row[:]))
	}), 0.0)
}

func TestMarshallingAndFiles(t *testing.T) {
	model, detector := trained(t)
	path := filepath.Join(t.TempDir(), "pümp 1.fisvdd")
	is(t, errors.Join(model.Save(path), detector.Save(path+"2")), nil)
	var zeroModel fisvdd.Model
	var zeroDetector fisvdd.Detector
	is(t, encoding.BinaryUnmarshaler(&zeroModel).UnmarshalBinary(must(model.MarshalBinary())), nil)
	is(t, encoding.BinaryUnmarshaler(&zeroDetector).UnmarshalBinary(must(detector.MarshalBinary())), nil)
	row := []float64{3, 3}
	for _, copy := range []*fisvdd.Model{&zeroModel, must(fisvdd.LoadModel(path))} {
		same(t, must(copy.Score(row)), must(model.Score(row)))
	}
	copies := []*fisvdd.Detector{&zeroDetector, must(fisvdd.LoadDetector(path + "2")), must(detector.Clone())}
	want := must(detector.Push(row))
	for _, copy := range copies {
		same(t, must(copy.Push(row)), want)
	}
	runtime.GC() // The copies were never closed, which leaves them to the backstop.
}

func TestCancellingAndPanickingInProgress(t *testing.T) {
	model, detector := trained(t)
	before := must(model.MarshalBinary())
	ctx, cancel := context.WithCancel(context.Background())
	err := model.FitContext(ctx, noise(3, 4000), func(float64) { cancel() })
	is(t, err, fisvdd.ErrCancelled)
	is(t, err, context.Canceled)
	is(t, detector.TrainContext(ctx, noise(3, 4000), nil), context.Canceled)
	func() {
		defer func() { same(t, recover(), "in progress") }()
		_ = model.FitContext(context.Background(), noise(3, 4000), func(float64) { panic("in progress") })
	}()
	same(t, must(model.MarshalBinary()), before)
}

func TestIsOutlierAgreesWithTheScore(t *testing.T) {
	model, _ := trained(t)
	rows, outliers := append(noise(2, 600), 9, 9), make([]bool, 301)
	is(t, model.IsOutlier(rows, outliers), nil)
	for i, outlier := range outliers {
		same(t, outlier, must(model.Score(rows[2*i:2*i+2])) > 0)
	}
	same(t, outliers[300], true)
	is(t, model.IsOutlier(rows, outliers[1:]), fisvdd.ErrBufferTooSmall)
}

// Two rows too far apart to touch share the alphas evenly, unless one's weight bounds its own.
func TestSoftMargin(t *testing.T) {
	model, err := fisvdd.NewModel(1, 1, nil)
	is(t, err, nil)
	defer model.Close()
	rows := []float64{0, 99}
	is(t, model.FitSoft(rows, 1.5, nil), fisvdd.ErrInvalidArgument)
	is(t, model.FitSoft(rows, 0.5, []float64{1}), fisvdd.ErrDimensionMismatch)
	is(t, model.FitSoft(rows, 0.5, []float64{1, 7}), nil)
	nu, _ := model.Nu()
	if score, _ := model.Score(rows[:1]); nu != 0.5 || math.Abs(score-0.5) > 1e-6 {
		t.Errorf("nu is %v, and the light row scores %v", nu, score)
	}
}

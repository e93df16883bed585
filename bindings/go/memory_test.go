package fisvdd_test

import (
	"bytes"
	"errors"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"testing"
	"time"

	"fisvdd"
)

func collect() {
	for range 3 {
		runtime.GC()
		time.Sleep(10 * time.Millisecond)
	}
}

func TestValuesSurviveBeingMoved(t *testing.T) {
	model, detector := trained(t)
	modelBytes, detectorBytes := must(model.MarshalBinary()), must(detector.MarshalBinary())
	var models []fisvdd.Model
	var detectors []fisvdd.Detector
	for i := range 40 {
		models, detectors = append(models, fisvdd.Model{}), append(detectors, fisvdd.Detector{})
		is(t, errors.Join(models[i].UnmarshalBinary(modelBytes), detectors[i].UnmarshalBinary(detectorBytes)), nil)
	}
	collect()
	for i := range models {
		same(t, must(models[i].MarshalBinary()), modelBytes)
		same(t, must(detectors[i].MarshalBinary()), detectorBytes)
		is(t, errors.Join(models[i].Close(), detectors[i].Close()), nil)
	}
}

func TestUnmarshallingLeavesEarlierCopiesAlone(t *testing.T) {
	var scratch fisvdd.Model
	var models []fisvdd.Model
	for dim := 1; dim <= 3; dim++ {
		is(t, scratch.UnmarshalBinary(must(must(fisvdd.NewModel(dim, 1, nil)).MarshalBinary())), nil)
		models = append(models, scratch)
	}
	collect()
	for i := range models {
		same(t, must(models[i].Dim()), i+1)
	}
	scratch.Close()
	is(t, errorOf(models[2].Dim()), fisvdd.ErrClosed)
}

func TestSlicesMayLieBesideGoPointers(t *testing.T) {
	record := &struct {
		owner    *string
		scales   [2]float64
		rows     [2000]float64
		scores   [1000]float64
		outcomes [1000]fisvdd.Outcome
		names    [2]string
		file     [1 << 18]byte
	}{owner: new(string), scales: [2]float64{1, 2}, names: [2]string{"a", "b"}}
	copy(record.rows[:], noise(1, 2000))
	rows, row := record.rows[:], record.rows[:2]

	detector := must(fisvdd.NewDetector(2, &fisvdd.DetectorOptions{Scales: record.scales[:], SensorNames: record.names[:]}))
	defer detector.Close()
	is(t, errors.Join(detector.Train(rows), detector.Accept(rows), errorOf(detector.Push(row))), nil)
	is(t, detector.Blame(record.scores[:2]), nil)
	is(t, detector.UnmarshalBinary(record.file[:copy(record.file[:], must(detector.MarshalBinary()))]), nil)
	same(t, must(detector.Scales()), record.scales[:])

	model := must(fisvdd.NewModel(2, 1, nil))
	defer model.Close()
	is(t, errors.Join(model.UpdateBatch(rows, record.outcomes[:]), model.Fit(rows), errorOf(model.Update(row))), nil)
	is(t, errors.Join(model.ScoreBatch(rows, record.scores[:]), model.SetSensorNames(record.names[:])), nil)
	is(t, model.UnmarshalBinary(record.file[:copy(record.file[:], must(model.MarshalBinary()))]), nil)
	same(t, must(model.Score(row)), record.scores[0])
}

func residentBytes(t *testing.T) int {
	figures, err := os.ReadFile("/proc/self/statm")
	if err != nil {
		t.Skip("needs /proc/self/statm")
	}
	return must(strconv.Atoi(string(bytes.Fields(figures)[1]))) * os.Getpagesize()
}

// threads gives a number of queues, each of which runs its work on a system thread of its own.
func threads(t *testing.T, count int) (queues []chan func()) {
	for range count {
		queue := make(chan func())
		t.Cleanup(func() { close(queue) })
		go func() {
			runtime.LockOSThread()
			for work := range queue {
				work()
			}
		}()
		queues = append(queues, queue)
	}
	return queues
}

func TestDroppedHandlesDoNotPileUp(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	t.Run("in a program that makes no garbage", func(t *testing.T) { dropModels(t, func() {}) })
	t.Run("in a program that collects often", func(t *testing.T) { dropModels(t, runtime.GC) })
}

func dropModels(t *testing.T, betweenThreads func()) {
	options := fisvdd.DefaultOptions()
	options.MaxSupportVectors = 1500
	kept, _ := trained(t)
	// A goroutine wanders between threads, and the C allocator keeps freed memory for each.
	queues, done := threads(t, 12), make(chan error)
	before, dropped := residentBytes(t), 0
	for turn := 0; dropped < 1<<30; turn++ {
		for range 3 {
			var model *fisvdd.Model
			queues[turn%len(queues)] <- func() {
				model = must(fisvdd.NewModel(2, 1, &options))
				done <- model.Preallocate()
			}
			is(t, <-done, nil)
			dropped += must(model.MemoryUsage())
			if grown := residentBytes(t) - before; grown > 256<<20 {
				t.Fatalf("grew by %d MB after dropping %d MB", grown>>20, dropped>>20)
			}
		}
		betweenThreads()
	}
	is(t, errorOf(kept.Score([]float64{0, 0})), nil)
}

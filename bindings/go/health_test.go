package fisvdd_test

import (
	"context"
	"testing"

	"fisvdd"
)

// wearing gives readings that rise by 20 in the last half of each life of 300 rows.
func wearing(rows int) []float64 {
	values := noise(1, rows)
	for row := range values {
		values[row] += float64(max(row%300-150, 0)) / 7.5
	}
	return values
}

func TestFinishedLivesAndALimitGiveTheRemainingLife(t *testing.T) {
	detector := must(fisvdd.NewDetector(1, nil))
	defer detector.Close()
	failures := []fisvdd.Failure{{Record: 300, Name: "seal"}, {Record: 600, Name: "seal"}, {Record: 900, Name: "seal"}}
	is(t, detector.TrainLives(context.Background(), wearing(900), nil, []int{900}, failures, nil), nil)
	for _, value := range wearing(250) {
		must(detector.Push([]float64{value}))
	}
	if now := must(detector.Health()); now.LikelyFailure != "seal" || !(now.RemainingLow < 50 && 50 < now.RemainingHigh) {
		t.Fatal(now)
	}
	is(t, detector.SetLimit(0, 30), nil)
	same(t, must(detector.SensorHealth(0)).Basis.String(), "trend")
	is(t, detector.MarkFailed("seal"), nil)
	is(t, detector.MarkServiced(), nil)
	is(t, detector.MarkFailed(""), fisvdd.ErrTooFewRows)
	same(t, must(detector.Health()).Lives, 4)

	is(t, detector.SetRule("1<5"), nil)
	same(t, must(detector.Rule()), "1<5")
	same(t, must(detector.Push([]float64{9})).State, fisvdd.NotJudged)
}

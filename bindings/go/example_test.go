package fisvdd_test

import (
	"errors"
	"fmt"
	"log"
	"math"
	"slices"

	"fisvdd"
)

func ExampleDetector() {
	names := []string{"temperature", "pressure"}
	detector, err := fisvdd.NewDetector(2, &fisvdd.DetectorOptions{SensorNames: names})
	if err != nil {
		log.Fatal(err)
	}
	defer detector.Close()

	// It learns from the first 1000 readings. The pressure drops at reading 1500.
	for t := 0.0; t < 2000; t++ {
		reading := []float64{60 + math.Sin(t/3), 2 + 0.1*math.Cos(t/7)}
		if t >= 1500 {
			reading[1] -= 0.8
		}
		verdict, err := detector.Push(reading)
		if err != nil {
			log.Fatal(err)
		}
		if shares := make([]float64, 2); verdict.State == fisvdd.Alarm && detector.Blame(shares) == nil {
			fmt.Println("alarm in", names[slices.Index(shares, slices.Max(shares))], t >= 1500)
			break
		}
	}
	// Output: alarm in pressure true
}

func ExampleModel() {
	model, err := fisvdd.NewModel(2, 1.0, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer model.Close()

	if err := model.UpdateBatch([]float64{0, 0, 1, 0, 0, 1}, nil); err != nil {
		log.Fatal(err)
	}
	for _, row := range [][]float64{{0.3, 0.3}, {4, 4}, {1}} {
		score, err := model.Score(row)
		fmt.Println(score > 0, errors.Is(err, fisvdd.ErrDimensionMismatch))
	}
	// Output:
	// false false
	// true false
	// false true
}

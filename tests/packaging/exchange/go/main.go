// exchange save|score MODEL DETECTOR, with rows of two numbers on standard input.
package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"fisvdd"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func main() {
	var rows []float64
	for value := 0.0; ; rows = append(rows, value) {
		if _, err := fmt.Scan(&value); err != nil {
			break
		}
	}
	if os.Args[1] == "save" {
		model, detector := must(fisvdd.NewModel(2, 0.8, nil)), must(fisvdd.NewDetector(2, nil))
		must(0, errors.Join(model.Fit(rows), model.Save(os.Args[2]), detector.Train(rows), detector.Save(os.Args[3])))
		return
	}
	model, detector := must(fisvdd.LoadModel(os.Args[2])), must(fisvdd.LoadDetector(os.Args[3]))
	for row := range slices.Chunk(rows, 2) {
		fmt.Println(must(model.Score(row)))
	}
	for row := range slices.Chunk(rows, 2) {
		fmt.Println(must(detector.Push(row)).Score)
	}
}

// Each pump of a fleet learns its own operating point. Merged, their models know them all.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"

	"fisvdd"
)

const dim, sigma = 2, 1.0

// learnOnSite stands for one machine, which sends its model home as bytes.
func learnOnSite(flow float64) ([]byte, error) {
	model, err := fisvdd.NewModel(dim, sigma, nil)
	if err != nil {
		return nil, err
	}
	defer model.Close()
	for range 5000 {
		if _, err := model.Update([]float64{flow + rand.Float64() - 0.5, 10 - flow + rand.Float64() - 0.5}); err != nil {
			return nil, err
		}
	}
	return model.MarshalBinary()
}

func mergeInto(fleet *fisvdd.Model, message []byte) error {
	var model fisvdd.Model
	if err := model.UnmarshalBinary(message); err != nil {
		return err
	}
	defer model.Close()
	return fleet.Merge(&model)
}

func main() {
	fleet, err := fisvdd.NewModel(dim, sigma, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer fleet.Close()

	for _, flow := range []float64{2, 5, 8} {
		message, err := learnOnSite(flow)
		if err == nil {
			err = mergeInto(fleet, message)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
	for _, reading := range [][]float64{{2, 8}, {8, 2}, {8, 8}} {
		score, err := fleet.Score(reading)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("flow %v, pressure %v: outlier %v\n", reading[0], reading[1], score > 0)
	}
}

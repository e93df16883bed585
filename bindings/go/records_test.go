package fisvdd_test

import (
	"context"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"fisvdd"
)

func TestASlowerSensorHoldsItsValueBetweenRecords(t *testing.T) {
	records := noise(1, 2000)
	for row := range len(records) / 2 {
		if row%5 != 0 {
			records[2*row+1] = math.NaN()
		}
	}
	detector := must(fisvdd.NewDetector(2, nil))
	defer detector.Close()
	is(t, detector.TrainRecords(context.Background(), records, minutes(0, len(records)/2), false, nil), nil)
	for row, missing := range []int{0, 0, 1} {
		verdict, ended, err := detector.PushRecord([][]float64{{0, 0}, {0, math.NaN()}, {0, math.Inf(1)}}[row], minute(5000+row))
		is(t, err, nil)
		same(t, ended && verdict.MissingSensors == missing, true)
	}
}

func TestAMachineHasTheFileThatTheProgramGivesIt(t *testing.T) {
	same(t, must(fisvdd.MachineFileName("hall 2/a", false)), "hall%202%2Fa.fisvdd")
	same(t, must(fisvdd.MachineFileName("aB", true)), "%61%42.fisvdd")
	_, err := fisvdd.MachineFileName("", false)
	is(t, err, fisvdd.ErrInvalidArgument)
}

func TestResultsWithNaNGoToJSONAndBack(t *testing.T) {
	same(t, string(must(json.Marshal(fisvdd.Verdict{Score: math.NaN(), MissingSensors: 2}))), `{"State":0,"Score":null,"MissingSensors":2}`)
	text := must(json.Marshal([]fisvdd.Incident{{ID: 7, Opened: minute(3).UTC(), PeakScore: 1.5, Value: math.NaN()}}))
	var back []fisvdd.Incident
	is(t, json.Unmarshal(text, &back), nil)
	same(t, back[0].ID == 7 && back[0].Opened.Equal(minute(3)) && back[0].PeakScore == 1.5 && math.IsNaN(back[0].Value), true)
	for _, result := range []any{fisvdd.Expected{Low: math.NaN()}, &fisvdd.SensorReport{SmallestStep: math.Inf(1)}} {
		same(t, strings.Count(string(must(json.Marshal(result))), "null"), 1)
	}
}

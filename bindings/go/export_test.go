package fisvdd_test

import (
	"strings"
	"testing"

	"fisvdd"
)

func TestAHeaderIsWrittenForAModelAndForADetector(t *testing.T) {
	rows := noise(1, 2000)
	model, detector := must(fisvdd.NewModel(2, 0.1, nil)), must(fisvdd.NewDetector(2, nil))
	defer model.Close()
	defer detector.Close()
	is(t, model.Fit(rows), nil)
	is(t, detector.Train(rows), nil)
	if header := must(model.CHeader("pump", 800, rows)); !strings.Contains(header, "training rows it takes 0.00 %") {
		t.Error(header)
	}
	if header := must(detector.CHeader("pump", 0, nil)); !strings.HasSuffix(header, "#endif\n") {
		t.Error(header)
	}
	_, err := model.CHeader("no name", 0, nil)
	is(t, err, fisvdd.ErrInvalidArgument)
	_, err = model.CHeader("pump", 0, rows[:3])
	is(t, err, fisvdd.ErrDimensionMismatch)
}

package solver_test

import (
	"testing"

	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/family"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

func scene(shape operator.Shape, field vector.Field, seed uint64) vector.Vector {
	return family.Scene(shape, field, random.New(seed, "scene", 0))
}

// imaging is a scene under an instrument.
type imaging struct {
	instrument family.Instrument
	shape      operator.Shape
	field      vector.Field
	channel    model.Channel
}

var square48 = operator.Shape{Rows: 48, Cols: 48}

func (c imaging) measure(t *testing.T, x vector.Vector, seed uint64) (a operator.Operator, y vector.Vector) {
	t.Helper()
	a, err := c.instrument(c.shape, operator.Signal(c.field), operator.Threads(1))
	if err != nil {
		t.Fatal(err)
	}
	return a, c.channel.(model.ChannelSampler).Sample(model.Theta(c.channel.Parameters()), multiply(a, x), random.New(seed, "noise", 0))
}

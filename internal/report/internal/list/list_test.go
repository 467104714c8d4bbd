package list

import (
	"math"
	"reflect"
	"slices"
	"testing"
)

func TestGroupsKeepTheOrderOfTheirFirstItems(t *testing.T) {
	groups := GroupBy([]string{"b1", "a1", "b2", "c1", "a2"}, func(item string) string { return item[:1] })
	if want := [][]string{{"b1", "b2"}, {"a1", "a2"}, {"c1"}}; !reflect.DeepEqual(groups, want) {
		t.Errorf("got %v", groups)
	}
}

func TestWithoutLeavesItsArgumentAlone(t *testing.T) {
	items := Indices(4)
	if got := Without(items, 0, 2); !slices.Equal(got, []int{1, 3}) || !slices.Equal(items, Indices(4)) {
		t.Errorf("got %v from %v", got, items)
	}
}

func TestCommon(t *testing.T) {
	for _, values := range [][]float64{nil, {1, 2}, {1, math.NaN()}} {
		if got := Common(values); !math.IsNaN(got) {
			t.Errorf("%v have %v in common", values, got)
		}
	}
	if got := Common(Known([]float64{2, math.NaN(), 2})); got != 2 {
		t.Errorf("got %v", got)
	}
}

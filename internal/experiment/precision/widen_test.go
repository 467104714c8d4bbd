package precision

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"weak"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

func TestOnlyWhatIsTooNarrowIsSolvedAgain(t *testing.T) {
	first := []string{catalog.FixedPoint, catalog.Single, catalog.FixedPoint, catalog.FixedPoint, catalog.Double}
	outcomes := map[string]map[int]error{
		catalog.FixedPoint: {0: tooNarrowError{catalog.Single}, 2: tooNarrowError{catalog.Double}, 3: errors.New("bad input")},
		catalog.Single:     {1: tooNarrowError{catalog.Double}},
	}
	var got []string
	var last weak.Pointer[[1 << 20]byte]
	err := Widen(catalog.AutoPrecision, len(first), func(i int) string { return first[i] }, func(at Attempt) error {
		if last.Value() != nil {
			t.Errorf("the narrower matrix is still there in %s", at.Precision)
		}
		last = weak.Make(new([1 << 20]byte))
		got = append(got, fmt.Sprintf("%s %t %v", at.Precision, at.Provisional, at.Members))
		for _, member := range at.Members {
			at.Retries(member, outcomes[at.Precision][member])
		}
		return nil
	})
	if want := []string{"fixed point true [0 2 3]", "single true [0 1]", "double false [1 2 4]"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestAPrecisionThatIsAskedForIsFinal(t *testing.T) {
	failure := errors.New("failure")
	err := Widen(catalog.Single, 2, nil, func(at Attempt) error {
		if at.Precision != catalog.Single || at.Provisional || !slices.Equal(at.Members, []int{0, 1}) {
			t.Errorf("the attempt is %+v", at)
		}
		return failure
	})
	if !errors.Is(err, failure) {
		t.Error(err)
	}
}

// Package golden holds tests to numbers that were recorded earlier.
package golden

import (
	"encoding/json"
	"flag"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var record = flag.Bool("record", false, "add the cases that a golden file lacks; delete a line to record it again")

// Case is what one computation gave. Words must match exactly, and numbers within the tolerance.
type Case struct {
	Words   string    `json:"words,omitempty"`
	Numbers []float64 `json:"numbers"`
	// Tolerance is relative. It is not recorded, and allows for the rounding of different CPU kernels.
	Tolerance float64 `json:"-"`
}

func (c Case) matches(recorded Case) bool {
	return c.Words == recorded.Words && slices.EqualFunc(c.Numbers, recorded.Numbers, func(got, want float64) bool {
		return math.Abs(got-want) <= c.Tolerance*math.Abs(want)
	})
}

// Check compares cases with the file at path. A case that is in only one of the two is a failure.
func Check(t *testing.T, path string, cases map[string]Case) {
	t.Helper()
	recorded := map[string]Case{}
	if data, err := os.ReadFile(path); err == nil {
		if err := json.Unmarshal(data, &recorded); err != nil {
			t.Fatalf("%s: %v", path, err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(cases)) {
		switch want, found := recorded[name]; {
		case !found && *record:
			recorded[name] = cases[name]
		case !found:
			t.Errorf("%s lacks %q; -record adds it", path, name)
		case !cases[name].matches(want):
			t.Errorf("%s has moved, which needs a new numerics version:\n got %v\nwant %v", name, cases[name], want)
		}
	}
	for name := range recorded {
		if _, found := cases[name]; !found {
			t.Errorf("%s has %q, which is no longer computed", path, name)
		}
	}
	if *record {
		if err := write(path, recorded); err != nil {
			t.Fatal(err)
		}
	}
}

// write gives each case a line, so that a diff shows which ones moved.
func write(path string, cases map[string]Case) error {
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(cases)) {
		entry, err := json.Marshal(map[string]Case{name: cases[name]})
		if err != nil {
			return err
		}
		lines = append(lines, string(entry[1:len(entry)-1]))
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return os.WriteFile(path, []byte("{\n"+strings.Join(lines, ",\n")+"\n}\n"), 0o666)
}

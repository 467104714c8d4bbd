// Package sweep reads sweep files: grids of parameter values, the seeds to run at each point,
// and what the report should show.
package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// The limits on one sweep.
const (
	MaxTrials    = 20_000_000
	MaxPoints    = 200_000
	MaxTaskBytes = 256 << 30 // for one trial and its matrix
)

// The memory that a sweep holds, as measured, for each value of a range while it is read, each point and each trial.
const (
	valueBytes = 100
	pointBytes = 5500
	trialBytes = 24
)

// TableBytes returns the further memory that it takes to make tables, of which only one point's trials are held at a time.
func TableBytes(points, mostTrialsAtAPoint int) float64 {
	const perPoint, perTrial = 5500, 1500
	return perPoint*float64(points) + perTrial*float64(mostTrialsAtAPoint)
}

// Sweep is a resolved sweep file. Its JSON form is stored, so field names never change.
type Sweep struct {
	Name   string        `json:"name"`
	Seeds  []int         `json:"seeds"`
	Axes   []string      `json:"axes"`   // the given keys that tell points apart, in the file's order
	Points []param.Point `json:"points"` // resolved and distinct; the last axis varies fastest

	// These shape the report and touch no trial id.
	SuccessDB float64   `json:"success_nmse_db"`
	Figures   []Figure  `json:"figures,omitempty"`
	Previews  Selection `json:"previews,omitempty"` // the points whose images the report shows

	// Resolved is a sweep file for the same trials, with settings applied and defaults written out.
	Resolved string `json:"resolved"`

	Paths    map[string]string `json:"-"` // local path of each input file, by hash
	Warnings []string          `json:"-"`
}

// Load reads the sweep file at path and applies sets, each of the form key=value. Besides the built-in
// methods, the file may name those of users. Every error is a fault in the input, and says where it is.
func Load(path string, sets []string, users ...UserMethod) (*Sweep, error) {
	info, err := os.Stat(path)
	switch {
	case os.IsNotExist(err):
		return nil, fmt.Errorf("%s: no such sweep file; `scheduler init` writes one to start from", path)
	case err != nil:
		return nil, fmt.Errorf("reading the sweep file: %w", err)
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory; name a sweep file in it", path)
	}
	data, err := readWithinLimit(path)
	if err != nil {
		return nil, fmt.Errorf("reading the sweep file: %w", err)
	}
	return parse(path, data, sets, users...)
}

func parse(path string, data []byte, sets []string, users ...UserMethod) (*Sweep, error) {
	d := newDefinition(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), place{source: path})
	d.users = users
	if err := d.readFile(data); err != nil {
		return nil, err
	}
	for _, set := range sets {
		if err := d.applySet(set); err != nil {
			return nil, err
		}
	}
	if err := d.declareMethods(); err != nil {
		return nil, err
	}
	if err := d.checkSize(); err != nil {
		return nil, err
	}
	paths, err := d.describeInputs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	points, err := d.expand()
	if err != nil {
		return nil, err
	}
	s := &Sweep{Name: d.name, Seeds: d.seeds, Axes: d.axes(points), Points: points, SuccessDB: d.successDB, Previews: d.previews, Paths: paths}
	d.warnOfUnusedKeys(points)
	d.warnOfUnusedPreviews(s)
	s.Figures = d.figuresFor(s)
	s.Resolved = d.print(s)
	s.Warnings = d.warnings
	return s, nil
}

// Trials returns the number of trials in the whole sweep.
func (s *Sweep) Trials() int { return len(s.Points) * len(s.Seeds) }

// describe names a point by its values of keys, as in "init_ratio=10 em=off".
func describe(p param.Point, keys []string) string {
	var parts []string
	for _, key := range keys {
		if p.Has(key) {
			parts = append(parts, key+"="+p.Text(key))
		}
	}
	return strings.Join(parts, " ")
}

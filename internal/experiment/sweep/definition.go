package sweep

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

const (
	defaultSuccessDB = -20
	maxGrids         = 10_000
)

// OwnKeys lists the keys that belong to the sweep as a whole.
var OwnKeys = []string{"name", "seeds", "grids", "success_nmse_db", "figures", "previews"}

var (
	seedsKey   = param.Key{Name: "seeds", Kind: param.Integer, Range: param.Range{Max: 1<<31 - 1}}
	successKey = param.Key{Name: "success_nmse_db", Range: param.Range{Min: -400, Max: 100}}
)

// otherSpelling pairs the keys that say the same thing, so that one replaces the other.
var otherSpelling = map[string]string{
	"m": "oversampling", "oversampling": "m",
	"noise_variance": "snr_db", "snr_db": "noise_variance",
}

// OtherSpelling returns the key that can stand in place of this one, or "".
func OtherSpelling(key string) string { return otherSpelling[key] }

// definition is a sweep file as written, before it is multiplied out.
type definition struct {
	file       place
	name       string
	seeds      []int
	seedTerms  []string
	successDB  float64
	common     grid
	grids      []grid // each laid over common
	figures    []placedFigure
	previews   Selection
	previewsAt place
	users      []UserMethod
	warnings   []string
}

// grid is the product of its settings.
type grid struct {
	settings []*setting
	at       place
}

func newDefinition(name string, file place) *definition {
	return &definition{file: file, name: name, seeds: []int{1}, seedTerms: []string{"1"}, successDB: defaultSuccessDB, common: grid{at: file}}
}

func (d *definition) warn(at place, format string, args ...any) {
	d.warnings = append(d.warnings, at.errorf(format, args...).Error())
}

func (d *definition) readFile(data []byte) error {
	text, err := d.decode(data)
	if err != nil {
		return d.file.errorf("%w", err)
	}
	root, err := parseYAML(text, d.file)
	if err != nil {
		return err
	}
	if root == nil {
		return d.file.errorf("the file has no keys; `scheduler init` writes one to start from")
	}
	list, err := entries(root, d.file, "a sweep file")
	if err != nil {
		return err
	}
	for _, e := range list {
		if slices.Contains(OwnKeys, e.name) {
			err = d.readSweepKey(e)
		} else {
			err = d.addParameter(&d.common, e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *definition) readSweepKey(e entry) error {
	switch e.name {
	case "seeds":
		return d.readSeeds(e)
	case "grids":
		return d.readGrids(e)
	case "figures":
		return d.readFigures(e)
	case "previews":
		return d.readPreviews(e)
	}
	text, err := e.scalar()
	if err != nil {
		return err
	}
	if e.name == "name" {
		if err := checkText(text); err != nil {
			return e.at.errorf("name: %w", err)
		}
		d.name = text
		return nil
	}
	value, err := successKey.Parse(text)
	if err != nil {
		return e.at.errorf("%w", err)
	}
	if d.successDB = value.(float64); d.successDB > 0 {
		d.warn(e.at, "success_nmse_db: %s counts an error larger than the signal as a success; you may mean -%[1]s", text)
	}
	return nil
}

func (d *definition) readSeeds(e entry) error {
	s, err := d.readSetting(seedsKey, e, MaxTrials)
	if err != nil {
		return err
	}
	d.seeds, d.seedTerms = make([]int, len(s.values)), s.terms
	for i, seed := range s.values {
		d.seeds[i] = int(seed.(float64))
	}
	if e.value.Kind == yaml.ScalarNode && len(d.seeds) == 1 && d.seeds[0] > 1 && !e.at.isSet && !looksLikeRange(e.value.Value) {
		d.warn(e.at, "seeds: %d is one seed; write 1:%[1]d for that many, or [%[1]d] for this one", d.seeds[0])
	}
	return nil
}

func (d *definition) readGrids(e entry) error {
	nodes, err := e.elements()
	if err != nil {
		return err
	}
	if len(nodes) == 0 || len(nodes) > maxGrids {
		return e.at.errorf("grids has %d entries; give from 1 to %d, or remove it", len(nodes), maxGrids)
	}
	d.grids = make([]grid, len(nodes))
	values := 0
	for i, node := range nodes {
		d.grids[i].at = e.at.of(node)
		list, err := entries(node, e.at, "each of the grids")
		if err != nil {
			return err
		}
		for _, inner := range list {
			if slices.Contains(OwnKeys, inner.name) {
				return inner.at.errorf("%s belongs to the whole sweep; move it out of grids", inner.name)
			}
			if err := d.addParameter(&d.grids[i], inner); err != nil {
				return err
			}
			values += len(d.grids[i].settings[len(d.grids[i].settings)-1].values)
			if values > MaxTrials {
				return inner.at.errorf("the grids so far list more than %d values, which is the limit; use fewer", MaxTrials)
			}
		}
	}
	return nil
}

func (d *definition) readParameter(e entry) (*setting, error) {
	key, err := d.lookup(e.written, OwnKeys...)
	if err != nil {
		return nil, e.at.errorf("%w", err)
	}
	return d.readValues(key, e, MaxPoints)
}

func (d *definition) addParameter(g *grid, e entry) error {
	s, err := d.readParameter(e)
	if err != nil {
		return err
	}
	if other := g.find(otherSpelling[s.key.Name]); other != nil {
		return e.at.errorf("%s is given together with %s (%s); keep one of them", s.key.Name, other.key.Name, other.at)
	}
	g.settings = append(g.settings, s)
	return nil
}

// applySet overrides a key in every grid.
func (d *definition) applySet(set string) error {
	at := place{source: "--set " + set, isSet: true}
	name, text, found := strings.Cut(set, "=")
	if !found {
		return at.errorf("write key=value, as in --set seeds=1:20")
	}
	e := entry{name: canonical(name), written: name, at: at, value: &yaml.Node{Kind: yaml.ScalarNode, Value: text}}
	// Only what YAML would read differently goes through it, so a name may hold # or a colon.
	if trimmed := strings.TrimSpace(text); strings.IndexAny(trimmed, `[{"'`) == 0 {
		var err error
		if e.value, err = parseYAML(trimmed, at); err != nil {
			return err
		}
		if e.value == nil {
			return at.errorf("%s has no value; give one", e.name)
		}
	}
	if slices.Contains(OwnKeys, e.name) {
		return d.readSweepKey(e)
	}
	s, err := d.readParameter(e)
	if err != nil {
		return err
	}
	for i := range d.grids {
		d.grids[i].remove(s.key.Name)
	}
	if old := cmp.Or(d.common.find(s.key.Name), d.common.find(otherSpelling[s.key.Name])); old != nil {
		*old = *s
	} else {
		d.common.settings = append(d.common.settings, s)
	}
	return nil
}

func (g *grid) find(name string) *setting {
	for _, s := range g.settings {
		if s.key.Name == name {
			return s
		}
	}
	return nil
}

// remove drops a key in both its spellings.
func (g *grid) remove(name string) {
	g.settings = slices.DeleteFunc(g.settings, func(s *setting) bool { return s.key.Name == name || s.key.Name == otherSpelling[name] })
}

// fullGrids returns each grid with the common settings that it does not override.
func (d *definition) fullGrids() []grid {
	own := d.grids
	if len(own) == 0 {
		own = []grid{{at: d.file}}
	}
	full := make([]grid, len(own))
	for i, g := range own {
		full[i] = grid{slices.Clone(d.common.settings), g.at}
		for _, s := range g.settings {
			full[i].remove(s.key.Name)
		}
		full[i].settings = append(full[i].settings, g.settings...)
	}
	return full
}

// allSettings lists each setting once.
func (d *definition) allSettings() []*setting {
	all := slices.Clone(d.common.settings)
	for _, g := range d.grids {
		all = append(all, g.settings...)
	}
	return all
}

func (d *definition) warnOfUnusedKeys(points []param.Point) {
	for _, s := range d.firstMentions() {
		if !slices.ContainsFunc(points, s.key.Applies) {
			purpose := s.key.AppliesHelp
			if slices.ContainsFunc(points, func(p param.Point) bool { return s.key.Applies(asSolver(p)) }) {
				purpose = "`method: gvamp`"
			}
			d.warn(s.at, "%s applies to no point of this sweep and is ignored; it is for %s", s.key.Name, purpose)
		}
	}
}

// firstMentions returns a setting for each key that some grid uses, in the file's order.
func (d *definition) firstMentions() []*setting {
	var first grid
	for _, g := range d.fullGrids() {
		for _, s := range g.settings {
			if first.find(s.key.Name) == nil {
				first.settings = append(first.settings, s)
			}
		}
	}
	return first.settings
}

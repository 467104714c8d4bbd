package stats

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report/grid"
	"github.com/emgvamp/emgvamp/internal/report/internal/list"
	"github.com/emgvamp/emgvamp/internal/report/table"
)

// pair is a point and its reference, which differ only in how the instance is solved.
type pair struct {
	keys             []string // in which they differ
	point, reference int
}

// pairs chooses a reference for each point that has one.
func pairs(s *sweep.Sweep, g *grid.Grid) (chosen []pair) {
	variants := list.Filter(s.Axes, grid.IsVariant)
	if len(variants) == 0 {
		return nil
	}
	// Choices come before their settings.
	settings := list.Filter(variants, g.IsNumeric)
	variants = append(list.Without(variants, settings...), settings...)
	if slices.Contains(variants, "method") {
		chosen = methodPairs(s, g)
	}
	for _, key := range list.Without(variants, "method") {
		for _, group := range groupsVarying(s, g, key) {
			reference := group[0]
			if i := slices.IndexFunc(group, func(point int) bool { return s.Points[point][key] == 1.0 }); i >= 0 && strings.HasSuffix(key, "init_ratio") {
				reference = group[i] // the true value
			}
			for _, point := range list.Without(group, reference) {
				chosen = append(chosen, pair{[]string{key}, point, reference})
			}
		}
	}
	isPaired := make([]bool, len(s.Points))
	for _, p := range chosen {
		isPaired[p.point], isPaired[p.reference] = true, true
	}
	// Grids can give variants that differ from every other in several keys at once.
	for _, group := range g.Partition(g.All(), list.Without(s.Axes, variants...)...) {
		for _, point := range group[1:] {
			if !isPaired[point] {
				differs := func(key string) bool {
					return g.Text(group[0], key) != "" && g.Text(group[0], key) != g.Text(point, key)
				}
				chosen = append(chosen, pair{list.Filter(variants, differs), point, group[0]})
			}
		}
	}
	return chosen
}

// methodPairs sets every point against the first method that solves its instances. Of that
// method's variants it takes the first with the fewest settings away from their defaults.
func methodPairs(s *sweep.Sweep, g *grid.Grid) (chosen []pair) {
	ofMethod := list.Without(list.Filter(s.Axes, grid.IsVariant), "precision")
	changes := func(point int) int {
		p := s.Points[point]
		return len(list.Filter(ofMethod, func(key string) bool { return p.Has(key) && p[key] != g.Key(key).Default }))
	}
	for _, group := range g.Partition(g.All(), list.Without(s.Axes, ofMethod...)...) {
		methods := g.Partition(group, "method")
		reference := slices.MinFunc(methods[0], func(a, b int) int { return changes(a) - changes(b) })
		for _, point := range slices.Concat(methods[1:]...) {
			chosen = append(chosen, pair{[]string{"method"}, point, reference})
		}
	}
	return chosen
}

// groupsVarying returns the sets of points that differ in key alone. A key that does not apply
// counts as its default, so `em: off` meets the EM rules on their default schedule.
func groupsVarying(s *sweep.Sweep, g *grid.Grid, key string) [][]int {
	others := list.Map(list.Without(s.Axes, key), g.Key)
	points := list.Filter(g.All(), func(point int) bool { return s.Points[point].Has(key) })
	return list.GroupBy(points, func(point int) string {
		return strings.Join(list.Map(others, func(k param.Key) string { return cmp.Or(g.Text(point, k.Name), param.Format(k.Default)) }), "\n")
	})
}

// comparison sets a point's trials against its reference's, seed by seed.
// Differences are the point's value less the reference's, so a negative one is a gain.
type comparison struct {
	pair
	seeds, failed int // stored at both, and those of them where either failed
	wins, losses  int
	mean, median  Interval // of the difference in NMSE in dB
	iterations    Interval
}

// compareAll makes a comparison for each point that has a reference.
func (r *Results) compareAll(ctx context.Context) (err error) {
	var theirs []*Row
	chosen := pairs(r.Sweep, r.Grid)
	for i, p := range chosen {
		if i == 0 || p.reference != chosen[i-1].reference {
			if theirs, err = r.Rows(ctx, p.reference); err != nil {
				return err
			}
		}
		ours, err := r.Rows(ctx, p.point)
		if err != nil {
			return err
		}
		r.comparisons = append(r.comparisons, compare(p, ours, theirs))
	}
	return nil
}

func compare(p pair, ours, theirs []*Row) comparison {
	c := comparison{pair: p}
	var nmse, iterations []float64
	for _, a := range ours {
		for len(theirs) > 0 && theirs[0].Seed < a.Seed {
			theirs = theirs[1:]
		}
		if len(theirs) == 0 || theirs[0].Seed != a.Seed {
			continue
		}
		b := theirs[0]
		c.seeds++
		switch cmp.Compare(a.rankedNMSE(), b.rankedNMSE()) {
		case -1:
			c.wins++
		case 1:
			c.losses++
		}
		if a.failed() || b.failed() {
			c.failed++
			continue
		}
		nmse = append(nmse, a.Result.NMSEdB-b.Result.NMSEdB)
		iterations = append(iterations, a.Number("iterations")-b.Number("iterations"))
	}
	c.mean, c.iterations = mean(nmse), mean(list.Known(iterations))
	c.median = median(nmse)
	return c
}

func (r *Results) comparedPoints() []int {
	return list.Map(r.comparisons, func(c comparison) int { return c.point })
}

// pairedTable returns paired.csv.
func (r *Results) pairedTable() table.Table {
	compared := r.comparisons
	t := append(r.parameters.Rows(r.comparedPoints()),
		table.Texts("compared", compared, func(c comparison) string { return strings.Join(c.keys, " ") }),
		table.Texts("reference", compared, func(c comparison) string {
			return strings.Join(list.Map(c.keys, func(key string) string { return r.Grid.Text(c.reference, key) }), " ")
		}),
		table.Counts("pairs", compared, func(c comparison) int { return c.seeds }),
		table.Counts("failed", compared, func(c comparison) int { return c.failed }),
		table.Counts("wins", compared, func(c comparison) int { return c.wins }),
		table.Counts("losses", compared, func(c comparison) int { return c.losses }))
	t = append(t, Columns("nmse_db_diff_mean", compared, func(c comparison) Interval { return c.mean })...)
	return append(t,
		table.Numbers("nmse_db_diff_median", compared, func(c comparison) float64 { return c.median.Value }),
		table.Numbers("iterations_diff_mean", compared, func(c comparison) float64 { return c.iterations.Value }))
}

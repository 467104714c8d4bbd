package task

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// dealt returns each shard's forecast work, and how many matrices are drawn more often than in one run.
func dealt(g *Grid, count int) (work []float64, redrawn int) {
	work = make([]float64, count)
	drawn, needed := map[[3]int]bool{}, map[[2]int]bool{}
	for number, shard := range g.Shards(count) {
		p, seed := g.point(number), g.seedPosition(number)
		if work[shard] += g.Work(number); !drawn[[3]int{seed, p.matrix, shard}] {
			work[shard] += p.SetupSeconds
		}
		drawn[[3]int{seed, p.matrix, shard}], needed[[2]int{seed, p.matrix}] = true, true
	}
	return work, len(drawn) - len(needed)
}

func TestShardsAreEqualAndSplitNoMatrixNeedlessly(t *testing.T) {
	paper := func(seeds int) []string { return []string{"n=1024", "snr_db=1:84", fmt.Sprint("seeds=1:", seeds)} }
	for name, c := range map[string]struct {
		sets            []string
		shards, redrawn int
		spread          float64
	}{
		"whole seeds":               {paper(16), 8, 0, 1.001},
		"two seeds left over":       {paper(10), 8, 8, 1.2},
		"one matrix in all":         {paper(1), 4, 3, 1.2},
		"a seed too few to matter":  {paper(201), 8, 0, 1.05},
		"sizes that differ by far":  {[]string{"n=[16, 128, 1024]", "snr_db=1:30", "seeds=1:6"}, 3, 0, 1.001},
		"many matrices of one seed": {[]string{"n=100:10:600", "snr_db=1:5"}, 4, 0, 1.1},
		"many tiny trials":          {[]string{"seeds=1:10007"}, 100, 0, 1.02},
	} {
		work, redrawn := dealt(newGrid(t, c.sets...), c.shards)
		if redrawn > c.redrawn || slices.Max(work) > c.spread*slices.Min(work) {
			t.Errorf("%s: %d matrices drawn again, and work %.2f", name, redrawn, work)
		}
	}
}

func TestNoShardIsFarAboveItsShare(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(rt *rapid.T) {
		sizes := rapid.SliceOfNDistinct(rapid.SampledFrom([]string{"8", "64", "300", "1024", "2048"}), 1, 4, rapid.ID).Draw(rt, "sizes")
		g := newGrid(t, "n=["+strings.Join(sizes, ",")+"]", fmt.Sprint("snr_db=1:", rapid.IntRange(1, 40).Draw(rt, "points")),
			fmt.Sprint("seeds=1:", rapid.IntRange(1, 20).Draw(rt, "seeds")))
		count := rapid.IntRange(1, 40).Draw(rt, "shards")
		whole, _ := dealt(g, 1)
		work, _ := dealt(g, count)
		// No shard can do with less than one trial and its matrix.
		grain := 0.0
		for i, p := range g.points {
			grain = max(grain, p.SetupSeconds+g.Work(i))
		}
		if slices.Max(work) > 1.06*(whole[0]/float64(count)+2*grain) || slices.Max(work) > 1.001*whole[0] {
			rt.Fatalf("work %.2f of %.2f", work, whole)
		}
	})
}

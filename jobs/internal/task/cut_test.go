package task

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/testutil/sweeptest"
)

func newGrid(t *testing.T, sets ...string) *Grid {
	t.Helper()
	return NewGrid(sweeptest.Define(t, "name: test\nseeds: 1\nn: 8\noversampling: 8\nchannel: magnitude\nsnr_db: 20\n", sets...))
}

func all(g *Grid) []int {
	trials := make([]int, g.Sweep.Trials())
	for i := range trials {
		trials[i] = i
	}
	return trials
}

func whole(g *Grid) Task { return Task{Blocks: g.blocks(slices.Values(all(g)))} }

func TestCutCoversEachTrialOnce(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	g := newGrid(t, "seeds=[7, 2, 30, 4]", "snr_db=1:12", "n=[8, 128, 1024]", "oversampling=[2, 8]")
	rapid.Check(t, func(t *rapid.T) {
		lacking := rapid.SliceOfNDistinct(rapid.SampledFrom(all(g)), 0, 200, rapid.ID).Draw(t, "lacking")
		var covered []int
		pastFirstSeed := false
		for _, task := range g.Cut(slices.Values(slices.Sorted(slices.Values(lacking))), rapid.IntRange(0, 50).Draw(t, "slots")) {
			trials := slices.Collect(g.Numbers(task))
			if len(trials) != task.Len() {
				t.Fatalf("%+v has %d trials", task, len(trials))
			}
			for _, number := range trials {
				if g.point(number).Folder != g.point(trials[0]).Folder {
					t.Fatal("a task has two folders")
				}
				if pastFirstSeed && g.seedPosition(number) == 0 {
					t.Fatal("the first seed comes after another")
				}
				pastFirstSeed = g.seedPosition(number) > 0
			}
			for b := range g.batches(g.Numbers(task), 1<<40, 1) {
				first, last := g.Trial(b.trials[0]), g.Trial(b.trials[len(b.trials)-1])
				if first.Seed != last.Seed || trial.MatrixKey(first.Point) != trial.MatrixKey(last.Point) {
					t.Fatal("a batch has two matrices")
				}
			}
			covered = append(covered, trials...)
		}
		if !slices.Equal(slices.Sorted(slices.Values(covered)), slices.Sorted(slices.Values(lacking))) {
			t.Fatalf("the tasks have %v", covered)
		}
	})
}

func TestTaskCounts(t *testing.T) {
	large := []string{"n=1024", "snr_db=1:84"}
	for name, c := range map[string]struct {
		sets               []string
		slots, least, most int
	}{
		"a large matrix is drawn once":     {large, 1, 1, 1},
		"unless workers would be idle":     {large, 4, 2, 4},
		"also in the last round":           {append(large, "seeds=1:5"), 2, 6, 6},
		"too many trials on one matrix":    {[]string{"n=1024", "snr_db=0:0.01:20"}, 1, 5, 30},
		"a very long sweep":                {[]string{"n=512", "seeds=1:1000000"}, 2, mostTasks, mostTasks * 11 / 10},
		"tiny trials of many seeds":        {[]string{"seeds=1:20000"}, 2, 2, 50},
		"tiny trials of many matrix sizes": {[]string{"oversampling=1:0.125:20", "seeds=1:100"}, 2, 2, 50},
	} {
		g := newGrid(t, c.sets...)
		if count := len(g.Cut(slices.Values(all(g)), c.slots)); count < c.least || count > c.most {
			t.Errorf("%s: %d tasks, want %d to %d", name, count, c.least, c.most)
		}
	}
}

func TestTaskOfManySeedsIsShortToWriteDown(t *testing.T) {
	g := newGrid(t, "seeds=1:5000", "snr_db=1:3", "n=8:10")
	for _, task := range g.Cut(slices.Values(all(g)), 1) {
		if len(task.Blocks) > 3 {
			t.Fatalf("%d trials take %d blocks", task.Len(), len(task.Blocks))
		}
	}
}

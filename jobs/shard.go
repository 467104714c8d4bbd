package jobs

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
)

// RunShard computes, in this process, what the store lacks of one of count parts of the sweep, numbered
// from 1. The parts take about equal work, and need nothing in common but the store, the
// sweep file and the release. It never uses the queue.
//
// If the sweep is then complete, it aggregates as Run does. Otherwise the Summary has only counts, and no Dir.
func (s *Sweep) RunShard(ctx context.Context, index, count int, out Output, o Observer) (*Summary, error) {
	if index < 1 || index > count || count > sweep.MaxTrials {
		return nil, badInput{fmt.Errorf("--shard: there is no part %d of %d; write I/N with I from 1 to N, and N at most %d", index, count, sweep.MaxTrials)}
	}
	dir, formats, err := s.checkOutput(out)
	if err != nil {
		return nil, err
	}
	owners := s.grid.Shards(count)
	if err := s.runHere(ctx, o.orSilent(), func(number int) bool { return owners[number] == index-1 }); err != nil {
		return nil, err
	}
	unfinished := map[int]bool{}
	for number := range s.lacking(everyTrial) {
		unfinished[owners[number]+1] = true
	}
	if len(unfinished) == 0 {
		return s.aggregate(ctx, dir, formats)
	}
	noun := "shard"
	if len(unfinished) > 1 {
		noun = "shards"
	}
	s.notes = append(s.notes, fmt.Sprintf("the rest belongs to %s %s; the last to end writes the tables, as does `scheduler aggregate %s`",
		noun, asRanges(slices.Sorted(maps.Keys(unfinished))), s.Name()))
	return s.summary(), nil
}

// asRanges writes rising numbers as a job array takes them: 1-3,7.
func asRanges(numbers []int) string {
	var ranges []string
	for len(numbers) > 0 {
		last := 0
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		text := strconv.Itoa(numbers[0])
		if last > 0 {
			text += "-" + strconv.Itoa(numbers[last])
		}
		ranges, numbers = append(ranges, text), numbers[last+1:]
	}
	return strings.Join(ranges, ",")
}

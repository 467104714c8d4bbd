package jobs

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/jobs/internal/roster"
)

// userMethods lists the methods that a sweep file may name.
func (s *Scheduler) userMethods(ctx context.Context) (users []sweep.UserMethod) {
	for _, name := range slices.Sorted(maps.Keys(s.methods)) {
		program := s.methods[name]
		users = append(users, sweep.UserMethod{Name: program.Name, Declare: func() (string, []string, error) {
			d, err := program.Declare(ctx)
			return d.Version, d.Options, err
		}})
	}
	return users
}

// checkMethods makes sure that this process has the user's methods that some trials need.
func (s *Sweep) checkMethods(ctx context.Context, trials iter.Seq[int]) error {
	if err := s.grid.CheckMethods(ctx, s.scheduler.methods, trials); err != nil {
		return badInput{err}
	}
	return nil
}

// unsolved yields the trials that are missing or failed.
func (s *Sweep) unsolved() iter.Seq[int] {
	return s.trials(func(number int) bool { return !s.results.Has(number) || s.results.Failure(number) != "" })
}

// noteMethods says which workers leave the open tasks of a user's method, and counts the tasks that none takes.
func (s *Sweep) noteMethods(status *Status, b backlog, workers []roster.Worker) (stalled int) {
	needed, tasks := map[string]param.Point{}, map[string]int{}
	for _, t := range b.Tasks {
		if t.Method != "" && b.holders[t.ID] == "" {
			for number := range s.numbers(t) {
				needed[t.Method] = s.grid.Trial(number).Point
				tasks[t.Method]++
				break
			}
		}
	}
	for _, method := range slices.Sorted(maps.Keys(needed)) {
		name, version, taken := needed[method].Method().Name, needed[method].MethodVersion(), false
		status.noteWorkers(workers, func(w roster.Worker) []string {
			switch has := w.Methods[method]; has {
			case version:
				taken = taken || w.Numerics == s.grid.Numerics
				return nil
			case "":
				return []string{fmt.Sprintf("leaving the tasks of %s, for want of --method '%[1]s=COMMAND'", name)}
			default:
				return []string{fmt.Sprintf("leaving the tasks of %s, which need version %s and not %s; use the scheduler's source there, or enqueue again", name, version, has)}
			}
		})
		if !taken {
			stalled += tasks[method]
			status.Notes = append(status.Notes, fmt.Sprintf("no live worker has version %s of the method %s; start one with --method '%[2]s=COMMAND'", version, name))
		}
	}
	return stalled
}

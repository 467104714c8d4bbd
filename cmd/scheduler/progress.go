package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/host/units"
	"github.com/emgvamp/emgvamp/jobs"
)

// mostCauses bounds the causes of failure on the screen. The tables have them all.
const mostCauses = 10

// progressView shows a sweep's status as it changes, with each note and cause of failure once.
type progressView struct {
	*cli.Progress
	notes  []string
	causes map[string]bool
	start  time.Time
}

func newProgressView(cmd *cobra.Command, name string) *progressView {
	return &progressView{cli.NewProgress(cmd.ErrOrStderr(), name), nil, map[string]bool{}, time.Now()}
}

func (v *progressView) note(notes []string) {
	for _, note := range notes {
		if !slices.Contains(v.notes, note) {
			v.notes = append(v.notes, note)
			v.Printf("note: %s", note)
		}
	}
}

func (v *progressView) show(s jobs.Status) {
	v.note(s.Notes)
	for _, f := range s.Failures {
		if !v.causes[f.Cause] && len(v.causes) < mostCauses {
			v.causes[f.Cause] = true
			v.Printf("failed: %s", describeFailure(f))
		}
	}
	text := fmt.Sprintf("%d/%d trials", s.Done+s.Failed, s.Trials)
	if s.Failed > 0 {
		text += fmt.Sprintf(", %d failed", s.Failed)
	}
	if s.Running > 0 {
		text += fmt.Sprintf(", %d running", s.Running)
	}
	if s.State == jobs.StateWaiting {
		text += ", waiting for a worker"
	} else if s.Workers > 0 {
		text += ", " + units.Count(s.Workers, "worker")
	}
	if s.SecondsLeft != nil {
		text += ", " + units.Seconds(*s.SecondsLeft) + " left"
	} else {
		text += ", " + units.Seconds(time.Since(v.start).Seconds()) + " so far"
	}
	v.UpdateUnderWay(float64(s.Done+s.Failed)/float64(s.Trials), float64(s.Running)/float64(s.Trials), text)
}

func describeFailure(f jobs.Failure) string {
	return fmt.Sprintf("%s (%s, such as %s)", f.Cause, units.Count(f.Trials, "trial"), f.Example)
}

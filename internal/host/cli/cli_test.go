package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
)

func TestExitCodes(t *testing.T) {
	cause := errors.New("cause")
	for _, c := range []struct {
		args      string
		err       error
		interrupt bool
		code      int
		output    string
	}{
		{"do a", nil, false, 0, ""},
		{"--version", nil, false, 0, "tool version "},
		{"completion bash", nil, false, 0, "__start_tool"},
		{"do a", cause, false, 1, "tool: cause\n"},
		{"do a", fmt.Errorf("file: %w", BadInput(cause)), false, 2, "tool: file: cause\n"},
		{"do", nil, false, 2, "FILE is missing\nSee 'tool do --help'."},
		{"do a b c", nil, false, 2, `unexpected argument "c"`},
		{"do a --nope", nil, false, 2, "unknown flag: --nope"},
		{"undo", nil, false, 2, "unknown command"},
		{"do a", FailedTrialsf("2 failed"), false, 3, "2 failed"},
		{"do a", cause, true, 130, "tool: interrupted\n"},
		{"do a", Interruptedf("5 are stored"), true, 130, "5 are stored"},
		{"do a", nil, true, 0, ""},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		root := &cobra.Command{Use: "tool"}
		root.AddCommand(&cobra.Command{Use: "do", Args: Args("FILE", "[NAME]"), RunE: func(*cobra.Command, []string) error {
			if c.interrupt {
				cancel()
			}
			return c.err
		}})
		var output strings.Builder
		root.SetOut(&output)
		root.SetErr(&output)
		root.SetArgs(strings.Fields(c.args))
		if code := Execute(ctx, root); code != c.code || !strings.Contains(output.String(), c.output) {
			t.Errorf("%s with error %v: code %d and %q, want %d and %q", c.args, c.err, code, output.String(), c.code, c.output)
		}
		cancel()
	}
}

func TestTheErrorFileHoldsOnlyTheMessage(t *testing.T) {
	for args, want := range map[string]string{"": "two\nlines", "--nope": "unknown flag: --nope", "--version": ""} {
		path := filepath.Join(t.TempDir(), "error")
		t.Setenv("GVAMP_ERROR_FILE", path)
		root := &cobra.Command{Use: "tool", RunE: func(*cobra.Command, []string) error { return errors.New("two\nlines") }}
		root.SetOut(io.Discard)
		root.SetErr(io.Discard)
		root.SetArgs(strings.Fields(args))
		Execute(t.Context(), root)
		if got, err := os.ReadFile(path); string(got) != want || (err != nil) != (want == "") {
			t.Errorf("%q: the file holds %q (%v), want %q", args, got, err, want)
		}
	}
}

func TestPlainProgressPrintsEveryFewSeconds(t *testing.T) {
	var output strings.Builder
	p := NewProgress(&output, "job")
	start := p.lastLine
	for second := range 12 {
		p.now = func() time.Time { return start.Add(time.Duration(second) * time.Second) }
		p.Update(float64(second)/12, fmt.Sprint(second))
	}
	p.Printf("note %d", 1)
	p.Close()
	if want := "job: 5\njob: 10\nnote 1\n"; output.String() != want {
		t.Errorf("got %q, want %q", output.String(), want)
	}
}

// Package cli holds what the commands share: exit codes, signals, JSON output and progress.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/internal/host/machine"
)

// The exit codes of every command.
const (
	ExitDone         = 0
	ExitFailure      = 1
	ExitBadInput     = 2
	ExitFailedTrials = 3
	ExitInterrupted  = 130
)

type codedError struct {
	error
	code int
}

func (e codedError) Unwrap() error { return e.error }

// BadInput marks err as the user's to fix, for exit code 2. It returns nil for nil.
func BadInput(err error) error {
	if err == nil {
		return nil
	}
	return codedError{err, ExitBadInput}
}

// BadInputf is BadInput(fmt.Errorf(format, args...)).
func BadInputf(format string, args ...any) error { return BadInput(fmt.Errorf(format, args...)) }

// FailedTrialsf reports work that ended, but with failures: exit code 3.
func FailedTrialsf(format string, args ...any) error {
	return codedError{fmt.Errorf(format, args...), ExitFailedTrials}
}

// Interruptedf says what an interrupted command left behind: exit code 130.
func Interruptedf(format string, args ...any) error {
	return codedError{fmt.Errorf(format, args...), ExitInterrupted}
}

// Main runs root on the process's arguments and returns the exit code. The command's context
// ends at the first interrupt, SIGTERM or hangup; a second interrupt or SIGTERM kills the process.
func Main(root *cobra.Command) int {
	if os.Getenv("GOMEMLIMIT") == "" { // collect garbage before it fills a container or ulimit -v
		debug.SetMemoryLimit(machine.Budget())
	}
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	context.AfterFunc(ctx, func() {
		// A closing terminal hangs up twice and breaks the output, and neither may cut the saving short.
		signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
		stop()
	})
	return Execute(ctx, root)
}

// Execute gives root --version and shell completion, runs it, prints any error to its standard
// error and returns the exit code. Errors that arise before a RunE starts are bad usage.
func Execute(ctx context.Context, root *cobra.Command) int {
	root.Version = fmt.Sprintf("%s (%s, %s/%s)", buildinfo.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetErr(Fitted(root.ErrOrStderr()))
	root.SetUsageTemplate(strings.ReplaceAll(root.UsageTemplate(), ".FlagUsages ", fmt.Sprintf(".FlagUsagesWrapped %d ", Columns)))
	started := false
	noteStart(root, &started)

	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return ExitDone
	}
	code, message, hint := ExitFailure, err.Error(), ""
	if coded, ok := errors.AsType[codedError](err); ok {
		code = coded.code
	} else if !started {
		code, message, hint = ExitBadInput, strings.TrimSpace(message), fmt.Sprintf("\nSee '%s --help'.", command.CommandPath())
	}
	if ctx.Err() != nil && code != ExitInterrupted {
		code, message, hint = ExitInterrupted, "interrupted", ""
	}
	fmt.Fprintf(root.ErrOrStderr(), "%s: %s%s\n", root.Name(), message, hint)
	if path := os.Getenv("GVAMP_ERROR_FILE"); path != "" { // a calling program need not pick the message out of the terminal's text
		if err := os.WriteFile(path, []byte(message), 0o666); err != nil {
			fmt.Fprintf(root.ErrOrStderr(), "%s: GVAMP_ERROR_FILE: %v\n", root.Name(), err)
		}
	}
	return code
}

func noteStart(command *cobra.Command, started *bool) {
	if run := command.RunE; run != nil {
		command.RunE = func(c *cobra.Command, args []string) error {
			*started = true
			return run(c, args)
		}
	}
	for _, child := range command.Commands() {
		noteStart(child, started)
	}
}

// Await returns the result of work that cannot be told to stop, such as reading a file, or the
// cause as soon as ctx ends. The work then goes on unseen, so it must leave nothing to clean up.
func Await[T any](ctx context.Context, work func() (T, error)) (T, error) {
	var result, none T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}

// Args requires the named positional arguments. A name in brackets is optional.
func Args(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) > len(names) {
			var hint string
			if _, err := os.Stat(args[len(names)]); err == nil {
				hint = "; if the shell made it from a pattern such as frame*.tif, put the pattern in quotes"
			}
			return fmt.Errorf("unexpected argument %q%s", args[len(names)], hint)
		}
		if len(args) < len(names) && !strings.HasPrefix(names[len(args)], "[") {
			return fmt.Errorf("%s is missing", names[len(args)])
		}
		return nil
	}
}

// PrintJSON writes one indented JSON value.
func PrintJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

package sweep

import (
	"fmt"
	"io"
	"os"
	"strings"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// The limits on the text of a sweep file. Parsing takes hundreds of times its size in memory, so they come first.
const (
	MaxFileBytes = 1 << 20
	MaxLineBytes = 256 << 10
	MaxNesting   = 16

	useRanges = "write long lists as ranges, such as 1:1000 or linspace(0, 1, 101)"
)

var (
	errTooLarge = fmt.Errorf("it is larger than %d MiB, the limit for a sweep file; if it is one, %s", MaxFileBytes>>20, useRanges)
	errTooDeep  = fmt.Errorf("lists and mappings are nested more than %d deep, which is the limit; a value is a word, a number or a flat list", MaxNesting)
)

// checkLines refuses a line that is too long, and text whose values would not fit in memory.
func checkLines(text string, at place) error {
	const valueCost = 600
	number := 0
	for line := range strings.Lines(text) {
		number++
		if len(line) > MaxLineBytes {
			return at.of(&yaml.Node{Line: number}).errorf("the line is longer than %d KiB, which is the limit; break it, or %s", MaxLineBytes>>10, useRanges)
		}
	}
	values := number + strings.Count(text, ",") + strings.Count(text, ":") + strings.Count(text, "[") + strings.Count(text, "{")
	if err := fault.CheckRoom("parsing it", valueCost*float64(values)); err != nil {
		return at.errorf("%w", err)
	}
	return nil
}

// nestingLimit stops the parser as soon as it goes too deep. It sets reached, since the parser keeps only the text of an error.
func nestingLimit(reached *bool) yaml.Option {
	return yaml.WithPlugin(loaderlimits.New(loaderlimits.DepthFunc(func(depth int, _ *loaderlimits.DepthContext) error {
		if depth > MaxNesting {
			*reached = true
			return errTooDeep
		}
		return nil
	})))
}

// readWithinLimit reads no more of a file or a pipe than it takes to tell that it is too large.
func readWithinLimit(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, MaxFileBytes+1))
}

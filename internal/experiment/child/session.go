package child

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Problem is what a method is told of a trial, besides A.
type Problem struct {
	Y                   vector.Vector
	Parameters, Options map[string]any
	Seed                int
	// ImageRows is above 1 if x may come back as an image.
	ImageRows int
}

// Answer is a method's estimate, with what else it chose to say.
type Answer struct {
	X           vector.Vector
	Iterations  int
	Unconverged bool
	Estimates   map[string]float64
	// Took leaves out starting the process and handing it A.
	Took time.Duration
}

// Session solves problems that share a matrix. It keeps one process, and replaces it if it is lost.
type Session struct {
	program *Program
	version string
	threads int
	a       *Matrix
	process *process
}

// Session starts nothing yet. Close it when the last problem is solved.
func (p *Program) Session(version string, threads int, a *Matrix) *Session {
	return &Session{program: p, version: version, threads: threads, a: a}
}

// Close leaves the process to other sessions.
func (s *Session) Close() {
	if s.process != nil {
		s.program.release(s.process)
	}
}

// Solve fails with the end of the child's output. Only cancellation and ErrUnavailable are not the trial's own failure.
func (s *Session) Solve(ctx context.Context, problem Problem) (answer *Answer, err error) {
	if s.process == nil || !s.process.running() {
		s.Close()
		if s.process, err = s.program.acquire(ctx, s.version, s.threads, s.a.Key); err != nil {
			return nil, err
		}
	}
	err = s.process.exchange(ctx, s.program.limit, func() (err error) {
		answer, err = s.process.solve(s.a, problem)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s %w", s.program, err)
	}
	return answer, nil
}

func (p *process) solve(a *Matrix, problem Problem) (*Answer, error) {
	if p.matrix != a.Key {
		if err := a.handOver(p.wire); err != nil {
			return nil, err
		}
		p.matrix = a.Key
	}
	began := time.Now()
	err := p.sendVector(Header{Type: solveType, Shape: []int{a.Rows}, Parameters: problem.Parameters, Options: problem.Options, Seed: &problem.Seed}, problem.Y)
	for err == nil {
		var h Header
		switch h, err = p.receive(); {
		case err != nil:
		case h.Type == applyType || h.Type == adjointType:
			err = a.multiply(p.wire, h)
		default:
			x, err := p.readEstimate(h, problem.ImageRows, a.Cols)
			if err != nil {
				return nil, err
			}
			return newAnswer(h, x, time.Since(began))
		}
	}
	return nil, err
}

// largestEntry keeps the squares of an estimate finite.
const largestEntry = 1e100

// readEstimate takes the reply that begins with h. It wants n entries, as a vector or as an image with that many rows.
func (p *process) readEstimate(h Header, rows, n int) (x vector.Vector, err error) {
	long := slices.DeleteFunc(slices.Clone(h.Shape), func(extent int) bool { return extent == 1 })
	switch {
	case h.Type == errorType:
		return x, refusal{errors.New("failed: " + h.Message)}
	case h.Type != estimateType || h.Shape == nil:
		return x, violation{fmt.Errorf("sent %q where an estimate with a shape was expected", h.Type)}
	case h.entries() != float64(n) || len(long) > 1 && !slices.Equal(long, Shape{rows, n / rows}):
		if err := p.skip(h); err != nil {
			return x, err
		}
		wanted := fmt.Sprintf("a vector of %d entries", n)
		if rows > 1 {
			wanted += fmt.Sprintf(", or an image of shape [%d %d]", rows, n/rows)
		}
		return x, refusal{fmt.Errorf("returned an array of shape %v; return %s", h.Shape, wanted)}
	}
	x = vector.New(n, h.field())
	if err := p.read(x); err != nil {
		return x, err
	}
	for j := range n {
		if size := cmplx.Abs(x.At(j)); !(size <= largestEntry) {
			return x, refusal{fmt.Errorf("returned an entry of size %g, at position %d counting from 1; entries must be finite and below %g", size, j+1, largestEntry)}
		}
	}
	return x, nil
}

// mostEstimates bounds the columns that a method adds to the tables.
const mostEstimates = 32

var estimateName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)

func newAnswer(h Header, x vector.Vector, took time.Duration) (*Answer, error) {
	answer := &Answer{X: x, Iterations: int(max(0, min(h.Iterations, math.MaxInt32))), Unconverged: h.Converged != nil && !*h.Converged, Took: took}
	if len(h.Estimates) > mostEstimates {
		return nil, refusal{fmt.Errorf("returned %d estimates; return at most %d", len(h.Estimates), mostEstimates)}
	}
	for name, value := range h.Estimates {
		if !estimateName.MatchString(name) {
			return nil, refusal{fmt.Errorf("returned an estimate named %q; use up to 40 letters, digits and _, with a letter first", name)}
		}
		number, err := strconv.ParseFloat(fmt.Sprint(value), 64) // a number, or one in quotes
		if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			continue
		}
		if answer.Estimates == nil {
			answer.Estimates = map[string]float64{}
		}
		answer.Estimates[name] = number
	}
	return answer, nil
}

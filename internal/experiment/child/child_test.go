//go:build unix

package child

import (
	"context"
	"errors"
	"io"
	"math/cmplx"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/solver/vector"
)

const rows, cols = 10, 8

func python(t *testing.T) string {
	testservices.DependOn(t, "testdata")
	return testservices.PythonCommand(t, "scipy") + " testdata/method.py"
}

// inEachLanguage gives each a test of its own, so that Python's runs where Octave's is skipped.
func inEachLanguage(t *testing.T, forPython, forOctave string, test func(t *testing.T, language, command string)) {
	t.Run("Python", func(t *testing.T) { test(t, "Python", testservices.PythonCommand(t, "scipy")+" "+forPython) })
	t.Run("Octave", func(t *testing.T) { test(t, "Octave", testservices.OctaveCommand(t)+" "+forOctave) })
}

func program(t *testing.T, command string) (Methods, *Program) {
	t.Helper()
	methods, err := NewMethods(map[string]string{"My_own": command}, 0, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(methods.Close)
	return methods, methods["my-own"]
}

func randomVector(n int, field vector.Field) vector.Vector {
	v := vector.New(n, field)
	random.New(1, "test", n).Gaussian(v, 1)
	return v
}

// testMatrix has the entries of randomVector.
func testMatrix(t *testing.T, key string, entries, signal vector.Field, stored bool) *Matrix {
	t.Helper()
	m := catalog.Stored(rows, cols, randomVector(rows*cols, entries))
	linear, err := m.Build(t.Context(), signal, catalog.Values{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	a := &Matrix{LinearMap: linear, Key: key, Rows: rows, Cols: cols, Signal: signal, Output: max(entries, signal), Entries: entries}
	if stored {
		a.Row = m.Row
	}
	return a
}

func ask(ctx context.Context, s *Session, does string) (*Answer, error) {
	return s.Solve(ctx, Problem{Y: randomVector(rows, s.a.Output), Parameters: map[string]any{}, Options: map[string]any{"does": does}, ImageRows: 2})
}

func session(t *testing.T, p *Program) *Session {
	s := p.Session("1", 1, testMatrix(t, "a", vector.Real, vector.Real, true))
	t.Cleanup(s.Close)
	return s
}

func TestAMethodGetsTheSameMapWhetherOrNotItIsStored(t *testing.T) {
	inEachLanguage(t, "testdata/method.py", "testdata/serve_method.m", func(t *testing.T, language, command string) {
		_, p := program(t, command)
		for i := range 8 {
			entries, signal, stored := vector.Field(1+i&1), vector.Field(1+i>>1&1), i>>2 == 1
			a, s := randomVector(rows*cols, entries), p.Session("1", 1, testMatrix(t, string(rune('a'+i)), entries, signal, stored))
			y := randomVector(rows, s.a.Output)
			for _, does := range []string{"adjoint", "image", "apply"} {
				answer, err := ask(t.Context(), s, does)
				if err != nil {
					t.Fatal(language, err)
				}
				for j := range cols {
					var want complex128
					for k := 0; does != "apply" && k < rows; k++ {
						want += cmplx.Conj(a.At(k*cols+j)) * y.At(k)
					}
					for k := 0; does == "apply" && k < cols; k++ {
						want += a.At(j*cols+k) * complex(1, float64(k))
					}
					if cmplx.Abs(answer.X.At(j)-want) > 1e-12 {
						t.Fatalf("%s, %s: %v A, %v x, stored %v: entry %d is %v, want %v", language, does, entries, signal, stored, j, answer.X.At(j), want)
					}
				}
				if _, has := answer.Estimates["unknown"]; has || answer.Estimates["tiny"] != 1e-200 || answer.Iterations != 3 || !answer.Unconverged {
					t.Fatalf("%s: %+v", language, answer)
				}
			}
			s.Close()
		}
	})
}

func TestAFailureCostsOneTrialAndShowsTheOutput(t *testing.T) {
	inEachLanguage(t, "testdata/method.py", "testdata/serve_method.m", func(t *testing.T, language, command string) {
		_, p := program(t, command)
		s := session(t, p)
		failures := map[string]string{
			"crash": "ended without an answer (exit status 7)", "short": "shape [7]; return a vector of 8 entries, or an image of shape [2 4]",
			"transposed": "shape [4 2]", "nan": "size NaN, at position 1", "none": "; return an array",
		}
		if language == "Python" {
			failures["scribble"] = "failed: ValueError: assignment destination is read-only"
		}
		for does, want := range failures {
			_, err := ask(t.Context(), s, does)
			if err == nil {
				t.Fatalf("%s, %s: no error", language, does)
			}
			if cause, output, _ := strings.Cut(err.Error(), "\n"); !strings.HasPrefix(cause, "method My_own ") || !strings.Contains(cause, want) || !strings.Contains(output, "printed "+does) ||
				strings.Contains(output, "\x00") {
				t.Errorf("%s, %s: %v", language, does, err)
			}
			if _, err := ask(t.Context(), s, "adjoint"); err != nil {
				t.Errorf("%s, after %s: %v", language, does, err)
			}
		}
	})
}

func TestOnlyTheEndOfALongOutputIsKept(t *testing.T) {
	_, p := program(t, python(t))
	if _, err := ask(t.Context(), session(t, p), "flood"); err == nil || !strings.HasSuffix(err.Error(), "x the end") || len(err.Error()) > 3*tailBytes {
		t.Errorf("%.5000v", err)
	}
}

func TestAHangEndsAtTheLimitOrWithTheContext(t *testing.T) {
	_, p := program(t, python(t))
	s := session(t, p)
	if _, err := ask(t.Context(), s, "adjoint"); err != nil {
		t.Fatal(err)
	}
	p.limit = 300 * time.Millisecond
	if _, err := ask(t.Context(), s, "hang"); err == nil || !strings.Contains(err.Error(), "gave no answer within") {
		t.Errorf("got %v", err)
	}
	p.limit = time.Hour
	if _, err := ask(t.Context(), s, "adjoint"); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := ask(ctx, s, "hang"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestOneProcessGetsEachMatrixOnceAndNoSecret(t *testing.T) {
	for _, name := range []string{"GVAMP_REDIS", "GVAMP_REDIS_PASSWORD", "AWS_SECRET_ACCESS_KEY", "AWS_ACCESS_KEY_ID", "AWS_SESSION_TOKEN", "AN_ORDINARY_SETTING"} {
		t.Setenv(name, "hush")
	}
	_, p := program(t, python(t))
	var first *Answer
	for i, key := range []string{"a", "a", "a", "b"} {
		s := p.Session("1", 1, testMatrix(t, key, vector.Real, vector.Real, true))
		answer, err := ask(t.Context(), s, "adjoint")
		if s.Close(); err != nil {
			t.Fatal(err)
		}
		if i == 0 {
			first = answer
		}
		if e := answer.Estimates; e["pid"] != first.Estimates["pid"] || e["matrices"] != float64(1+i/3) || e["secrets"] != 1 {
			t.Errorf("session %d: %v", i, e)
		}
	}
}

func TestWhatAChildStartedEndsWithIt(t *testing.T) {
	held := filepath.Join(t.TempDir(), "held")
	if err := syscall.Mkfifo(held, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HELD", held)
	methods, p := program(t, python(t))
	s := p.Session("1", 1, testMatrix(t, "a", vector.Real, vector.Real, true))
	if _, err := ask(t.Context(), s, "spawn"); err != nil {
		t.Fatal(err)
	}
	pipe, err := os.Open(held)
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	s.Close()
	methods.Close()
	_ = pipe.SetReadDeadline(time.Now().Add(time.Minute)) // where pipes have none, the test's own applies
	if _, err := io.ReadAll(pipe); err != nil {
		t.Errorf("the grandchild lives on: %v", err)
	}
}

func TestAnEditedProgramNeverAnswersForTheOldVersion(t *testing.T) {
	file := filepath.Join(t.TempDir(), "version")
	edit := func(version string) {
		if err := os.WriteFile(file, []byte(version), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	edit("1")
	methods, p := program(t, python(t)+" "+file)
	s := session(t, p)
	if _, err := ask(t.Context(), s, "crash"); err == nil || errors.Is(err, ErrUnavailable) {
		t.Fatal(err)
	}
	edit("2")
	if _, err := ask(t.Context(), s, "adjoint"); !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), "version 2 here") {
		t.Errorf("got %v", err)
	}
	edit("3")
	p.trusted = time.Time{}
	if _, err := methods.Find(t.Context(), param.Point{"method": "my_own", "method_version": "3"}); err != nil || methods.Versions()["my-own"] != "3" {
		t.Errorf("the edit was not picked up: %v", err)
	}
	if _, err := methods.Find(t.Context(), param.Point{"method": "other", "method_version": "3"}); !errors.Is(err, ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}

func TestAnOctaveMethodsVersionFollowsTheFunctionsThatItNames(t *testing.T) {
	dir := t.TempDir()
	version := func(file, source string) string {
		if err := os.WriteFile(filepath.Join(dir, file+".m"), []byte("function x = "+file+"(y)\n"+source+"\nend\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		_, p := program(t, testservices.OctaveCommand(t)+" --path "+testservices.Quote(dir)+" --eval 'emgvamp.serve(@mine)'")
		d, err := p.Declare(t.Context())
		if err != nil || d.Options == nil {
			t.Fatal(d, err)
		}
		return d.Version
	}
	version("helper", "x = y;")
	if first := version("mine", "x = helper(y);"); version("unused", "x = 1;") != first || version("helper", "x = 2 * y;") == first {
		t.Error("the version follows the wrong files")
	}
}

func TestAProgramThatCannotServeSaysWhy(t *testing.T) {
	const speak = `exec 3<"$GVAMP_REQUESTS" 4>"$GVAMP_REPLIES"; printf >&4 `
	for command, want := range map[string]string{
		"no-such-program-anywhere":                          "exit status 127",
		"echo only this":                                    "(exit status 0): only this",
		speak + "'plain text'":                              "broke the protocol: it sent a header of",
		speak + `'\035\0\0\0{"type":"hello","protocol":9}'`: "protocol 9",
		testservices.PythonCommand(t) + ` -c 'import emgvamp; emgvamp.serve_denoiser(print)'`:            "serves a denoiser, and not a method",
		testservices.PythonCommand(t) + ` -c 'import emgvamp; emgvamp.serve(abs, version="two\nlines")'`: "declared the version",
	} {
		_, p := program(t, command)
		if _, err := p.Declare(t.Context()); err == nil || !strings.Contains(strings.Replace(err.Error(), command, "", 1), want) {
			t.Errorf("%s: %v", command, err)
		}
	}
}

func TestADenoiserSeesTheImageAndServesConcurrentCalls(t *testing.T) {
	const (
		forPython = `-c 'import emgvamp; emgvamp.serve_denoiser(lambda r, v: r[::-1] / (1 / v))'`
		forOctave = `--eval 'emgvamp.serve_denoiser(@(r, v) flipud(r) / (1 / v) * ones(1 + (v == 0), 1))'`
	)
	inEachLanguage(t, forPython, forOctave, func(t *testing.T, language, command string) {
		d, err := StartDenoiser(t.Context(), command)
		if err != nil {
			t.Fatal(err)
		}
		var calls sync.WaitGroup
		for k := range 4 {
			calls.Go(func() {
				const n = 30_000 // more than a pipe holds
				noisy, imageRows, variance := randomVector(n, vector.Field(1+k%2)), []int{1, 100}[k/2], float64(k+1)
				dst, width := noisy.Clone(), map[int]int{1: 1, 100: n / 100}[imageRows]
				if err := d.Denoise(dst, dst, imageRows, variance); err != nil {
					t.Error(language, err)
				}
				if got, want := dst.At(n-width), noisy.At(0)*complex(variance, 0); cmplx.Abs(got-want) > 1e-12 {
					t.Errorf("%s, %d rows: the last begins with %v, want %v", language, imageRows, got, want)
				}
			})
		}
		calls.Wait()
		x := randomVector(4, vector.Real)
		if err := d.Denoise(x, x, 1, 0); err == nil || !strings.HasPrefix(err.Error(), "denoiser failed: ") {
			t.Errorf("%s: %v", language, err)
		}
		if d.Close() != nil || d.Denoise(x, x, 1, 1) == nil {
			t.Errorf("%s: it works when closed", language)
		}
	})
}

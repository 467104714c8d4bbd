package fit

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// save writes entries to a file of their own and returns its path.
func save(t *testing.T, entries vector.Vector, shape ...int) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "array.npy")
	if err := arrayio.Write(path, &arrayio.Array{Shape: shape, Re: entries.Re, Im: entries.Im}); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustRun(t *testing.T, request Request) *Answer {
	t.Helper()
	answer, err := Run(t.Context(), request)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func checkRefused(t *testing.T, request Request, message string) {
	t.Helper()
	if _, err := Run(t.Context(), request); err == nil || !strings.Contains(err.Error(), message) {
		t.Errorf("error %v, want one with %q", err, message)
	}
}

// written returns a variable of the file that the answer makes.
func written(t *testing.T, answer *Answer, extension, variable string) *arrayio.Array {
	t.Helper()
	path := filepath.Join(t.TempDir(), "fit"+extension)
	if err := answer.Write(path); err != nil {
		t.Fatal(err)
	}
	array, err := arrayio.Read(path, variable, arrayio.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return array
}

func gaussian(purpose string, n int, field vector.Field, variance float64) vector.Vector {
	v := vector.New(n, field)
	random.New(1, purpose, 0).Gaussian(v, variance)
	return v
}

func product(a, x vector.Vector) vector.Vector {
	n := x.Len()
	z := vector.New(a.Len()/n, max(a.Field(), x.Field()))
	for k := range a.Len() {
		z.Set(k/n, z.At(k/n)+a.At(k)*x.At(k%n))
	}
	return z
}

func checkNear(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %.2g", name, got, want, tolerance)
	}
}

package arrayio

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func decode(data, variable string, options Options) (*Array, error) {
	return Decode("data", strings.NewReader(data), int64(len(data)), variable, options)
}

func mustDecode(t *testing.T, data, variable string, options Options) *Array {
	t.Helper()
	array, err := decode(data, variable, options)
	if err != nil {
		t.Fatal(err)
	}
	return array
}

func checkValues(t *testing.T, got, want *Array) {
	t.Helper()
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	if !slices.Equal(got.Shape, want.Shape) || !slices.EqualFunc(got.Re, want.Re, same) || !slices.EqualFunc(got.Im, want.Im, same) {
		t.Errorf("%s: got %v %v %v, want %v %v %v", got.Name, got.Shape, got.Re, got.Im, want.Shape, want.Re, want.Im)
	}
}

func checkError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
}

// encoded returns the contents of a file with the given extension.
func encoded(tb testing.TB, extension string, arrays ...*Array) string {
	tb.Helper()
	var buffer bytes.Buffer
	if err := encoders[extension].encode(&buffer, arrays); err != nil {
		tb.Fatal(err)
	}
	return buffer.String()
}

func writeFile(t *testing.T, name, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func realMatrix() *Array {
	return &Array{Name: "A", Shape: []int{2, 3}, Re: []float64{1, 2, 0, 0, 5, 6}}
}

func complexMatrix() *Array {
	return &Array{Name: "C", Shape: []int{2, 3}, Re: []float64{1, 2, 0, 0, 5, 6}, Im: []float64{-0.5, -1, 0, 0, -2.5, -3}}
}

func cube() *Array {
	return &Array{Name: "T", Shape: []int{2, 3, 2}, Re: []float64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}}
}

package arrayio

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"pgregory.net/rapid"
)

func TestSplit(t *testing.T) {
	odd := writeFile(t, "measurements", "1")
	for spec, want := range map[string][2]string{
		"A.npy":                  {"A.npy", ""},
		"data.MAT:A":             {"data.MAT", "A"},
		`C:\runs\data.mat`:       {`C:\runs\data.mat`, ""},
		`C:\runs\data.mat:y`:     {`C:\runs\data.mat`, "y"},
		"12:30/run 1:2.npz":      {"12:30/run 1:2.npz", ""},
		"12:30/run 1:2.npz:y":    {"12:30/run 1:2.npz", "y"},
		"table.csv:ratio a:b":    {"table.csv", "ratio a:b"},
		"table.csv:speed (km/h)": {"table.csv", "speed (km/h)"},
		odd + ":y":               {odd, "y"},
		odd:                      {odd, ""},
	} {
		if path, variable := Split(spec); path != want[0] || variable != want[1] {
			t.Errorf("Split(%q) = %q, %q, want %q", spec, path, variable, want)
		}
	}
}

func TestChoosingAVariable(t *testing.T) {
	note := &Array{Name: "note", Text: []string{"bench 2"}}
	for _, extension := range []string{".npz", ".mat"} {
		data := encoded(t, extension, Scalar("snr", 20), note, realMatrix())
		checkValues(t, mustDecode(t, data, "", Options{}), realMatrix())
		checkValues(t, mustDecode(t, data, "a", Options{}), realMatrix())
		_, err := decode(data, "B", Options{})
		checkError(t, err, `variable "B"`, "A (2×3)")
	}
	_, err := decode(encoded(t, ".npy", realMatrix()), "A", Options{})
	checkError(t, err, `leave out ":A"`)
}

func TestNonFiniteEntriesAreLocated(t *testing.T) {
	array := complexMatrix()
	array.Im[5] = math.NaN()
	data := encoded(t, ".mat", array)
	_, err := decode(data, "", Options{})
	checkError(t, err, "data:C: row 2, column 3 (counting from 1) is NaN")
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		array := &Array{Name: "A", Shape: rapid.SliceOfN(rapid.IntRange(1, 5), 2, 4).Draw(r, "shape")}
		count := int(entries(array.Shape))
		values := rapid.SliceOfN(rapid.Float64(), count, count)
		if array.Re = values.Draw(r, "re"); rapid.Bool().Draw(r, "complex") {
			array.Im = values.Draw(r, "im")
		}
		for _, extension := range []string{".npy", ".npz", ".mat", ".csv"} {
			want := *array
			if extension == ".csv" {
				rows, columns := array.Dims()
				want.Shape = []int{rows, columns}
			}
			checkValues(t, mustDecode(t, encoded(t, extension, array), "", Options{}), &want)
		}
	})
}

func TestFailedWriteLeavesTheOldFile(t *testing.T) {
	path := writeFile(t, "fit.csv", "old")
	checkError(t, Write(path, realMatrix(), Scalar("s", 1)), "cannot write", "do not fit one table")
	if err := CheckWritable(path); err != nil {
		t.Error(err)
	}
	contents, _ := os.ReadFile(path)
	if listing, _ := os.ReadDir(filepath.Dir(path)); string(contents) != "old" || len(listing) != 1 {
		t.Errorf("the file holds %q and its directory %v", contents, listing)
	}
	if err := Write(path, realMatrix()); err != nil {
		t.Fatal(err)
	}
	if contents, _ = os.ReadFile(path); string(contents) != "A_1,A_2,A_3\n1,2,0\n0,5,6\n" {
		t.Errorf("the file holds %q", contents)
	}
}

func TestBadPaths(t *testing.T) {
	directory := filepath.Join(t.TempDir(), "out.npz")
	if err := os.Mkdir(directory, 0o700); err != nil {
		t.Fatal(err)
	}
	readOnly := writeFile(t, "kept.npz", "")
	if err := os.Chmod(readOnly, 0o400); err != nil {
		t.Fatal(err)
	}
	checkError(t, CheckWritable(directory), "is a directory")
	checkError(t, CheckWritable(readOnly), "read-only")
	checkError(t, CheckWritable(filepath.Join(directory, "new", "x.npy")), "does not exist")
	checkError(t, CheckWritable("fit.xlsx"), "must end in .npz")
	_, err := Read(directory, "", Options{})
	checkError(t, err, "cannot read", "is a directory")
}

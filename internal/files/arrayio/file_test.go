package arrayio

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"testing"

	"pgregory.net/rapid"

	"github.com/emgvamp/emgvamp/internal/files/fault"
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

func TestFormulasAreWrittenAsText(t *testing.T) {
	for _, cell := range []string{"=1", "-2+3", "+1-1", "-1e-e", "-A1*2", " @x", "-1 -2", "＝1"} {
		if got := AsText(cell); got != "'"+cell {
			t.Errorf("%q became %q", cell, got)
		}
	}
	for _, cell := range []string{"", "-", "dose", "-2", "+1.5e-3", "-1 0.5", "2+3"} {
		if got := AsText(cell); got != cell {
			t.Errorf("%q became %q", cell, got)
		}
	}
}

func TestAdviceNamesNoFileThatExists(t *testing.T) {
	data := npyFile("|O", "1,", "")
	path := writeFile(t, "converted.npy", data)
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "converted2.npy"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Read(path, "", Options{})
	checkError(t, err, "numpy.save('converted3.npy', numpy.array", "numpy.save('converted3.npy', A.toarray")
}

func TestWhatIsPassedOverIsNoted(t *testing.T) {
	one := encoded(t, ".npy", realMatrix())
	checkNote(t, "two arrays in one .npy", mustDecode(t, one+one, "", Options{}), "after the array were left out")
	b := matBuilder{binary.LittleEndian}
	object := b.element(miMatrix, b.element(miUint32, []uint32{mxOpaque, 0})+b.element(miInt8, "T")+b.element(miInt8, "MCOS")+b.element(miInt8, "table"))
	checkNote(t, "an array beside a table", mustDecode(t, encoded(t, ".mat", realMatrix())+object, "", Options{}), "A was taken, as the only array that can be read; the file also holds T (table)")
}

func TestDataThatInflatesPastTheLimit(t *testing.T) {
	const size = 16 << 20
	b, zeros := matBuilder{binary.LittleEndian}, string(make([]byte, size))
	one := []int32{1, 1}
	for name, data := range map[string]string{
		"gzip":            gzipped(zeros),
		"gzip, in pieces": gzipped(zeros) + gzipped("1"),
		"after a .npy":    zipFile("A.npy", npyFile("<f8", "1,", zeros)),
		"after a matrix":  b.file(b.compressed(b.variable("A", mxDouble, one, b.element(miDouble, []float64{1}), zeros))),
		"in a cell":       b.file(b.compressed(b.variable("A", mxCell, one, zeros))),
		"workbook":        zipFile("xl/workbook.xml", zeros),
		"series":          zipFile("a1.png", zeros),
	} {
		var err error
		used := allocatedBy(func() { _, err = decode(data, "", Options{MemoryLimit: 1e6}) })
		if remedy, _ := fault.Remedy(err); remedy != fault.MemoryLimit || used > size/2 {
			t.Errorf("%s: %v, after allocating %d bytes", name, err, used)
		}
	}
}

func TestAnEmptyCellGetsNoAdvice(t *testing.T) {
	data := encoded(t, ".mat", realMatrix(), &Array{Name: "notes", Shape: []int{0}, Text: []string{}})
	_, err := decode(data, "notes", Options{})
	checkError(t, err, "it is empty")
}

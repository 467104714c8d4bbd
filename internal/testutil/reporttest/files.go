package reporttest

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/emgvamp/emgvamp/internal/report/table"
)

// Files holds the contents of files by their names.
type Files map[string][]byte

var putting sync.Mutex

// Put adds a file, which must be new.
func (f Files) Put(name string, fill func(io.Writer) error) error {
	var data bytes.Buffer
	err := fill(&data)
	putting.Lock()
	defer putting.Unlock()
	if f[name] != nil {
		return fmt.Errorf("%s is written twice", name)
	}
	f[name] = data.Bytes()
	return err
}

// SaveIn writes the files below dir, and returns it.
func (f Files) SaveIn(t testing.TB, dir string) string {
	t.Helper()
	for name, data := range f {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// CSV writes a table.
func CSV(t testing.TB, chunks table.Chunks) []byte {
	t.Helper()
	var data bytes.Buffer
	if err := table.WriteCSV(&data, chunks); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

// Records reads CSV into a map for each row.
func Records(t testing.TB, data []byte) (records []map[string]string) {
	t.Helper()
	lines, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(lines) == 0 {
		t.Fatalf("%d lines, %v", len(lines), err)
	}
	for _, line := range lines[1:] {
		record := map[string]string{}
		for j, column := range lines[0] {
			record[column] = line[j]
		}
		if len(record) != len(line) {
			t.Fatalf("a column is repeated: %v", lines[0])
		}
		records = append(records, record)
	}
	return records
}

// ExpectNumbers compares columns of a record to four decimals. NaN stands for an empty cell.
func ExpectNumbers(t *testing.T, record map[string]string, want map[string]float64) {
	t.Helper()
	for column, value := range want {
		text, present := record[column]
		got, err := strconv.ParseFloat(text, 64)
		if !present || math.IsNaN(value) != (text == "") || text != "" && (err != nil || math.Abs(got-value) > 1e-4) {
			t.Errorf("%s = %q, want %v", column, text, value)
		}
	}
}

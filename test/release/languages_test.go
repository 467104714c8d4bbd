//go:build unix

package release_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/child"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

func TestThePythonPackage(t *testing.T) {
	slow(t)
	shell(t, t.TempDir(), binaries, testservices.PythonCommand(t, "scipy", "pandas")+" -m unittest discover -s "+testservices.Quote(filepath.Join(root, "python", "tests")))
}

func TestTheMATLABFunctionsInOctave(t *testing.T) {
	slow(t)
	if out := shell(t, t.TempDir(), binaries, testservices.OctaveCommand(t)+" "+testservices.Quote(filepath.Join(root, "matlab", "tests", "test_solve.m"))); !strings.Contains(out, "all checks hold") {
		t.Error(out)
	}
}

func pythonNames(t *testing.T) []string {
	list := shell(t, root, binaries, testservices.PythonCommand(t)+" test/release/testdata/python_names.py")
	return strings.Split(strings.TrimSpace(list), "\n")
}

// matlabNames lists the functions with their options, the identifiers of their errors, and the fields of a problem.
func matlabNames(t *testing.T) (lines []string) {
	paths, _ := filepath.Glob(filepath.Join(root, "matlab", "+emgvamp", "*.m"))
	for _, path := range paths {
		source := read(t, path)
		lines = append(lines, "matlab "+regexp.MustCompile(`^function .*`).FindString(source))
		for _, match := range regexp.MustCompile(`addParameter\('(\w+)'|'(emgvamp:\w+)'`).FindAllStringSubmatch(source, -1) {
			lines = append(lines, "matlab "+filepath.Base(path)+" "+match[1]+match[2])
		}
	}
	dir := t.TempDir()
	write(t, "{n: 4, m: 8, snr_db: 9, method: mine, grids: [{matrix: gaussian}, {matrix: coded-diffraction, masks: 2}]}", dir, "s.yaml")
	write(t, "emgvamp.serve(@(problem) error(strjoin(fieldnames(problem)', '+')))", dir, "mine.m")
	shell(t, dir, binaries, "scheduler run s.yaml --formats csv --threads 1 --method "+testservices.Quote("mine="+testservices.OctaveCommand(t)+" mine.m")+" || true")
	for i, match := range regexp.MustCompile(`failed: ([\w+]+)`).FindAllStringSubmatch(read(t, dir, "results", "s", "trials.csv"), -1) {
		for field := range strings.SplitSeq(match[1], "+") {
			lines = append(lines, fmt.Sprintf("matlab problem.%s, with matrix %d", field, i+1))
		}
	}
	return lines
}

// protocolNames lists the version, the types of message and the fields of a header.
func protocolNames(t *testing.T) []string {
	lines := []string{fmt.Sprint("protocol ", child.Protocol)}
	for field := range reflect.TypeFor[child.Header]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		lines = append(lines, "protocol field "+name)
	}
	source := read(t, root, "internal", "experiment", "child", "message.go")
	for _, match := range regexp.MustCompile(`\w+(Type|Role) += "(\w+)"`).FindAllStringSubmatch(source, -1) {
		lines = append(lines, "protocol "+strings.ToLower(match[1])+" "+match[2])
	}
	return lines
}

// methodOutputNames lists the columns, figures and JSON fields that only rivals and some signals give.
func methodOutputNames(t *testing.T) (lines []string) {
	dir := t.TempDir()
	write(t, `{name: s, n: 64, matrix: coded-diffraction, masks: 1, image_rows: 8, channel: awgn, snr_db: 20,
		prior: [discrete, bernoulli-gaussian], method: [lasso, omp]}`, dir, "s.yaml")
	shell(t, dir, binaries, "scheduler run s.yaml --out out --formats csv,svg")
	for _, name := range []string{"trials.csv", "summary.csv"} {
		header, _, _ := strings.Cut(read(t, dir, "out", name), "\n")
		for column := range strings.SplitSeq(header, ",") {
			lines = append(lines, "column "+name+" "+column)
		}
	}
	for name := range strings.FieldsSeq(shell(t, dir, binaries, "ls out/figures")) {
		lines = append(lines, "file figures/"+name)
	}
	var replayed map[string]any
	if err := json.Unmarshal([]byte(shell(t, dir, binaries, "scheduler replay s $(tail -n 1 out/trials.csv | cut -d, -f1) --json")), &replayed); err != nil {
		t.Fatal(err)
	}
	for _, path := range fieldPaths(".scores", replayed["scores"]) {
		lines = append(lines, "json scheduler replay "+path)
	}
	return lines
}

//go:build unix

package release_test

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/cli"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
)

var update = flag.Bool("update", false, "add new names to testdata/promised.txt, and draw the tutorial's pictures again")

const module = "github.com/emgvamp/emgvamp/"

func TestEverythingPromisedIsStillThere(t *testing.T) {
	now := slices.Concat(exportedNames(t), flagNames(t), keyNames(), outputNames(t), causeFields(t), namesInSource(t), workerMetrics(t), exitCodes(),
		pythonNames(t), matlabNames(t), protocolNames(t), methodOutputNames(t))
	slices.Sort(now)
	now = slices.Compact(now)
	promised := strings.FieldsFunc(read(t, "testdata", "promised.txt"), func(r rune) bool { return r == '\n' })
	for _, line := range promised {
		if !slices.Contains(now, line) {
			t.Errorf("gone or changed, which breaks users' programs: %s", line)
		}
	}
	if *update && !t.Failed() {
		write(t, strings.Join(now, "\n")+"\n", "testdata", "promised.txt")
		return
	}
	for _, line := range now {
		if !slices.Contains(promised, line) {
			t.Errorf("new, and promised for good once released (-update accepts it): %s", line)
		}
	}
}

// exportedNames lists what another module can import, with its types.
func exportedNames(t *testing.T) (lines []string) {
	exports, public := map[string]string{}, []string{}
	for line := range strings.Lines(shell(t, root, binaries, `go list -export -deps -f '{{.ImportPath}} {{.Name}} {{.Export}}' ./cmd/... ./jobs ./solver/... ./storage`)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		if exports[fields[0]] = fields[2]; strings.HasPrefix(fields[0], module) && !strings.Contains(fields[0], "/internal/") && fields[1] != "main" {
			public = append(public, fields[0])
		}
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for _, path := range public {
		pkg, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				for _, line := range describe(object) {
					lines = append(lines, "go "+strings.TrimPrefix(path, module)+": "+line)
				}
			}
		}
	}
	return lines
}

// describe gives a struct's fields a line each, since they may grow, and an interface one line, since it may not.
func describe(object types.Object) (lines []string) {
	short := func(p *types.Package) string {
		if p == object.Pkg() {
			return ""
		}
		return p.Name()
	}
	if constant, ok := object.(*types.Const); ok {
		return []string{types.ObjectString(object, short) + " = " + constant.Val().String()}
	}
	named, isNamed := object.Type().(*types.Named)
	if _, isType := object.(*types.TypeName); !isType || !isNamed {
		return []string{types.ObjectString(object, short)}
	}
	if structure, ok := named.Underlying().(*types.Struct); ok {
		lines = append(lines, "type "+object.Name()+" struct")
		for i := range structure.NumFields() {
			if field := structure.Field(i); field.Exported() {
				lines = append(lines, strings.TrimSpace(fmt.Sprintf("field %s.%s %s %s", object.Name(), field.Name(), types.TypeString(field.Type(), short), structure.Tag(i))))
			}
		}
	} else {
		lines = append(lines, types.ObjectString(object, short))
	}
	for method := range named.Methods() {
		if method.Exported() {
			lines = append(lines, types.ObjectString(method, short))
		}
	}
	return lines
}

// flagNames asks each command what it would complete.
func flagNames(t *testing.T) (lines []string) {
	completions := func(command, begun string) []string {
		program, rest, _ := strings.Cut(command, " ")
		return regexp.MustCompile(`(?m)^[-a-z][-a-z0-9]*`).FindAllString(shell(t, binaries, binaries, program+" __complete "+rest+" '"+begun+"'"), -1)
	}
	for _, program := range commands {
		all := []string{program}
		for _, sub := range completions(program, "") {
			if sub != "help" && sub != "completion" {
				all = append(all, program+" "+sub)
			}
		}
		for _, command := range all {
			for _, name := range completions(command, "--") {
				lines = append(lines, "flag "+command+" "+name)
			}
		}
	}
	return lines
}

func keyNames() (lines []string) {
	for _, key := range param.Keys {
		lines = append(lines, strings.TrimSpace("key "+key.Name+" "+param.Format(key.Default)))
		for _, choice := range key.Choices {
			lines = append(lines, "value "+key.Name+": "+choice)
		}
	}
	for kind, names := range map[string][]string{"sweep key": sweep.OwnKeys, "figure key": sweep.FigureKeys, "figure measure": sweep.Measures} {
		for _, name := range names {
			lines = append(lines, kind+" "+name)
		}
	}
	return lines
}

func exitCodes() (lines []string) {
	for meaning, code := range map[string]int{"done": cli.ExitDone, "failure": cli.ExitFailure, "bad input": cli.ExitBadInput,
		"failed trials": cli.ExitFailedTrials, "interrupted": cli.ExitInterrupted} {
		lines = append(lines, fmt.Sprintf("exit %d %s", code, meaning))
	}
	return lines
}

// namesInSource lists the environment variables and HTTP routes in the code that the commands are built from.
func namesInSource(t *testing.T) (lines []string) {
	patterns := map[string]*regexp.Regexp{
		"variable": regexp.MustCompile(`"((?:GVAMP|AWS)_[A-Z0-9_]+)"`),
		"route":    regexp.MustCompile(`\.Handle(?:Func)?\("([A-Z ]*/[^"]*)"`),
	}
	const list = `go list -deps -f '{{if and .Module .Module.Main}}{{range .GoFiles}}{{$.Dir}}/{{println .}}{{end}}{{end}}' ./cmd/...`
	for path := range strings.Lines(shell(t, root, binaries, list)) {
		if path = strings.TrimSpace(path); path == "" {
			continue
		}
		source := read(t, path)
		for kind, pattern := range patterns {
			for _, match := range pattern.FindAllStringSubmatch(source, -1) {
				lines = append(lines, kind+" "+match[1])
			}
		}
	}
	return lines
}

// workerMetrics lists the series of a running worker, without the values that name its build.
func workerMetrics(t *testing.T) (lines []string) {
	address := testservices.FreeAddress(t)
	worker := exec.Command(filepath.Join(binaries, "worker"), "--store", t.TempDir(), "--listen", address,
		"--redis", testservices.RedisURL(testservices.StartRedis(t).Address))
	worker.Env = append(os.Environ(), testservices.Isolation()...)
	testservices.Start(t, worker)
	var page []byte
	testservices.Eventually(t, time.Minute, "the worker's metrics", func() bool {
		response, err := http.Get("http://" + address + "/metrics")
		if err != nil {
			return false
		}
		defer response.Body.Close()
		page, err = io.ReadAll(response.Body)
		return err == nil
	})
	labelValue := regexp.MustCompile(`="[^"]*"`)
	for _, series := range regexp.MustCompile(`(?m)^gvamp_\w+(\{.*\})?`).FindAllString(string(page), -1) {
		if strings.HasPrefix(series, "gvamp_worker_info") {
			series = labelValue.ReplaceAllString(series, "")
		}
		lines = append(lines, "metric "+series)
	}
	return lines
}

// causeFields lists the fields of the lists that a sweep without trouble leaves empty.
func causeFields(t *testing.T) (lines []string) {
	causes := make([]stats.Cause, 1)
	warnings := []stats.Cause{{Cause: trial.Cause{Code: new("")}}}
	summary := stats.Summary{Causes: stats.Causes{Failures: causes, Warnings: warnings, Notes: causes}}
	for command, printed := range map[string]any{"run": summary, "aggregate": summary, "status": jobs.Status{Failures: make([]jobs.Failure, 1)}} {
		var value any
		data, err := json.Marshal(printed)
		if err := errors.Join(err, json.Unmarshal(data, &value)); err != nil {
			t.Fatal(command, err)
		}
		for _, path := range fieldPaths("", value) {
			if strings.Contains(path, "[].") {
				lines = append(lines, "json scheduler "+command+" "+path)
			}
		}
	}
	return lines
}

// outputNames runs each command once, and lists its files, columns and JSON fields.
func outputNames(t *testing.T) (lines []string) {
	dir := t.TempDir()
	write(t, "{name: s, seeds: 1:3, n: 16, oversampling: [6, 8], snr_db: 20, em: [off, posterior]}", dir, "s.yaml")
	addFields := func(label, arguments string) {
		var value any
		if err := json.Unmarshal([]byte(shell(t, dir, binaries, label+" "+arguments+" --json")), &value); err != nil {
			t.Fatal(label, err)
		}
		for _, path := range fieldPaths("", value) {
			lines = append(lines, "json "+label+" "+path)
		}
	}
	addFields("scheduler plan", "s.yaml")
	addFields("scheduler run", "s.yaml --out out")
	addFields("scheduler aggregate", "s --formats csv")
	addFields("scheduler status", "s")
	addFields("scheduler compact", "")
	addFields("scheduler replay", "s $(tail -n 1 out/trials.csv | cut -d, -f1)")
	addFields("gvamp predict", "--oversampling 4 --threshold")
	addFields("gvamp info", "'"+root+"/examples/sparse.npz'")
	addFields("gvamp solve", strings.ReplaceAll("--matrix F:A --y F:y --truth F:x --channel awgn", "F", "'"+root+"/examples/sparse.npz'"))
	for name := range strings.FieldsSeq(shell(t, dir, binaries, "ls out")) {
		if lines = append(lines, "file "+name); strings.HasSuffix(name, ".csv") {
			header, _, _ := strings.Cut(read(t, dir, "out", name), "\n")
			for column := range strings.SplitSeq(header, ",") {
				lines = append(lines, "column "+name+" "+column)
			}
		}
	}
	return lines
}

func fieldPaths(prefix string, value any) (paths []string) {
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			paths = append(paths, fieldPaths(prefix+"."+name, field)...)
		}
	case []any:
		paths = []string{prefix + "[]"}
		for _, element := range value {
			paths = append(paths, fieldPaths(prefix+"[]", element)...)
		}
	default:
		paths = []string{prefix}
	}
	return paths
}

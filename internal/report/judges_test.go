package report

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, out)
	}
	return string(out)
}

func TestSciPyAndPandasAgree(t *testing.T) {
	python := testservices.FindProgram(t, []string{"python3", "/usr/bin/python3"}, "-c", "import pandas, scipy")
	script, err := filepath.Abs("testdata/check_tables.py")
	if err != nil {
		t.Fatal(err)
	}
	s := reporttest.Sweep(t, strings.Replace(reporttest.HostileSweep, "1:8", "1:23", 1))
	rows := slices.DeleteFunc(reporttest.WithFailures(reporttest.Rows(s)), func(row stats.Row) bool { return row.Point == 1 && row.Seed%3 == 0 })
	dir := filesOf(t, reporttest.Sum(t, s, rows, reporttest.Theory), "csv,mat,json").SaveIn(t, t.TempDir())
	if out := run(t, dir, python, script); !strings.Contains(out, "checked 131 trials, 6 points, 3 pairs") {
		t.Error(out)
	}
}

func TestLaTeXCompiles(t *testing.T) {
	pdflatex := testservices.FindProgram(t, []string{"pdflatex"}, "--version")
	dir, document := t.TempDir(), `\documentclass{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs}\begin{document}`
	reports := reporttest.Gallery(t)
	hostile := reports["failures"].Sweep
	for _, p := range hostile.Points {
		p["em"] = map[any]string{"off": `[1]*\input{x}$_^#%~&`, "posterior": "*{<|>`\"é相"}[p["em"]]
	}
	reports["failures"] = reporttest.Sum(t, hostile, reporttest.WithFailures(reporttest.Rows(hostile)), reporttest.Theory)
	for _, name := range []string{"paper", "failures", "nothing-yet", "from-zero", "one-trial"} {
		written := filesOf(t, reports[name], "tex", "pdf")
		written.SaveIn(t, filepath.Join(dir, name))
		for _, file := range slices.Sorted(maps.Keys(written)) {
			if strings.HasSuffix(file, ".tex") {
				document += `\input{` + name + "/" + file + "}\\clearpage\n"
			}
		}
	}
	document = strings.Replace(document, `\begin`, `\usepackage{graphicx}\begin`, 1) + `\includegraphics[width=6in]{paper/figures/paper.pdf}\end{document}`
	if err := os.WriteFile(filepath.Join(dir, "main.tex"), []byte(document), 0o600); err != nil {
		t.Fatal(err)
	}
	if log := run(t, dir, pdflatex, "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "main.tex"); strings.Contains(log, "Overfull") {
		t.Errorf("a table runs off the page:\n%s", log)
	}
}

//go:build unix

package release_test

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// useOutsideTheCheckout does what a new user would, in an empty folder.
func useOutsideTheCheckout(t *testing.T, bin string) {
	t.Helper()
	dir := t.TempDir()
	write(t, "a,b,y\n1,0,2\n0,1,-1\n1,1,1\n2,1,3\n1,3,-1\n", dir, "data.csv")
	shell(t, dir, bin, `scheduler init mine.yaml; scheduler run mine.yaml; test -s results/mine/report.html
		gvamp solve --matrix data.csv --y data.csv:y --channel awgn --out fit.csv`)
	var a, b float64
	rows := strings.Split(read(t, dir, "fit.csv"), "\n")
	if _, err := fmt.Sscanf(strings.Split(rows[1], ",")[1]+" "+strings.Split(rows[2], ",")[1], "%g %g", &a, &b); err != nil || fmt.Sprintf("%.3f %.3f", a, b) != "2.000 -1.000" {
		t.Errorf("the fit is %q", rows)
	}
	for _, command := range commands {
		if help := shell(t, dir, bin, command+" --version; "+command+" completion bash; "+command+" --help"); !strings.Contains(help, "Examples:") {
			t.Errorf("%s --help has no examples", command)
		}
	}
}

func TestAnUnpackedArchiveWorks(t *testing.T) {
	slow(t)
	out, name := t.TempDir(), fmt.Sprintf("emgvamp_v9.9_%s_%s", runtime.GOOS, runtime.GOARCH)
	shell(t, root, binaries, fmt.Sprintf(`make dist DISTFLAGS="-out '%s' -version v9.9 -platforms %s/%s"`, out, runtime.GOOS, runtime.GOARCH))
	wheel, want := strings.TrimSpace(shell(t, out, binaries, "ls emgvamp-9.9-*.whl")), ""
	for _, file := range []string{name + ".tar.gz", wheel} {
		want += fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(read(t, out, file))), file)
	}
	if got := read(t, out, "SHA256SUMS"); got != want {
		t.Errorf("SHA256SUMS holds %q, want %q", got, want)
	}
	bin := filepath.Join(out, name)
	if version := shell(t, out, bin, "tar -xzf "+name+".tar.gz; worker --version"); !strings.Contains(version, "v9.9") {
		t.Errorf("the version is %q", version)
	}
	useOutsideTheCheckout(t, bin)
	t.Run("and so does its wheel", func(t *testing.T) { useTheWheel(t, filepath.Join(out, wheel)) })
}

// useTheWheel installs it in a new virtual environment, which borrows NumPy and pandas from the system.
func useTheWheel(t *testing.T, wheel string) {
	dir, python := t.TempDir(), testservices.Python(t, "numpy", "pandas", "ensurepip")
	write(t, `import sys, numpy as np, emgvamp
assert emgvamp.__file__.startswith(sys.prefix), emgvamp.__file__
if __name__ == "__main__" and len(sys.argv) == 1:
    emgvamp.serve(lambda problem: np.linalg.pinv(problem.A) @ problem.y)
A = np.random.default_rng(1).normal(size=(40, 2))
print(emgvamp.solve(A, A @ [2, -1], channel="awgn").x.round(3))
sweep = {"n": 8, "m": 30, "channel": "awgn", "snr_db": 40, "method": ["gvamp", "mine"]}
summary = emgvamp.run(sweep, methods={"mine": __file__}).summary
print(list(summary[summary.nmse_db_median < -35].method))
`, dir, "use.py")
	out := shell(t, dir, dir, testservices.Quote(python)+" -m venv --system-site-packages env; env/bin/pip install -q --no-index "+testservices.Quote(wheel)+`
		env -i env/bin/python use.py all; env -i env/bin/gvamp --version`)
	if !strings.HasPrefix(out, "[ 2. -1.]\n['gvamp', 'mine']\n") || !strings.Contains(out, "v9.9") {
		t.Errorf("with nothing on PATH it printed %q", out)
	}
}

func TestAnInstallFromACloneWorks(t *testing.T) {
	slow(t)
	origin, parent, bin := checkout(t), t.TempDir(), t.TempDir()
	shell(t, origin, bin, "git init -q; git add .; git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm Source")
	shell(t, parent, bin, "git clone -q 'file://"+origin+"' clone; (cd clone; go install ./cmd/...); rm -rf clone")
	if installed := shell(t, bin, bin, "ls"); installed != "gvamp\nscheduler\nworker\n" {
		t.Errorf("installed %q", installed)
	}
	useOutsideTheCheckout(t, bin)
}

package testservices

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Python returns an interpreter that has the modules, or skips the test, as it does under -short.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	SkipIfShort(t, "runs Python")
	return findPython(t, modules)
}

func findPython(t testing.TB, modules []string) string {
	t.Helper()
	const probe = "import sys, importlib.util as u; sys.exit(not all(map(u.find_spec, sys.argv[1:])))"
	return firstWorking(t, []string{"/usr/bin/python3", "python3"}, append([]string{"-c", probe}, modules...))
}

// PythonCommand returns the start of a command line that runs Python with the checkout's package.
// It does so under -short too, since the protocol of users' methods is tested through it.
func PythonCommand(t testing.TB, modules ...string) string {
	t.Helper()
	DependOn(t, filepath.Join(Root(t), "python", "emgvamp"))
	return "PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=" + Quote(filepath.Join(Root(t), "python")) + " " + Quote(findPython(t, append(modules, "numpy")))
}

// OctaveCommand returns the start of a command line that runs Octave with the checkout's functions.
func OctaveCommand(t testing.TB) string {
	t.Helper()
	return Quote(FindProgram(t, []string{"octave-cli"}, "--version")) + " --norc --path " + Quote(filepath.Join(Root(t), "matlab"))
}

// DependOn tells Go's cache of test results about a folder whose files only another process reads.
func DependOn(t testing.TB, folder string) {
	t.Helper()
	if _, err := os.ReadDir(folder); err != nil {
		t.Fatal(err)
	}
}

// Quote makes one word of a POSIX shell.
func Quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

//go:build unix

package release_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// pages returns the path of each page of the manual.
func pages(t *testing.T) []string {
	t.Helper()
	docs, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	if err != nil || len(docs) == 0 {
		t.Fatal("no docs", err)
	}
	return append(docs, filepath.Join(root, "README.md"))
}

func blocks(page, language string) (found []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		found = append(found, match[1])
	}
	return found
}

// elsewhere marks the blocks that need a cluster or another machine, or would run these tests again.
var elsewhere = regexp.MustCompile(`(?m)^(docker|ssh|sbatch|make|pip) `)

// runPrograms saves each block of Python or MATLAB that begins with its file's name, and runs the others.
func runPrograms(t *testing.T, dir, bin, page string) {
	t.Helper()
	for language, run := range map[string]string{"python": "python3 block.py", "matlab": testservices.OctaveCommand(t) + " block.m"} {
		for _, program := range blocks(page, language) {
			if name := regexp.MustCompile(`^[#%] (\w+\.(py|m))\n`).FindStringSubmatch(program); name != nil {
				write(t, program, dir, name[1])
			} else {
				write(t, program, dir, run[strings.LastIndex(run, " ")+1:])
				shell(t, dir, bin, run)
			}
		}
	}
}

// withPython returns a folder for programs, with a python3 that has the Python package.
func withPython(t *testing.T) (bin string) {
	t.Helper()
	bin = t.TempDir()
	write(t, "#!/bin/sh\n"+testservices.PythonCommand(t, "scipy", "pandas")+` "$@"`, bin, "python3")
	shell(t, bin, bin, "chmod +x python3")
	return bin
}

func TestTheManualsCommandsRun(t *testing.T) {
	slow(t)
	dir, bin, ran := checkout(t), withPython(t), 0
	shell(t, dir, bin, "cp '"+binaries+"'/* '"+bin+"'")
	for _, name := range []string{"methods.md", "python-and-matlab.md", "protocol.md"} {
		runPrograms(t, dir, bin, read(t, root, "docs", name))
	}
	for _, path := range pages(t) {
		if filepath.Base(path) == tutorial { // it has a test of its own
			continue
		}
		page := read(t, path)
		for _, script := range blocks(page, "sh") {
			if !elsewhere.MatchString(script) {
				shell(t, dir, bin, script)
				ran++
			}
		}
		for _, sweep := range blocks(page, "yaml") {
			write(t, sweep, dir, "from-the-manual.yaml")
			shell(t, dir, bin, "scheduler plan from-the-manual.yaml")
		}
	}
	if rows := strings.Count(read(t, dir, "results", "paper", "trials.csv"), "\n") - 1; ran < 5 || rows != 840 {
		t.Errorf("%d blocks ran, and the paper's sweep has %d trials", ran, rows)
	}
	shell(t, dir, bin, `for sweep in configs/*.yaml bench/*.yaml; do scheduler plan "$sweep"; done`)
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	for _, path := range pages(t) {
		for _, link := range regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`).FindAllStringSubmatch(read(t, path), -1) {
			target := path
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(path), link[1])
			}
			heading := "# " + strings.ReplaceAll(strings.TrimPrefix(link[2], "#"), "-", " ") + "\n"
			if text := read(t, target); link[2] != "" && !strings.Contains(strings.ToLower(text), heading) {
				t.Errorf("%s links to %s, which has no such heading", path, link[0])
			}
		}
	}
}

func TestAnotherModuleFitsWithoutTheServices(t *testing.T) {
	slow(t)
	page, parent := read(t, root, "docs", "library.md"), t.TempDir()
	dir := filepath.Join(parent, "user")
	shell(t, parent, binaries, "mkdir user; ln -s '"+root+"' emgvamp")
	write(t, blocks(page, "go")[0], dir, "main.go")
	shell(t, dir, binaries, "go mod init example.com/user\n"+blocks(page, "text")[0])
	if out := shell(t, dir, binaries, "go run ."); out != "x[4] = 2.0, x[70] = -1.0\n" {
		t.Errorf("the example printed %q", out)
	}
	if service := regexp.MustCompile(`.*(redis|asynq|minio|net/http).*`).FindString(shell(t, dir, binaries, "go list -deps .")); service != "" {
		t.Errorf("it compiles %s", service)
	}
}

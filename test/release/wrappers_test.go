//go:build unix

package release_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestAnotherModuleWrapsEveryBuiltIn(t *testing.T) {
	slow(t)
	source, parent := read(t, "testdata", "wrappers", "wrappers_test.go"), t.TempDir()
	constructors := regexp.MustCompile(`(?m)^go solver/(\w+): func (\w+)\(.*(model\.Prior|model\.Channel|Operator, error\))$`).FindAllStringSubmatch(read(t, "testdata", "promised.txt"), -1)
	if len(constructors) < 30 {
		t.Errorf("only %d constructors are promised", len(constructors))
	}
	for _, c := range constructors {
		if !strings.Contains(source, c[1]+"."+c[2]+"(") {
			t.Errorf("%s.%s is not wrapped", c[1], c[2])
		}
	}
	dir := filepath.Join(parent, "user")
	shell(t, parent, binaries, "mkdir user; ln -s '"+root+"' emgvamp")
	write(t, source, dir, "wrappers_test.go")
	shell(t, dir, binaries, "go mod init example.com/user\n"+blocks(read(t, root, "docs", "library.md"), "text")[0]+"go test -count=1 .")
}

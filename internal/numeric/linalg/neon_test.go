//go:build linux && !arm64

package linalg

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// TestNEONUnderEmulation builds the tests for arm64 and runs those of the NEON kernels.
func TestNEONUnderEmulation(t *testing.T) {
	if testing.Short() {
		t.Skip("runs qemu")
	}
	qemu, err := exec.LookPath("qemu-aarch64")
	if err != nil {
		t.Skip("qemu-aarch64 is not installed (Debian package qemu-user)")
	}
	tests := []string{
		"TestTilesMatchTheirTwins", "TestProductsMatchNaiveSums", "TestResultIgnoresThreadsAndBatch", "TestFactorMatchesGonum",
	}
	pattern := "^(" + strings.Join(tests, "|") + ")$/^neon$"
	command := exec.CommandContext(t.Context(), "go", "test", "-count=1", "-vet=off", "-v", "-exec", qemu, "-run", pattern, "./...")
	command.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0", "GOFLAGS=", "GVAMP_KERNEL=")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, test := range tests {
		if !strings.Contains(string(output), "--- PASS: "+test+"/neon") {
			t.Errorf("%s did not run on the NEON kernel:\n%s", test, output)
		}
	}
}

//go:build unix

package release_test

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestAllHelpFitsEightyColumns(t *testing.T) {
	listed, pages := regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`), 0
	for _, program := range commands {
		help := shell(t, t.TempDir(), binaries, program+" --help")
		_, listing, _ := strings.Cut(help, "Available Commands:")
		for _, match := range listed.FindAllStringSubmatch(listing, -1) {
			if match[1] != "completion" && match[1] != "help" { // cobra's own
				help, pages = help+shell(t, t.TempDir(), binaries, program+" "+match[1]+" --help"), pages+1
			}
		}
		for line := range strings.Lines(help) {
			if utf8.RuneCountInString(line) > 80+1 {
				t.Errorf("the help of %s has the line\n%s", program, line)
			}
		}
	}
	if pages < 15 {
		t.Errorf("only %d commands were found", pages)
	}
}

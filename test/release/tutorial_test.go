//go:build unix

package release_test

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
)

const tutorial = "tutorial.md"

// tutorialPictures gives the file that each picture is a copy of, in the folder of the reader.
var tutorialPictures = map[string]string{
	"tutorial-sweep.svg":      "results/phase/figures/nmse.svg",
	"tutorial-comparison.svg": "paper/figures/comparison.svg",
}

var number = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]\d+)?`)

// alike allows numbers to differ by as much as they may on another CPU.
func alike(got, want string) bool {
	words := func(text string) string {
		return regexp.MustCompile(`\s+`).ReplaceAllString(number.ReplaceAllString(text, "0"), " ")
	}
	return words(got) == words(want) && slices.EqualFunc(number.FindAllString(got, -1), number.FindAllString(want, -1), func(a, b string) bool {
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)
		return math.Abs(x-y) <= 0.05*math.Abs(y)
	})
}

// The page runs as one script. A block that begins with a file's name is added to that file, and a block
// of text is what the commands before it print. With -update the pictures are written again.
func TestTheTutorialShowsWhatItsStepsGive(t *testing.T) {
	slow(t)
	dir, bin, kept := checkout(t), withPython(t), t.TempDir()
	script, outputs, step := "", map[int]string{}, 0
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```|figures/(tutorial-\\w+.svg)").FindAllStringSubmatch(read(t, root, "docs", tutorial), -1) {
		switch language, text, picture := block[1], block[2], block[3]; {
		case picture != "":
			script += fmt.Sprintf("cp %s '%s/%s'\n", tutorialPictures[picture], kept, picture)
		case language == "sh":
			step++
			script += fmt.Sprintf("{\n%s} > '%s/%d'\n", text, kept, step)
		case language == "text":
			outputs[step] = text
		default:
			script += fmt.Sprintf("cat >> %s <<'END'\n%sEND\n", regexp.MustCompile(`^# ([\w.]+)`).FindStringSubmatch(text)[1], text)
		}
	}
	shell(t, dir, bin, script)
	for step, want := range outputs {
		if got := read(t, kept, strconv.Itoa(step)); !alike(got, want) {
			t.Errorf("the tutorial shows\n%s\nand its commands print\n%s", want, got)
		}
	}
	lettering := func(svg string) []string { return regexp.MustCompile(`>[^<\n]+</text>`).FindAllString(svg, -1) }
	for picture := range tutorialPictures {
		drawn, shown := read(t, kept, picture), filepath.Join(root, "docs", "figures", picture)
		if *update {
			write(t, drawn, shown)
		}
		if got := lettering(drawn); len(got) == 0 || !slices.Equal(got, lettering(read(t, shown))) {
			t.Errorf("%s is out of date; run go test ./test/release -run Tutorial -update", picture)
		}
	}
	if len(outputs) < 3 {
		t.Errorf("only %d outputs were compared", len(outputs))
	}
}

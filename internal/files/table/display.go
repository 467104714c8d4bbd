package table

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/fault"
)

// The lines that MATLAB and Octave add when they show a matrix.
var (
	displayName  = regexp.MustCompile(`^[A-Za-z][\w.(){},:]* =$`)
	displayScale = regexp.MustCompile(`^(\d+(?:\.\d*)?(?:[eE][+-]?\d+)?)\s+\*$`)
	displayBlock = regexp.MustCompile(`^Columns? (\d+)(?: (?:through|and) \d+)?:?$`)
)

// undoDisplay turns a matrix that was copied from MATLAB's or Octave's window back into rows. It
// takes the common scale factor, and joins the blocks of columns into which a wide matrix is cut.
func (t *Table) undoDisplay(records []record) ([]record, error) {
	const longestLine = 80
	kept := records[:0]
	var blocks []int // where each starts, among the kept records
	var named, scaled bool
	for _, r := range records {
		text := trim(r.text)
		switch {
		case len(text) > longestLine || !strings.HasSuffix(text, "=") && !strings.HasSuffix(text, "*") && !strings.HasPrefix(text, "Column"):
			kept = append(kept, r)
		case displayName.MatchString(text):
			if named {
				return nil, secondMatrix(r)
			}
			named = true
		case displayScale.MatchString(text):
			if scaled || len(kept) > 0 && isFigure(splitCells(nil, kept[len(kept)-1].text, ' ')[0]) {
				return nil, secondMatrix(r)
			}
			scaled = true
			t.scale, _ = strconv.ParseFloat(displayScale.FindStringSubmatch(text)[1], 64) // an infinite one is refused with the values
			t.note("every value was multiplied by %g, the scale that MATLAB shows on line %d", t.scale, r.line)
		// "Column 1" is a likely name, and never starts a display.
		case displayBlock.MatchString(text) && (blocks != nil || strings.HasPrefix(text, "Columns 1 ")):
			blocks = append(blocks, len(kept))
		default:
			kept = append(kept, r)
		}
	}
	if len(blocks) < 2 {
		return kept, nil
	}
	t.note("%d blocks of columns, as MATLAB shows a wide matrix, were joined side by side", len(blocks))
	return joinBlocks(kept, blocks)
}

func secondMatrix(r record) error {
	return fmt.Errorf("line %d, %s, starts a second matrix as MATLAB shows it; keep one in each file", r.line, fault.Quote(trim(r.text)))
}

func joinBlocks(records []record, starts []int) ([]record, error) {
	height, last := starts[1]-starts[0], starts[len(starts)-1]
	for i, start := range starts {
		if start != starts[0]+i*height || last+height > len(records) {
			return nil, fault.Convert(`the blocks under its lines "Columns … through …" differ in height; copy the whole matrix, or save it with save('NEW.mat', 'A')`)
		}
	}
	parts := make([]string, len(starts))
	for row := range height {
		for i, start := range starts {
			parts[i] = records[start+row].text
		}
		records[starts[0]+row].text = strings.Join(parts, "  ")
	}
	return append(records[:starts[1]], records[last+height:]...), nil
}

package fit

import (
	"fmt"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// readQuantizer finds the one quantizer that all columns passed through. Together they show most of it.
func (j *job) readQuantizer(levels vector.Vector) error {
	if levels.Norm() == 0 && !j.Values.Has("quantizer_step") {
		return fmt.Errorf("%s is all zeros, which shows nothing of the quantizer; pass --quantizer-step", j.Y)
	}
	q := catalog.ReadQuantizer(catalog.Request{Values: j.Values.Values(), Y: levels})
	if q.Bits > j.Values.Int("bits") && j.Values.Has("bits") {
		return fmt.Errorf("%s: %w", j.Y, j.unfitQuantizer(fmt.Errorf("its values span more steps than --bits %d has; raise it, or leave it out", j.Values.Int("bits"))))
	}
	j.quantizer = map[string]float64{"bits": float64(q.Bits), "quantizer_step": q.Step}
	if !q.MidTread {
		return nil
	}
	note := "the values of y are whole multiples of a step, so the quantizer was taken to round to the nearest, and its smallest and largest values to stand for all beyond them"
	if !j.Standardize && j.Offset == "" {
		note += "; if they are codes with an offset, or were rounded down, pass --standardize or --offset"
	}
	j.y.notes = append(j.y.notes, note)
	return nil
}

// unfitQuantizer words the channel's refusal of y without the bits or step that were read off y,
// which mean nothing if no quantizer fits.
func (r *Request) unfitQuantizer(refusal error) error {
	var given []string
	if r.Values.Has("bits") {
		given = append(given, fmt.Sprint(" with --bits ", r.Values["bits"]))
	}
	if r.Values.Has("quantizer_step") {
		given = append(given, fmt.Sprint(" with --quantizer-step ", r.Values["quantizer_step"]))
	}
	if len(given) == 2 {
		return refusal
	}
	return fmt.Errorf("no quantizer%s gives these values: they must be whole multiples of a step, or odd multiples of half a step, on 2^bits levels. "+
		"Undo any offset in y and give the right --bits and --quantizer-step, or pass --channel awgn", strings.Join(given, ""))
}

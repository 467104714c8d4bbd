package fit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// Answer is the fit of every column of y, in the units of the user's files.
type Answer struct {
	Channel, Prior string
	// Rows and Cols are those of A.
	Rows, Cols   int
	Signal       vector.Field
	HasIntercept bool

	Fits []*solver.Result
	// NMSEdB is the error of each fit, or nil if no truth was given.
	NMSEdB []float64
	// Parameters lists the keys of each fit's Parameters, the channel's first.
	Parameters []string
	// Names are those of the entries of x, and YNames of the columns of y. Either may be nil.
	Names, YNames []string
	// Notes say what was assumed on the user's behalf.
	Notes []string

	// Predictions is how many new rows each fit predicts.
	Predictions int

	labels         bool
	xShape, zShape []int
	signBlind      bool
	droppedNewRows []int
}

func (j *job) answer(fits []*solver.Result) *Answer {
	ambiguity := j.ambiguity()
	answer := &Answer{
		Channel: j.choice("channel"), Prior: j.choice("prior"), Rows: j.a.Rows, Cols: j.a.Cols, Signal: j.signal,
		HasIntercept: j.Standardize, Fits: fits, Names: j.a.names, YNames: j.y.names, Notes: j.notes(fits),
		xShape: j.a.signalShape(), zShape: []int{j.a.Rows}, signBlind: ambiguity.Phase,
		Predictions: len(j.newRows), droppedNewRows: j.droppedNewRows, labels: j.Values.Channel().Measures() == model.Labels,
	}
	if j.y.patterns != nil {
		answer.zShape = j.y.patterns
	}
	for k, fit := range fits {
		maps.Copy(fit.Parameters, j.quantizer)
		if j.sharesForCost() {
			fit.VariancesReason = fmt.Sprintf("entrywise ones would cost too much for %d columns of y; unless the matrix is large and looks random, "+
				"x may be worse than it could be, and its error understated", len(fits))
		}
		if j.scaling != nil {
			j.scaling.restore(fit)
		}
		if j.Transpose && j.y.patterns != nil {
			fit.Z = transposed(fit.Z, j.a.Rows/j.y.patterns[len(j.y.patterns)-1])
		}
		if j.truth != nil {
			answer.NMSEdB = append(answer.NMSEdB, ambiguity.NMSEdB(j.truth[k], fit.X, 1))
		}
	}
	answer.Notes = append(answer.Notes, j.transposedTruthNote(answer)...)
	for _, p := range j.problems[0].Channel.Parameters() {
		answer.Parameters = append(answer.Parameters, p.Name)
	}
	answer.Parameters = append(answer.Parameters, slices.Sorted(maps.Keys(j.quantizer))...)
	for _, p := range j.problems[0].Prior.Parameters() {
		answer.Parameters = append(answer.Parameters, p.Name)
	}
	return answer
}

func (j *job) notes(fits []*solver.Result) []string {
	var notes []string
	add := func(when bool, format string, args ...any) {
		if note := fmt.Sprintf(format, args...); when && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	for _, note := range slices.Concat(j.a.notes, j.y.notes) {
		add(true, "%s", note)
	}
	ambiguity := j.ambiguity()
	path, _ := arrayio.Split(j.Matrix)
	yPath, _ := arrayio.Split(j.Y)
	add(j.a.names != nil && arrayio.SameFile(path, yPath) && !j.Standardize && !ambiguity.Phase,
		"no intercept was fitted and the columns keep their scales; for a regression pass --standardize")
	add(ambiguity.Phase && j.signal == vector.Real && j.a.Field == vector.Real && !j.Values.Has("signal_field") && !j.Values.Has("field") &&
		(j.plugIn() || j.Values.Prior().Uses("signal_mean")),
		"x was taken to be real, as the matrix is; if it is complex, pass --signal-field complex")
	add(j.quantizer != nil && !(j.Values.Has("bits") && j.Values.Has("quantizer_step")),
		"the quantizer was read off y; pass --bits and --quantizer-step if it has outputs that y does not show")
	add(j.plugIn() && j.a.ImageRows == 0, "x was taken for a 1-D signal; if it is an image, pass --image-rows")
	add(j.plugIn(), "under the %s prior, x_variance and the reported NMSE are only a rough guide", j.choice("prior"))
	add(!j.matrixFree() && !j.plugIn() && !j.affords(errorBarBudget) && fits[0].Variances == solver.SharedVariances,
		"x_variance takes all entries of x to be equally well measured; for error bars of each entry, solve fewer columns of y at once")
	add(j.Offset != "" && j.NewMatrix != "", "the new rows were predicted with no offset")
	add(j.NewMatrix != "" && len(j.Outputs) > 0 && !slices.ContainsFunc(j.Outputs, holdsEverything), "y_predicted was not saved; only a .npz or .mat file holds it")
	add(j.choice("em") == "off" && j.unknown != nil, "--em off keeps the first guess from the data for %s; give values, or leave it out", strings.Join(j.unknown, ", "))
	for _, fit := range fits {
		add(fit.Note != "", "%s", fit.Note)
	}
	return notes
}

// transposedTruthNote points out an image that A takes column by column.
func (j *job) transposedTruthNote(answer *Answer) []string {
	const farBetterDB = 6
	if len(answer.xShape) < 2 {
		return nil
	}
	columns := answer.xShape[1]
	for k, truth := range j.truth {
		nmse := j.ambiguity().NMSEdB(transposed(truth, columns), answer.Fits[k].X, 1)
		if nmse < min(answer.NMSEdB[k]-farBetterDB, -farBetterDB/2) {
			return []string{fmt.Sprintf("the NMSE is %.1f dB against the transpose of %s, so A seems to take the image column by column, as in MATLAB's X(:); "+
				"transpose the truth and pass --image-rows %d, which gives x transposed too", nmse, j.Truth, columns)}
		}
	}
	return nil
}

// Label names column k of y.
func (a *Answer) Label(k int) string { return columnLabel(a.YNames, k) }

// Name names entry j of x.
func (a *Answer) Name(j int) string { return columnLabel(a.Names, j) }

// NewRow returns the row of the user's file, counting from 1, at which prediction i was made.
func (a *Answer) NewRow(i int) int {
	for _, dropped := range a.droppedNewRows {
		if dropped <= i {
			i++
		}
	}
	return i + 1
}

// Diverged returns an error if some column has no fit at all.
func (a *Answer) Diverged() error {
	var labels []string
	for k, fit := range a.Fits {
		if fit.Status == solver.Diverged {
			labels = append(labels, a.Label(k))
		}
	}
	if labels == nil {
		return nil
	}
	return fmt.Errorf("the solve diverged for column %s of y", strings.Join(labels, ", "))
}

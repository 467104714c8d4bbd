// Package trial identifies, runs and replays trials: it has an instance drawn, hands it to a
// method, and has the answer scored.
package trial

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/instance"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// NumericsVersion is part of every id. It goes up when a change alters results by more than
// the solver's tolerance, so that old and new results are never mixed.
const NumericsVersion = 2

// Trial is one seed at one resolved point.
type Trial struct {
	Point param.Point
	Seed  int
}

// ID returns the trial's content id.
func (t Trial) ID() string { return ID(t.Point.Identity(), t.Seed, NumericsVersion) }

// ID returns the content id for a point's Identity, which costs more than the hash and so is
// worth keeping across seeds.
func ID(identity string, seed, numericsVersion int) string {
	const usualLength = 512 // which then needs no allocation
	text := strconv.AppendInt(append(make([]byte, 0, usualLength), "emgvamp trial\nnumerics="...), int64(numericsVersion), 10)
	text = strconv.AppendInt(append(text, "\nseed="...), int64(seed), 10)
	sum := sha256.Sum256(append(append(text, '\n'), identity...))
	return hex.EncodeToString(sum[:12])
}

// MatrixKey is equal for points that, at one seed, share a matrix and its factorization.
func MatrixKey(p param.Point) string {
	return p.PartIdentity([]param.Group{param.MatrixGroup}, "signal_field", "precision")
}

// The values of Result.Status.
const (
	Converged     = "converged"
	MaxIterations = "max_iterations"
	Diverged      = "diverged"
	Failed        = "failed"
)

// Result is what one trial found. Every number in it is finite.
// A Failed result has only Status and Error.
type Result struct {
	Status         string             `json:"status"`
	NMSEdB         float64            `json:"nmse_db"`
	ReportedNMSEdB *float64           `json:"reported_nmse_db"`    // nil if the method has no such estimate
	Scores         map[string]float64 `json:"scores,omitempty"`    // by the names of instance.Scores
	Estimates      map[string]float64 `json:"estimates,omitempty"` // by name; the column is NAME_est
	Iterations     int                `json:"iterations"`          // over all starts; 0 if the method does not count them
	Restarts       int                `json:"restarts,omitempty"`
	Seconds        float64            `json:"seconds"`                 // as method.Estimate has it
	Warning        string             `json:"warning,omitempty"`       // why the fit looks bad, if it does
	WarningCodes   []string           `json:"warning_codes,omitempty"` // a word for each reason; Warning describes the first
	Note           string             `json:"note,omitempty"`          // which parameter was fixed because the data cannot tell it
	Error          string             `json:"error,omitempty"`
	Preview        *Preview           `json:"preview,omitempty"`
}

// Preview is small pictures of a trial whose signal is an image.
type Preview = instance.Preview

// Failure returns why the trial failed, or "" if it did not.
func (r *Result) Failure() string {
	if r.Status != Failed {
		return ""
	}
	return cmp.Or(strings.TrimSpace(r.Error), "no cause was recorded")
}

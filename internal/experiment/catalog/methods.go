package catalog

import (
	"fmt"

	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// The built-in methods.
const (
	GVAMP           = "gvamp"
	GerchbergSaxton = "gerchberg-saxton"
	WirtingerFlow   = "wirtinger-flow"
	AmplitudeFlow   = "amplitude-flow"
	LeastSquares    = "least-squares"
	Lasso           = "lasso"
	OMP             = "omp"
)

// MethodEntry is a line of the table of methods.
type MethodEntry struct {
	Entry
	// Title names it in a legend.
	Title string
	// Version is part of its trials' ids, and goes up when a change moves its results. That of
	// the solver is the numerics version.
	Version string
	// Phaseless says that it assumes y measures |Ax|, and Linear that it assumes y is Ax plus noise.
	Phaseless, Linear bool
	// ReadsEntries says that it takes a copy of a stored matrix.
	ReadsEntries bool
	// Iterations is typical of a trial, counted in products with A and its adjoint.
	Iterations float64
	// OfUser says that it is a program of the user's.
	OfUser bool
}

var methods = []MethodEntry{
	{Entry: Entry{Name: GVAMP}, Title: "EM-GVAMP"},
	{Entry: Entry{Name: GerchbergSaxton}, Title: "Gerchberg-Saxton", Version: "1", Phaseless: true, Iterations: 100},
	{Entry: Entry{Name: WirtingerFlow}, Title: "Wirtinger flow", Version: "1", Phaseless: true, Iterations: 200},
	{Entry: Entry{Name: AmplitudeFlow}, Title: "Amplitude flow", Version: "1", Phaseless: true, Iterations: 100},
	{Entry: Entry{Name: LeastSquares}, Title: "Least squares", Version: "1", Linear: true, Iterations: 5},
	{Entry: Entry{Name: Lasso}, Title: "Lasso", Version: "1", Linear: true, ReadsEntries: true, Iterations: 2000},
	{Entry: Entry{Name: OMP}, Title: "OMP", Version: "1", Linear: true, Iterations: 1000},
}

// Method returns the line of that name. Any other name is that of a user's method.
func Method(name string) MethodEntry {
	if m := find(methods, name); m.Name != "" {
		return m
	}
	return MethodEntry{Entry: Entry{Name: name}, Title: name, OfUser: true, ReadsEntries: true, Iterations: 100}
}

// MethodNames lists the built-in methods, the default first.
func MethodNames() []string { return names(methods) }

// Check says why the method cannot fit what a channel makes of z in that field, if it cannot.
func (m MethodEntry) Check(c ChannelEntry, field vector.Field) error {
	switch phaseless := c.Phaseless(field); {
	case m.Phaseless && !phaseless:
		return fmt.Errorf("%s is for phase retrieval, and the %s %s channel does not measure the magnitude of Ax", m.Name, field, c.Name)
	case m.Linear && (phaseless || c.Measures() == model.Counts):
		return fmt.Errorf("%s takes y for Ax plus noise, which the %s channel does not give", m.Name, c.Name)
	}
	return nil
}

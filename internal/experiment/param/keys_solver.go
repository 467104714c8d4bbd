package param

import "github.com/emgvamp/emgvamp/internal/experiment/catalog"

var solverKeys = []Key{
	{Name: "em", Group: SolverGroup, Kind: Choice, Choices: []string{"posterior", "paper", "paper-exact", "off"}, Default: "posterior", Label: "EM rule",
		Help: "The M step. `off` keeps every parameter at its first value."},
	{Name: "em_schedule", Group: SolverGroup, Kind: Choice, Choices: []string{"iteration", "rounds"}, Default: "iteration", Label: "EM schedule",
		Help:        "An M step in every iteration, or one after each of `em_rounds` full runs, as the paper's authors do.",
		AppliesHelp: "`em` not `off`", applies: func(p Point) bool { return p.Text("em") != "off" }},
	{Name: "em_rounds", Group: SolverGroup, Kind: Integer, Range: Range{Min: 1, Max: 1000}, Default: 3.0, Label: "EM rounds",
		Help:        "Number of M steps.",
		AppliesHelp: "`em_schedule: rounds`", applies: func(p Point) bool { return p.Text("em") != "off" && p.Text("em_schedule") == "rounds" }},
	{Name: "variances", Group: SolverGroup, Kind: Choice, Choices: []string{"shared", "entrywise", "auto"}, Default: "shared", Label: "Variances",
		Help: "`shared` gives each message one variance, as the paper does. `entrywise` gives each entry its own, which suits any matrix and costs a factorization in each iteration. `auto` is `entrywise` where the problem needs it and can afford it."},
	{Name: "start", Group: SolverGroup, Kind: Choice, Choices: []string{"auto", "spectral", "random", "prior"}, Default: "auto", Label: "Start",
		Help: "First guess at x. `auto` is `spectral` for a phaseless channel, else `prior`, the prior's mean."},
	{Name: "restarts", Group: SolverGroup, Kind: Integer, Range: Range{Max: 1000}, Default: 7.0, Label: "Restarts",
		Help: "Most further starts to try while a fit looks bad. The best is chosen without the truth."},
	{Name: "damping", Group: SolverGroup, Range: Range{Min: 0.01, Max: 1}, Default: 0.9, Label: "Damping weight",
		Help: "Weight of the new message in each iteration; 1 is undamped."},
	{Name: "damping_rule", Group: SolverGroup, Kind: Choice, Choices: []string{"adaptive", "fixed"}, Default: "adaptive", Label: "Damping rule",
		Help: "`adaptive` lowers the weight while the iteration oscillates."},
	{Name: "tolerance", Group: SolverGroup, Range: Range{Min: 1e-15, Max: 0.1}, Default: 1e-4, Label: "Tolerance",
		Help: "Relative change in x at which to stop. A solve whose error is smaller runs on until that error settles."},
	{Name: "max_iterations", Group: SolverGroup, Kind: Integer, Range: iterationLimit, Default: 200.0, Label: "Iteration limit",
		Help: "Most iterations of one start or EM round."},
	{Name: "precision", Group: SolverGroup, Kind: Choice, Choices: []string{catalog.Double, catalog.Single, catalog.AutoPrecision}, Default: catalog.Double, Label: "Precision",
		Help:        "Precision of the stored matrix and its products. `auto` is the cheapest that leaves the result as in `double`.",
		AppliesHelp: "a matrix that is stored", applies: matrixUses("precision")},
}

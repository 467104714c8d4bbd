package param

import "github.com/emgvamp/emgvamp/internal/experiment/catalog"

var solverKeys = []Key{
	{Name: "em", Group: SolverGroup, Kind: Choice, Choices: []string{"posterior", "paper", "paper-exact", "off"}, Default: "posterior", Label: "EM rule",
		Help: "The rule by which expectation-maximization (EM) updates the parameters, which is its M step. `off` keeps them at their initial values."},
	{Name: "em_schedule", Group: SolverGroup, Kind: Choice, Choices: []string{"iteration", "rounds"}, Default: "iteration", Label: "EM schedule",
		Help:        "When the parameters are updated: in every iteration, or after each of `em_rounds` full runs, as the paper's authors do.",
		AppliesHelp: "`em` not `off`", applies: func(p Point) bool { return p.Text("em") != "off" }},
	{Name: "em_rounds", Group: SolverGroup, Kind: Integer, Range: Range{Min: 1, Max: 1000}, Default: 3.0, Label: "EM rounds",
		Help:        "Number of times that the parameters are updated.",
		AppliesHelp: "`em_schedule: rounds`", applies: func(p Point) bool { return p.Text("em") != "off" && p.Text("em_schedule") == "rounds" }},
	{Name: "variances", Group: SolverGroup, Kind: Choice, Choices: []string{"shared", "entrywise", "auto"}, Default: "shared", Label: "Variances",
		Help: "`shared` tracks one variance for all entries of a vector, as the paper does. `entrywise` tracks one for each entry, which suits any matrix but costs a matrix factorization in each iteration. `auto` is `entrywise` if the problem needs it and is small enough."},
	{Name: "start", Group: SolverGroup, Kind: Choice, Choices: []string{"auto", "spectral", "random", "prior"}, Default: "auto", Label: "Start",
		Help: "Initial estimate of x. `prior` is the prior's mean. `auto` is `prior` unless y loses the phase. Then it is the first that applies of a flat image, a guess at a sparse support, a mean other than 0, and `spectral`."},
	{Name: "restarts", Group: SolverGroup, Kind: Integer, Range: Range{Max: 1000}, Default: 7.0, Label: "Restarts",
		Help: "Maximum number of further starts to try while the fit looks bad. The best fit is chosen without knowing the true x."},
	{Name: "damping", Group: SolverGroup, Range: Range{Min: 0.01, Max: 1}, Default: 0.9, Label: "Damping weight",
		Help: "Weight of the new values against the old in each iteration. 1 means no damping."},
	{Name: "damping_rule", Group: SolverGroup, Kind: Choice, Choices: []string{"adaptive", "fixed"}, Default: "adaptive", Label: "Damping rule",
		Help: "`adaptive` lowers the damping weight while the iteration oscillates, and speeds up one that creeps."},
	{Name: "tolerance", Group: SolverGroup, Range: Range{Min: 1e-15, Max: 0.1}, Default: 1e-4, Label: "Tolerance",
		Help: "The solver stops when the relative change in x is below this. If its estimated error is smaller still, it runs on until that error settles."},
	{Name: "max_iterations", Group: SolverGroup, Kind: Integer, Range: iterationLimit, Default: 200.0, Label: "Iteration limit",
		Help: "Maximum number of iterations for each start or EM round."},
	{Name: "precision", Group: SolverGroup, Kind: Choice, Choices: []string{catalog.Double, catalog.Single, catalog.AutoPrecision}, Default: catalog.Double, Label: "Precision",
		Help:        "Floating-point precision of the stored matrix and its products. `auto` is the fastest one whose rounding is negligible beside the error of the fit.",
		AppliesHelp: "a matrix that is stored", applies: matrixUses("precision")},
}

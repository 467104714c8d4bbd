package param

import (
	"slices"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

// MethodGroup holds the choice of method and the options of each, which only a sweep has.
const MethodGroup = SolverGroup + 1

var methodKey = Key{Name: "method", Group: MethodGroup, Kind: Choice, Choices: catalog.MethodNames(), Default: catalog.GVAMP, Label: "Method",
	Help: "The algorithm that estimates x: a built-in one, or a program of your own that `--method NAME=COMMAND` names."}

// VersionKey holds the version of every method but the solver. It is derived, and never given.
var VersionKey = Key{Name: "method_version", Group: MethodGroup, Kind: Choice, Label: "Method's version"}

var optionKeys = slices.Concat(
	descentKeys(catalog.GerchbergSaxton), descentKeys(catalog.WirtingerFlow), descentKeys(catalog.AmplitudeFlow),
	optionsOf(catalog.AmplitudeFlow,
		Key{Name: "beta", Range: Range{Max: 1e6}, Label: "Reweighting β", DefaultHelp: "10 if Ax is real, else 5",
			Help: "β in the weight |z|/(|z| + βb) of a measured magnitude b. A larger β gives less weight where |z| is small, and 0 is plain amplitude flow."}),
	optionsOf(catalog.Lasso,
		Key{Name: "penalty", Range: positive, Label: "Lasso penalty", DefaultHelp: "cross-validated",
			Help: "λ in ‖y − Ax‖²/2M + λ‖x‖₁, which is scikit-learn's `alpha`."},
		Key{Name: "tolerance", Range: Range{Min: 1e-12, Max: 0.1}, Default: 1e-6, Label: "Tolerance",
			Help: "The lasso stops when its optimality conditions hold to within this fraction of the penalty."},
		Key{Name: "max_iterations", Kind: Integer, Range: iterationLimit, Default: 10000.0, Label: "Iteration limit",
			Help: "Maximum number of passes of coordinate descent, or of gradient steps, for each penalty."}),
	optionsOf(catalog.OMP,
		Key{Name: "nonzeros", Kind: Integer, Range: size, Label: "Columns chosen", DefaultHelp: "cross-validated",
			Help: "Maximum number of columns of A to choose, and so of nonzero entries in the estimate."}),
)

var iterationLimit = Range{Min: 1, Max: 1e6}

func descentKeys(method string) []Key {
	return optionsOf(method,
		Key{Name: "tolerance", Range: Range{Min: 1e-15, Max: 0.1}, Default: 1e-4, Label: "Tolerance",
			Help: "The method stops when a step changes Ax by less than this fraction of the distance between |Ax| and the measured magnitudes."},
		Key{Name: "max_iterations", Kind: Integer, Range: iterationLimit, Default: 2500.0, Label: "Iteration limit",
			Help: "Maximum number of iterations."})
}

// optionsOf names keys NAME.option, and makes them apply to that method alone.
func optionsOf(method string, keys ...Key) []Key {
	for i := range keys {
		k := &keys[i]
		k.Name, k.Group, k.AppliesHelp = method+"."+k.Name, MethodGroup, "`method: "+method+"`"
		k.applies = func(p Point) bool { return p.Method().Name == method }
	}
	return keys
}

// forSolver makes keys apply to the solver alone. The precision is that of A, and so of every method.
func forSolver(keys []Key) []Key {
	for i, k := range keys {
		if k.Name != "precision" {
			keys[i].applies = func(p Point) bool { return p.ForSolver() && k.Applies(p) }
		}
	}
	return keys
}

package param

import (
	"slices"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
)

// Variances are bounded so that their products and squares stay inside float64.
var (
	size     = Range{Min: 1, Max: 1e9}
	positive = Range{Min: 1e-60, Max: 1e60}
	signed   = Range{Min: -1e30, Max: 1e30}
	ratio    = Range{Min: 1e-12, Max: 1e12}
)

var defaultMatrix, defaultPrior, defaultChannel = catalog.EnsembleNames()[0], catalog.PriorNames()[0], catalog.ChannelNames()[0]

// Keys lists every parameter, in the order of a table's columns.
var Keys = slices.Concat(matrixKeys, modelKeys, []Key{methodKey}, forSolver(slices.Concat(fitKeys, solverKeys)), optionKeys)

func usersOf(key string) string { return "`" + strings.Join(catalog.Users(key), "`, `") + "`" }

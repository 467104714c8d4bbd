package pose

import (
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/solver"
)

// settings returns the solver's defaults, changed by the solver's keys.
func settings(values param.Point) *solver.Settings {
	s := solver.DefaultSettings()
	setWord(&s.EM, values["em"])
	setWord(&s.Schedule, values["em_schedule"])
	setWord(&s.Variances, values["variances"])
	setWord(&s.Start, values["start"])
	setNumber(&s.Rounds, values["em_rounds"])
	setNumber(&s.Restarts, values["restarts"])
	setNumber(&s.MaxIterations, values["max_iterations"])
	setNumber(&s.Damping, values["damping"])
	setNumber(&s.Tolerance, values["tolerance"])
	s.AdaptDamping = values["damping_rule"] != "fixed"
	return s
}

func setWord[T ~string](dst *T, value any) {
	if word, ok := value.(string); ok {
		*dst = T(word)
	}
}

func setNumber[T int | float64](dst *T, value any) {
	if number, ok := value.(float64); ok {
		*dst = T(number)
	}
}

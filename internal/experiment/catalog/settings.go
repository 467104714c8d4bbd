package catalog

import "github.com/emgvamp/emgvamp/solver"

// Settings returns the solver's defaults, changed by the solver keys among values.
func Settings(values Values) *solver.Settings {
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

// Limits returns the values at which measurements are clipped, each nil if they are not.
func Limits(values Values) (low, high *float64) {
	limit := func(key string) *float64 {
		if x, given := values[key].(float64); given {
			return &x
		}
		return nil
	}
	return limit("clip_low"), limit("clip_high")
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

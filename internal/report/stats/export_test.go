package stats

import "github.com/emgvamp/emgvamp/internal/report/internal/list"

// Pairs returns each compared point with its reference.
func Pairs(r *Results) [][2]int {
	return list.Map(pairs(r.Sweep, r.Grid), func(p pair) [2]int { return [2]int{p.point, p.reference} })
}

const WrongModel, BeyondRecovery = wrongModel, beyondRecovery

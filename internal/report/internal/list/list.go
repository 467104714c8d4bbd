// Package list has what the report does with slices and package slices lacks. No function changes its argument.
package list

import (
	"math"
	"slices"
)

// Indices returns 0 to n−1.
func Indices(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// Map returns the value of each item. It is never nil.
func Map[T, V any](items []T, value func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	return values
}

// Filter returns the items to keep.
func Filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// Without returns the items that are not among dropped.
func Without[T comparable](items []T, dropped ...T) []T {
	return Filter(items, func(item T) bool { return !slices.Contains(dropped, item) })
}

// GroupBy splits items into those with equal keys, in the order of each group's first.
func GroupBy[T any](items []T, keyOf func(T) string) (groups [][]T) {
	position := map[string]int{}
	for _, item := range items {
		key := keyOf(item)
		at, found := position[key]
		if !found {
			at, position[key] = len(groups), len(groups)
			groups = append(groups, nil)
		}
		groups[at] = append(groups[at], item)
	}
	return groups
}

// Firsts returns the first item of each group.
func Firsts[T any](groups [][]T) []T { return Map(groups, func(group []T) T { return group[0] }) }

// Known returns the values that are not NaN.
func Known(values []float64) []float64 { return slices.DeleteFunc(slices.Clone(values), math.IsNaN) }

// Common returns the value that all have, or NaN.
func Common(values []float64) float64 {
	if len(values) == 0 || slices.Min(values) != slices.Max(values) {
		return math.NaN()
	}
	return values[0]
}

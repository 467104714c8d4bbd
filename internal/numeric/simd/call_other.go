//go:build purego || !amd64

package simd

func (*call) accelerate(operation, int, int) bool { return false }

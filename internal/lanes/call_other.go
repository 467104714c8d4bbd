//go:build purego || !amd64

package lanes

func (*call) accelerate(operation, int, int) bool { return false }

//go:build !linux && !darwin && !windows

package machine

func physicalMemory() uint64 { return unknownMemory }

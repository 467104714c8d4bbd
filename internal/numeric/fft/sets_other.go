//go:build purego || !amd64

package fft

var accelerated map[string]*kernelSet

// Package random has the random streams of a trial. A stream gives the same bits on every
// platform and in every release: stored results depend on that.
package random

import (
	"hash/fnv"
	"math"
	"math/bits"

	"github.com/emgvamp/emgvamp/solver/vector"
)

// Stream is a xoshiro256++ generator (Blackman and Vigna).
type Stream struct{ a, b, c, d uint64 }

// New returns the stream for one purpose of a seed. Streams of different indices are
// independent, so each row of a matrix can be drawn by any thread.
func New(seed uint64, purpose string, index int) *Stream {
	name := fnv.New64a()
	name.Write([]byte(purpose))
	state := mix(mix(mix(seed)^name.Sum64()) + uint64(index))
	next := func() uint64 {
		state += 0x9e3779b97f4a7c15
		return mix(state)
	}
	return &Stream{next(), next(), next(), next()}
}

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// step works on a value, which lets a loop keep the state in registers.
func (s Stream) step() (Stream, uint64) {
	c, d := s.c^s.a, s.d^s.b
	return Stream{s.a ^ d, s.b ^ c, c ^ s.b<<17, bits.RotateLeft64(d, 45)}, bits.RotateLeft64(s.a+s.d, 23) + s.a
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() (word uint64) {
	*s, word = s.step()
	return word
}

// Float64 returns a uniform draw from [0, 1).
func (s *Stream) Float64() float64 { return float64(float64(s.Uint64()>>11) / (1 << 53)) }

// IntN returns a uniform draw from 0 to n−1.
func (s *Stream) IntN(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Gaussian fills v with zero-mean entries of that variance, circular if complex.
func (s *Stream) Gaussian(v vector.Vector, variance float64) {
	deviation := math.Sqrt(variance / float64(v.Field()))
	s.fill(v.Re, deviation)
	s.fill(v.Im, deviation)
}

// Signs fills each real and imaginary part of v with size or −size.
func (s *Stream) Signs(v vector.Vector, size float64) {
	for _, part := range [...][]float64{v.Re, v.Im} {
		for j := range part {
			part[j] = (float64(s.Uint64()>>63)*2 - 1) * size
		}
	}
}

//go:build !purego

package fft

var accelerated = map[string]*kernelSet{
	"avx512": {
		butterflies: map[int]butterflies{
			2: radix2AVX512, 3: radix3AVX512, 4: radix4AVX512, 5: radix5AVX512,
			7: radix7AVX512, 11: radix11AVX512, 13: radix13AVX512,
		},
		gatherColumns: gatherColumnsAVX512, scatterColumns: scatterColumnsAVX512,
		gatherRows: gatherRowsAVX512, scatterRows: scatterRowsAVX512,
		modulate: modulateAVX512, twiddle: twiddleAVX512,
	},
	"avx2": {
		butterflies: map[int]butterflies{
			2: radix2AVX2, 3: radix3AVX2, 4: radix4AVX2, 5: radix5AVX2,
			7: radix7AVX2, 11: radix11AVX2, 13: radix13AVX2,
		},
		gatherColumns: gatherColumnsAVX2, scatterColumns: scatterColumnsAVX2,
		gatherRows: gatherRowsAVX2, scatterRows: scatterRowsAVX2,
		modulate: modulateAVX2, twiddle: twiddleAVX2,
	},
}

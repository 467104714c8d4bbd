package denoise

import (
	"math"
	"sync"

	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/simd"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// window is one size of patch. Its patches lie at every column, and at every hop-th row.
type window struct {
	rows, cols, hop  int
	forward, inverse []float32 // the DCT of length cols, as a transformer takes it
}

var (
	imageWindows  = []window{newWindow(4, 4, 1), newWindow(8, 8, 1), newWindow(16, 16, 4)}
	signalWindows = []window{newWindow(1, 4, 1), newWindow(1, 8, 1), newWindow(1, 16, 1), newWindow(1, 32, 1)}
)

const (
	// A tile is the part of the image that one thread takes at a time, with all the patches that touch it.
	tileRows, tileCols = 64, 256
	// tallest and widest bound the windows.
	tallest, widest = 16, 32
	// tilePitch has room for a row of a tile's patches, and for the pixels under those.
	tilePitch = tileCols + 2*widest + 16
)

func newWindow(rows, cols, hop int) window {
	w := window{rows, cols, hop, make([]float32, cols*cols), make([]float32, cols*cols)}
	at := func(o, i int) int { return (o/outputsAtOnce*cols+i)*outputsAtOnce + o%outputsAtOnce }
	for k := range cols {
		for j := range cols {
			entry := math.Sqrt(float64(min(k+1, 2))/float64(cols)) * math.Cos(math.Pi*float64(k*(2*j+1))/float64(2*cols))
			w.forward[at(k, j)], w.inverse[at(j, k)] = float32(entry), float32(entry)
		}
	}
	return w
}

// squaredThresholds, in variances, are for a real and a complex coefficient. Noise alone passes
// them about once in 250 and in 120 times.
var squaredThresholds = [2]float32{8.4, 4.8}

// SlidingDCT sets dst to the noisy image of that many rows, less its noise of that variance.
//
// It shrinks the DCT of the patches at all shifts, in several sizes, and averages them, the sparser
// ones more. A first pass thresholds. A second is the Wiener filter for the first one's spectrum.
// See Yu and Sapiro, "DCT image denoising" (2011). A global phase passes through it unchanged.
func SlidingDCT(threads int, dst, noisy vector.Vector, rows int, variance float64) {
	d := slidingPool.Get().(*sliding)
	defer slidingPool.Put(d)
	rows, cols := shapeOf(noisy, rows)
	d.planes, d.windows = int(noisy.Field()), imageWindows
	margin := tallest
	if rows == 1 {
		d.windows, margin = signalWindows, 0
	}
	d.noisy.resize(d.planes, rows, cols, margin, widest, 2*widest)
	d.pilot.resize(d.planes, rows, cols, margin, widest, 2*widest)
	deviation := math.Sqrt(variance)
	d.noisy.load(noisy, deviation)
	d.noisy.mirror()

	d.pass(threads, nil, func(plane, i, j int, removed []float32) {
		pilot, values := d.pilot.from(plane, i, j), d.noisy.from(plane, i, j)
		for k, noise := range removed {
			pilot[k] = values[k] - noise
		}
	})
	d.pilot.mirror()
	to, from := simd.Planes(dst), simd.Planes(noisy)
	d.pass(threads, &d.pilot, func(plane, i, j int, removed []float32) {
		result, values := to[plane][i*cols+j:], from[plane][i*cols+j:]
		for k, noise := range removed {
			result[k] = values[k] - deviation*float64(noise)
		}
	})
}

// sliding is the workspace of SlidingDCT. Its images are in units of the noise's deviation.
type sliding struct {
	planes       int
	windows      []window
	noisy, pilot padded
	tiles        parallel.Pool[tile]
}

var slidingPool = sync.Pool{New: func() any { return new(sliding) }}

// windowsOfPass leaves the largest out of the first pass, to which it would add only cost.
func windowsOfPass(windows []window, first bool) []window {
	if first {
		return windows[:len(windows)-1]
	}
	return windows
}

// pass hands to done the noise that it finds, in runs from pixel (i, j) on. Without a pilot it thresholds.
func (d *sliding) pass(threads int, pilot *padded, done func(plane, i, j int, removed []float32)) {
	across, down := (d.noisy.cols+tileCols-1)/tileCols, (d.noisy.rows+tileRows-1)/tileRows
	parallel.For(threads, across*down, func(_, index int) {
		t := d.tiles.Get()
		defer d.tiles.Put(t)
		t.begin(d, pilot, index/across*tileRows, index%across*tileCols)
		for _, w := range windowsOfPass(d.windows, pilot == nil) {
			for i := w.hop - w.rows; i < t.rows; i += w.hop {
				t.addPatches(w, i)
			}
		}
		t.finish(done)
	})
}

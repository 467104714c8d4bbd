package trial

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"runtime"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/numeric/parallel"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var (
	stressCount = flag.Int("stress.count", 1000, "random combinations to solve")
	stressFirst = flag.Int("stress.first", 1, "seed of the first combination")
)

// maxSilentRate bounds the share of fits that are worse than x = 0 and carry no warning. An unlucky
// draw of a few unknowns can always be one. Without warnings, the share would be 6%.
const maxSilentRate = 0.006

// usualShares are those of seeds 1 to usualCount.
var usualShares = map[string]float64{"warned": 0.624, "warned below -10 dB": 0.059, "worse than zero": 0.063, Diverged: 0.024, MaxIterations: 0.114}

const usualCount = 4000

// mostByChance is 3.5 standard deviations above the usual count, with the scatter of both samples.
func mostByChance(share float64, count int) float64 {
	n := float64(count)
	return n * (share + 3.5*math.Sqrt(share*(1-share)*(1/n+1.0/usualCount)))
}

type combination struct {
	text  string
	trial Trial
	load  func(context.Context, param.File) (*arrayio.Array, error)
}

func choose[T any](s *random.Stream, options ...T) T { return options[s.IntN(len(options))] }

// randomCombination draws a model, a size, a noise level and a matrix, until they fit together.
func randomCombination(t *testing.T, seed int) combination {
	for s := random.New(uint64(seed), "stress", 0); ; {
		n := int(4 * math.Pow(32, s.Float64()))
		m := max(1, int(float64(n)*0.2*math.Pow(40, s.Float64())))
		text := fmt.Sprintf("n=%d channel=%s prior=%s field=%s learn=%s init_ratio=%g prior_init_ratio=%g", n,
			choose(s, catalog.ChannelNames()...), choose(s, catalog.PriorNames()...), choose(s, "real", "complex"),
			choose(s, "noise", "prior", "all"), choose(s, 0.1, 1, 10), choose(s, 0.1, 1, 10))
		text += choose(s, " noise_variance=0", fmt.Sprint(" snr_db=", s.IntN(111)-10), fmt.Sprint(" snr_db=", s.IntN(111)-10), fmt.Sprint(" snr_db=", s.IntN(41)-10))
		text += choose(s, "", "", " signal_field=real", " signal_mean=1", " bits=1", " bits=8", " sparsity=0.4", " alphabet=pam4", " alphabet=qam16", " precision=single")
		kind := choose(s, "gaussian", "orthogonal", "conditioned", "conditioned", "binary", "coded-diffraction", "subsampled-fourier", "deficient.npy", "shifted.npy")
		text += fmt.Sprintf(" matrix=%s condition_number=%.3g", kind, math.Pow(1e6, s.Float64()))
		if kind == "coded-diffraction" {
			text += fmt.Sprint(" masks=", (m+n-1)/n)
		} else {
			text += fmt.Sprint(" m=", m)
		}
		text += choose(s, "", "", "", " variances=entrywise")
		p, c := given(t, text), combination{text: text}
		if p.IsFile("matrix") {
			entries := awkwardMatrix(s, kind, m, n, p.Field("field"))
			p["matrix"] = describe(kind, entries, m, n)
			c.load = func(context.Context, param.File) (*arrayio.Array, error) { return array("A", entries, m, n), nil }
		}
		if resolved, err := param.Resolve(p); err == nil {
			c.trial = Trial{resolved, seed}
			return c
		}
	}
}

// awkwardMatrix has a mean twice its spread, or repeats half its rows and columns.
func awkwardMatrix(s *random.Stream, kind string, m, n int, field vector.Field) vector.Vector {
	entries := vector.New(m*n, field)
	s.Gaussian(entries, 1/float64(n))
	for k := range m * n {
		if kind == "shifted.npy" {
			entries.Set(k, entries.At(k)/2+complex(1/math.Sqrt(float64(n)), 0))
		} else {
			entries.Set(k, entries.At(k/n%((m+1)/2)*n+k%n%(n/2)))
		}
	}
	return entries
}

func describe(name string, entries vector.Vector, shape ...int) param.File {
	var sum complex128
	for k := range entries.Len() {
		sum += entries.At(k)
	}
	count := float64(entries.Len())
	return param.File{Name: name, Hash: name, Shape: shape, Complex: entries.Im != nil, MeanSquare: entries.Norm() * entries.Norm() / count, MeanSize: cmplx.Abs(sum) / count}
}

func TestRandomCombinationsEndFiniteAndOwnUpToBadFits(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	combinations, results := make([]combination, *stressCount), make([]Result, *stressCount)
	for i := range combinations {
		combinations[i] = randomCombination(t, *stressFirst+i)
	}
	parallel.For(runtime.GOMAXPROCS(0), len(combinations), func(_, i int) {
		batch, err := Run(t.Context(), []Trial{combinations[i].trial}, Options{Load: combinations[i].load})
		if err != nil {
			t.Error(err)
			return
		}
		results[i] = batch[0]
	})
	counts := map[string]int{}
	for i, r := range results {
		name := fmt.Sprintf("seed %d, %s", *stressFirst+i, combinations[i].text)
		// A tiny binary matrix can be all zeros, which is rightly refused.
		if _, err := json.Marshal(r); err != nil || r.Status == Failed && !strings.Contains(r.Error, "zero") {
			t.Errorf("%s: %+v", name, r)
		}
		if r.Status != Failed && r.NMSEdB > 0 && r.Warning == "" {
			t.Logf("%s: NMSE is %.1f dB with no warning; reported %.1f dB", name, r.NMSEdB, *r.ReportedNMSEdB)
			counts["silently worse than zero"]++
		}
		counts[r.Status]++
		if r.Warning != "" {
			counts["warned"]++
		}
		if r.NMSEdB > 0 {
			counts["worse than zero"]++
		}
		if r.Warning != "" && r.NMSEdB < -10 {
			counts["warned below -10 dB"]++
		}
	}
	t.Log(counts)
	if silent := counts["silently worse than zero"]; float64(silent) > maxSilentRate*float64(len(results)) {
		t.Errorf("%d of %d fits are worse than x = 0 with no warning", silent, len(results))
	}
	for outcome, share := range usualShares {
		if most := mostByChance(share, len(results)); float64(counts[outcome]) > most {
			t.Errorf("%s: %d of %d fits, where chance explains up to %.0f", outcome, counts[outcome], len(results), math.Floor(most))
		}
	}
}

package trial

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// Between sets of seeds a median scatters by up to 0.15 dB, and the mean of the learned noise by 1.2%.
func TestThePapersExperimentAtAQuarterOfItsLength(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	for noise, want := range map[int]struct{ optimal, lossFromTenTimes float64 }{100: {-17.52, 7.46}, 25: {-23.78, 3.79}} {
		var points []param.Point
		for _, rule := range []string{"posterior", "paper", "off"} {
			for _, ratio := range []float64{0.01, 10} {
				points = append(points, point(t, fmt.Sprintf("n=256 m=2048 matrix_variance=8 noise_variance=%d em=%s init_ratio=%g", noise, rule, ratio)))
			}
		}
		for i, results := range runSeeds(t, 16, points...) {
			p, loss := points[i], medianNMSE(results)-want.optimal
			name := fmt.Sprint("noise ", noise, ", em ", p["em"], " from ", p["init_ratio"])
			switch {
			case p["em"] != "off" && math.Abs(loss) > 0.4,
				p["em"] == "off" && p["init_ratio"] == 10.0 && math.Abs(loss-want.lossFromTenTimes) > 0.5,
				p["em"] == "off" && p["init_ratio"] == 0.01 && (loss > 0.9 || *results[0].ReportedNMSEdB > want.optimal-19):
				t.Errorf("%s: %.2f dB from optimal", name, loss)
			}
			if ratio := meanNoiseRatio(p, results); p["em"] == "posterior" && math.Abs(ratio-1) > 0.03 {
				t.Errorf("%s: learned %.3f of the noise", name, ratio)
			}
		}
	}
}

func TestThePapersRulesOverestimateTheNoiseWhenMeasurementsAreFew(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	for oversampling, bias := range map[int][2]float64{4: {2.3, 4}, 3: {14, 18}} {
		text := fmt.Sprintf("n=256 oversampling=%d snr_db=13.1 em=", oversampling)
		posterior, paper, exact := point(t, text+"posterior"), point(t, text+"paper"), point(t, text+"paper-exact")
		results := runSeeds(t, 24, posterior, paper)
		ratios := []float64{meanNoiseRatio(posterior, results[0]), meanNoiseRatio(paper, results[1]), meanNoiseRatio(exact, runSeeds(t, 4, exact)[0])}
		t.Logf("M/N = %d: posterior, paper and paper-exact learn %.3f of the noise", oversampling, ratios)
		if math.Abs(ratios[0]-1) > 0.06 || min(ratios[1], ratios[2]) < bias[0] || max(ratios[1], ratios[2]) > bias[1] {
			t.Fail()
		}
	}
}

// Sparse signals are long, since their error scatters with the count of nonzeros.
var theorySettings = []string{
	"channel=magnitude n=512 oversampling=4 snr_db=15",
	"channel=magnitude n=512 oversampling=3 snr_db=15 field=real matrix=orthogonal",
	"channel=magnitude n=4096 matrix=coded-diffraction masks=5 image_rows=64 snr_db=20",
	"channel=magnitude n=512 oversampling=2 snr_db=20 signal_field=real",
	"channel=intensity n=512 oversampling=4 snr_db=15",
	"channel=camera n=256 oversampling=6 signal_variance=40 gain=1 dark_level=5 noise_variance=9",
	"channel=awgn n=512 oversampling=2 snr_db=30 matrix=conditioned condition_number=100",
	"channel=laplace n=512 oversampling=3 snr_db=15 field=real",
	"channel=outlier n=512 oversampling=3 snr_db=20",
	"channel=probit n=512 oversampling=5 snr_db=10 field=real",
	"channel=logistic n=512 oversampling=5 snr_db=10 field=real",
	"channel=quantized bits=2 n=512 oversampling=3 snr_db=15",
	"channel=poisson n=512 oversampling=4 field=real",
	"channel=poisson n=512 oversampling=4 signal_variance=10",
	"channel=awgn prior=gaussian signal_mean=1 n=512 oversampling=1.5 snr_db=10 field=real",
	"channel=awgn prior=bernoulli-gaussian sparsity=0.2 n=2048 oversampling=0.7 snr_db=25 field=real",
	"channel=awgn prior=bernoulli-gaussian n=4096 oversampling=0.4 snr_db=20 matrix=subsampled-fourier",
	"channel=awgn prior=gaussian-mixture mixture_weights=0.7_0.3 n=1024 oversampling=0.8 snr_db=20 field=real",
	"channel=awgn prior=nonnegative sparsity=0.5 n=512 oversampling=1.5 snr_db=15 field=real",
	"channel=awgn prior=discrete alphabet=qam16 n=512 oversampling=2 snr_db=8",
}

func TestEveryModelMeetsTheoryAndLearnsFromFarOff(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	for _, name := range append(catalog.ChannelNames(), catalog.PriorNames()...) {
		if !strings.Contains(strings.Join(theorySettings, " "), "="+name+" ") {
			t.Errorf("no setting has %s", name)
		}
	}
	for _, text := range theorySettings {
		told := point(t, text+" em=off")
		results := runSeeds(t, 10, told, point(t, text+" learn=all init_ratio=10 prior_init_ratio=10"), point(t, text+" learn=all init_ratio=0.1 prior_init_ratio=0.1"))
		predicted, ok := Theory(told)
		known := medianNMSE(results[0])
		cost := max(medianNMSE(results[1]), medianNMSE(results[2])) - known
		t.Logf("%s: theory %.2f dB, simulation %+.2f, learning %+.2f", text, predicted, known-predicted, cost)
		if !ok || math.Abs(known-predicted) > 0.5 || cost > 0.25 {
			t.Errorf("%s is too far from theory, or loses too much by learning", text)
		}
	}
}

func TestAWrongModelCostsAccuracyAndHasNoTheory(t *testing.T) {
	const text = "n=128 oversampling=4 field=real channel=outlier snr_db=25 fit_channel="
	points := []param.Point{point(t, text+"outlier"), point(t, text+"laplace"), point(t, text+"awgn")}
	results := runSeeds(t, 8, points...)
	if right, robust, naive := medianNMSE(results[0]), medianNMSE(results[1]), medianNMSE(results[2]); right > robust-1 || robust > naive-10 {
		t.Errorf("outlier %.1f dB, laplace %.1f dB, awgn %.1f dB", right, robust, naive)
	}
	for i, p := range points {
		if _, ok := Theory(p); ok != (i == 0) {
			t.Errorf("fit_channel %s: theory applies is %v", p["fit_channel"], ok)
		}
	}
}

func TestSinglePrecisionCostsNoAccuracy(t *testing.T) {
	for _, text := range []string{"n=128 oversampling=8 snr_db=19", "n=256 oversampling=0.5 field=real channel=awgn prior=bernoulli-gaussian snr_db=50"} {
		double, single := runSeeds(t, 6, point(t, text))[0], runSeeds(t, 6, point(t, text+" precision=single"))[0]
		for s := range double {
			if math.Abs(double[s].NMSEdB-single[s].NMSEdB) > 0.002 || single[s].Warning != "" {
				t.Errorf("%s: %+v in double, %+v in single", text, double[s], single[s])
			}
		}
	}
}

// Under a hundredth of a photon in all, any scale of x fits as well as the true one.
func TestACameraWarnsOnlyWhereThereIsTooLittleLightForTheSizeOfX(t *testing.T) {
	for variance, isDark := range map[string]bool{"1e-20": true, "1e-8": true, "1e-2": false} {
		for _, r := range runSeeds(t, 4, point(t, "n=64 m=1000 channel=camera snr_db=27 learn=all matrix_variance="+variance))[0] {
			if strings.Contains(r.Warning, "so little light") != isDark || !isDark && r.NMSEdB > *r.ReportedNMSEdB+2.5 {
				t.Errorf("matrix_variance %s: NMSE %.1f dB with the warning %q", variance, r.NMSEdB, r.Warning)
			}
		}
	}
}

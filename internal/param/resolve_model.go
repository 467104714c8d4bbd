package param

import (
	"math"
	"strings"

	"github.com/emgvamp/emgvamp/internal/catalog"
)

func resolvePrior(p Point) error {
	if !p.IsFile("signal") {
		p.fill("signal_variance", 1.0)
		if p.Text("prior") == "nonnegative" {
			p.fill("sparsity", 1.0)
		}
		p.fill("sparsity", 0.1)
		p.fill("mixture_weights", "0.9 0.1")
		p.fill("mixture_variances", "0.01 1")
		p.fill("mixture_means", strings.TrimSpace(strings.Repeat("0 ", len(p.Numbers("mixture_weights")))))
	}
	return CheckMixture(p)
}

// CheckMixture tests the mixture's keys, as far as p has them, against each other.
func CheckMixture(p Point) error {
	first := ""
	for _, key := range []string{"mixture_weights", "mixture_variances", "mixture_means"} {
		switch {
		case !p.Has(key):
		case len(p.Numbers(key)) > catalog.MaxComponents:
			return errorf(key, "has %d values; a mixture has at most %d components", len(p.Numbers(key)), catalog.MaxComponents)
		case first == "":
			first = key
		case len(p.Numbers(key)) != len(p.Numbers(first)):
			return errorf(key, "%q has %d values but %s %q has %d; give one for each component",
				p.Text(key), len(p.Numbers(key)), first, p.Text(first), len(p.Numbers(first)))
		}
	}
	var total float64
	for _, weight := range p.Numbers("mixture_weights") {
		total += weight
	}
	if p.Has("mixture_weights") && math.Abs(total-1) > 2e-3 {
		return errorf("mixture_weights", "%q adds up to %.6g; write weights that add up to 1, as in [0.9, 0.1]", p.Text("mixture_weights"), total)
	}
	return nil
}

// SignalMoments returns |E x| and E|x|² of an entry of the signal.
func (p Point) SignalMoments() (mean, power float64) {
	if f, ok := p["signal"].(File); ok {
		return f.MeanSize, f.MeanSquare
	}
	if p.Has("mixture_weights") {
		means, variances := p.Numbers("mixture_means"), p.Numbers("mixture_variances")
		for k, weight := range p.Numbers("mixture_weights") {
			mean += weight * means[k]
			power += weight * (means[k]*means[k] + variances[k])
		}
		return mean, power
	}
	mean = p.Number("signal_mean")
	power = mean*mean + p.Number("signal_variance")
	if p.Text("prior") == "nonnegative" {
		mean = math.Sqrt(2 * power / math.Pi)
	}
	if p.Has("sparsity") {
		return mean * p.Number("sparsity"), power * p.Number("sparsity")
	}
	return mean, power
}

// OutputPower returns E|z|² at a resolved point, taking the entries of A and x as independent.
func (p Point) OutputPower() float64 {
	n := p.Number("n")
	meanSquare, squaredMean := p.Number("matrix_variance"), 0.0
	switch {
	case p.IsFile("matrix"):
		f := p.File("matrix")
		meanSquare, squaredMean = f.MeanSquare, f.MeanSize*f.MeanSize
	case p.IsFile("mask_file"):
		meanSquare = p.File("mask_file").MeanSquare / n
	case p.Text("matrix") == "binary":
		squaredMean = meanSquare / 2
	}
	mean, power := p.SignalMoments()
	return n*meanSquare*power + n*(n-1)*squaredMean*mean*mean
}

// gaussianSteps[b−1] is the cell width with the least squared error for b bits and a unit
// Gaussian input (Max, 1960, and its continuation).
var gaussianSteps = []float64{1.596, 0.9957, 0.586, 0.3352, 0.1881, 0.1041, 0.05687, 0.03076,
	0.0165, 0.008785, 0.00465, 0.002448, 0.001284, 0.0006705, 0.000349, 0.0001812}

func resolveChannel(p Point) error {
	power := p.OutputPower()
	if p.Has("snr_db") {
		if p.Has("noise_variance") {
			return errorf("snr_db", "is given together with noise_variance; keep one of them")
		}
		p["noise_variance"] = Rounded(power * math.Pow(10, -p.Number("snr_db")/10))
	}
	if !p.Has("noise_variance") && Keys[keyIndex["noise_variance"]].Applies(p) {
		return errorf("noise_variance", "is missing; give it (0 is noiseless), or snr_db")
	}
	noise := p.Number("noise_variance")
	p.fill("outlier_variance", Rounded(max(power, 100*noise)))
	if p.Has("bits") {
		partPower := power + noise
		if p.Text("field") == "complex" {
			partPower /= 2
		}
		p.fill("quantizer_step", Rounded(gaussianSteps[p.Int("bits")-1]*math.Sqrt(partPower)))
	}
	if p.Text("channel") == "poisson" && p.Text("field") == "real" && power > 25 {
		return errorf("channel", "poisson has the rate exp(z), and E z² = %.4g makes counts too large to store; lower signal_variance or matrix_variance until E z² is at most 25", power)
	}
	return nil
}

func resolveFit(p Point) error {
	for _, key := range []string{"prior", "channel"} {
		if p["fit_"+key] == p[key] {
			p["fit_"+key] = "same"
		}
	}
	// A ratio changes nothing where the solver is given no true value to start from, or a zero.
	if p["fit_prior"] != "same" {
		delete(p, "prior_init_ratio")
	}
	if p["noise_variance"] == 0.0 && p.Has("init_ratio") && (p["channel"] != "outlier" || p["fit_channel"] != "same") {
		p["init_ratio"] = 1.0
	}
	if fit := p.Text("fit_channel"); fit != "same" && !canFit(fit, p.Text("channel"), p.Text("field")) {
		return errorf("fit_channel", "%s cannot take the measurements that %s makes; fit a channel with the same kind of output", fit, p.Text("channel"))
	}
	return nil
}

// canFit reports whether every output of the channel made is a possible output of fit.
func canFit(fit, made, field string) bool {
	phaseless := made == "magnitude" || made == "intensity" || made == "poisson"
	switch fit {
	case "awgn", "laplace", "outlier":
		return field == "real" || !phaseless
	case "probit", "logistic":
		return made == "probit" || made == "logistic"
	case "intensity":
		return made == "poisson" && field == "complex"
	}
	return false
}

package trial

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/emgvamp/emgvamp/internal/catalog"
	"github.com/emgvamp/emgvamp/internal/linalg"
	"github.com/emgvamp/emgvamp/internal/param"
	"github.com/emgvamp/emgvamp/internal/random"
	"github.com/emgvamp/emgvamp/internal/score"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/model"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

// instance is a signal and its measurements. Trials that differ only in the solver share one.
type instance struct {
	x, y      vector.Vector
	blindness score.Blindness
}

func truePrior(p param.Point) model.Prior {
	return catalog.Prior(p.Text("prior"), catalog.Request{Values: p})
}

func trueChannel(p param.Point) model.Channel {
	return catalog.Channel(p.Text("channel"), catalog.Request{Values: p})
}

// identityOf spells out the part of p that some groups of keys, and some further keys, decide.
func identityOf(p param.Point, groups []param.Group, extra ...string) string {
	part := param.Point{}
	for _, k := range param.Keys {
		if p.Has(k.Name) && (slices.Contains(groups, k.Group) || slices.Contains(extra, k.Name)) {
			part[k.Name] = p[k.Name]
		}
	}
	return part.Identity()
}

// drawInstances returns the instance of each trial.
func drawInstances(ctx context.Context, trials []Trial, a operator.Operator, matrixField vector.Field, o Options) ([]*instance, error) {
	info, seed := a.Info(), uint64(trials[0].Seed)
	var xs []vector.Vector
	signals, signalOf := map[string]int{}, make([]int, len(trials))
	for i, t := range trials {
		key := identityOf(t.Point, []param.Group{param.PriorGroup}, "signal", "signal_phase")
		if _, drawn := signals[key]; !drawn {
			x, err := drawSignal(ctx, t, o)
			if err != nil {
				return nil, err
			}
			signals[key], xs = len(xs), append(xs, x)
		}
		signalOf[i] = signals[key]
	}
	zs := linalg.NewVectors(len(xs), info.Rows, info.Output)
	a.Apply(zs, xs)

	type source struct {
		signal  int
		channel string
	}
	shared, instances := map[source]*instance{}, make([]*instance, len(trials))
	for i, t := range trials {
		key := source{signalOf[i], identityOf(t.Point, []param.Group{param.ChannelGroup})}
		if shared[key] == nil {
			channel := trueChannel(t.Point)
			y := channel.(model.ChannelSampler).Sample(model.Theta(channel.Parameters()), zs[key.signal], random.New(seed, "noise", 0))
			shared[key] = &instance{xs[key.signal], y, score.BlindnessOf(channel, matrixField, info.Signal)}
		}
		instances[i] = shared[key]
	}
	return instances, nil
}

func drawSignal(ctx context.Context, t Trial, o Options) (vector.Vector, error) {
	p := t.Point
	x := vector.New(p.Int("n"), p.Field("signal_field"))
	if !p.IsFile("signal") {
		// A signal of zeros has no relative error, so a sparse prior that draws one draws again.
		prior, stream := truePrior(p), random.New(uint64(t.Seed), "signal", 0)
		for drawn := 0; x.Norm() == 0 && drawn < 1e7; drawn += x.Len() {
			prior.(model.PriorSampler).Sample(x, model.Theta(prior.Parameters()), stream)
		}
		return x, nil
	}
	stored, err := o.load(ctx, p.File("signal"))
	copy(x.Re, stored.Re)
	copy(x.Im, stored.Im)
	if err != nil || !p.IsFile("signal_phase") {
		return x, err
	}
	turns, err := o.load(ctx, p.File("signal_phase"))
	for j, turn := range turns.Re {
		x.Set(j, x.At(j)*cmplx.Rect(1, 2*math.Pi*turn))
	}
	return x, err
}

// problem returns what the solver is told: the fitted model, with what it is to learn set off
// by the initial ratios. It also names those parameters.
func problem(t Trial, y vector.Vector) (told solver.Problem, guessed []string) {
	p := t.Point
	settings := catalog.Settings(p)
	settings.Seed = uint64(t.Seed)

	priorName, priorRequest := p.Text("prior"), catalog.Request{Values: p, Signal: p.Field("signal_field")}
	if p["fit_prior"] != "same" {
		priorName, priorRequest.Values = p.Text("fit_prior"), nil
	} else if p["learn"] != "noise" {
		priorRequest.Guess = new(p.Number("prior_init_ratio"))
	}
	channelName, channelRequest := p.Text("channel"), catalog.Request{Values: p}
	if p["fit_channel"] != "same" {
		channelName = p.Text("fit_channel")
		if p.Number("noise_variance") == 0 { // the misfit itself is noise to another model
			channelRequest.Values = nil
		}
	}
	if p.Has("init_ratio") {
		channelRequest.Guess = new(p.Number("init_ratio"))
	}
	told = solver.Problem{Y: y, Prior: catalog.Prior(priorName, priorRequest), Channel: catalog.Channel(channelName, channelRequest), Settings: settings}
	for _, parameter := range slices.Concat(told.Prior.Parameters(), told.Channel.Parameters()) {
		if parameter.Value.Learned() {
			guessed = append(guessed, parameter.Name)
		}
	}
	if settings.EM == solver.EMOff && p["init_ratio"] == 1.0 { // the solver may trust a guess that is the truth
		channelRequest.Guess = nil
		told.Channel = catalog.Channel(channelName, channelRequest)
	}
	return told, guessed
}

package trial

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/experiment/catalog"
	"github.com/emgvamp/emgvamp/internal/experiment/method"
	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/precision"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
	"github.com/emgvamp/emgvamp/internal/numeric/random"
	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/solver"
	"github.com/emgvamp/emgvamp/solver/operator"
	"github.com/emgvamp/emgvamp/solver/vector"
)

var phaseRivals = []string{catalog.GerchbergSaxton, catalog.WirtingerFlow, catalog.AmplitudeFlow}

// stack joins vectors as the rows of an array.
func stack(name string, rows []vector.Vector) *arrayio.Array {
	a := &arrayio.Array{Name: name, Shape: []int{len(rows), rows[0].Len()}}
	for _, row := range rows {
		a.Re, a.Im = append(a.Re, row.Re...), append(a.Im, row.Im...)
	}
	return a
}

// saveCase solves a trial, and saves it with every iterate for check_rivals.py.
func saveCase(t *testing.T, path, text string) {
	t.Helper()
	p, options := given(t, text), Options{}
	if p.IsFile("matrix") {
		entries := awkwardMatrix(random.New(1, "awkward", 0), p.Text("matrix"), p.Int("m"), p.Int("n"), p.Field("field"))
		p["matrix"] = describe("A", entries, p.Int("m"), p.Int("n"))
		options.Load = func(context.Context, param.File) (*arrayio.Array, error) { return array("A", entries), nil }
	}
	p, err := param.Resolve(p)
	if err != nil {
		t.Fatal(text, err)
	}
	b, err := drawAll(t.Context(), []Trial{{p, 1}}, options)
	if err != nil {
		t.Fatal(err)
	}
	units, columns := linalg.NewVectors(b.a.Cols, b.a.Cols, b.a.Signal), linalg.NewVectors(b.a.Cols, b.a.Rows, b.a.Output)
	for j := range units {
		units[j].Re[j] = 1
	}
	b.a.Apply(columns, units)
	arrays := []*arrayio.Array{stack("columns", columns), array("y", b.instances[0].Y, b.a.Rows), {Name: "keys", Text: []string{p.Identity()}}}
	var iterates []vector.Vector
	err = b.solve(t.Context(), []int{0}, func(s solver.Step) { iterates = append(iterates, s.X.Clone()) }, func(_ int, e *method.Estimate, _ error) {
		if arrays = append(arrays, array("x", e.X, b.a.Cols)); iterates != nil {
			arrays = append(arrays, stack("iterates", slices.Insert(iterates, 0, e.Start)))
		} else if e.Status != Converged {
			t.Errorf("%s: %s", text, e.Status)
		}
	})
	if err == nil {
		err = arrayio.Write(path, arrays...)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestRivalsEqualIndependentVersions(t *testing.T) {
	python, dir := testservices.Python(t, "numpy", "scipy", "sklearn"), t.TempDir()
	var cases []string
	for _, model := range []string{
		"m=240", "m=200 field=real channel=intensity", "m=240 signal_field=real matrix_variance=1e6", "matrix=coded-diffraction image_rows=5 channel=poisson signal_variance=50",
		"m=300 matrix=conditioned condition_number=3 matrix_variance=1e-20",
	} {
		for _, name := range phaseRivals {
			cases = append(cases, "n=40 snr_db=30 method="+name+" "+model)
		}
	}
	cases = append(cases, "n=40 m=240 snr_db=30 method=amplitude-flow amplitude-flow.beta=0")
	for _, model := range []string{
		"m=50 field=real", "m=160 field=real", "m=50", "m=30 signal_field=real", "m=60 field=real matrix=binary", "m=50 field=real channel=quantized",
		"m=70 field=real matrix=conditioned condition_number=100", "m=50 matrix=subsampled-fourier", "m=30 matrix=subsampled-fourier signal_field=real", "matrix=coded-diffraction masks=2",
	} {
		for _, method := range []string{"least-squares", "omp omp.nonzeros=12", "lasso lasso.penalty=1e-3", "lasso lasso.penalty=3e-5"} {
			cases = append(cases, "n=100 prior=bernoulli-gaussian channel=awgn snr_db=20 "+model+" method="+method)
		}
	}
	for _, model := range []string{"m=90 matrix=deficient.npy", "m=30 matrix=deficient.npy", "m=90 matrix=conditioned condition_number=1e5", "m=30 matrix=conditioned condition_number=1e5"} {
		cases = append(cases, "n=40 field=real channel=awgn snr_db=20 method=least-squares "+model)
	}
	for i, text := range cases {
		saveCase(t, filepath.Join(dir, fmt.Sprintf("%03d.npz", i)), text)
	}
	out, err := exec.CommandContext(t.Context(), python, filepath.Join("testdata", "check_rivals.py"), dir).CombinedOutput()
	if err != nil || !strings.Contains(string(out), fmt.Sprintf("checked %d cases", len(cases))) {
		t.Errorf("%v\n%s", err, out)
	}
	t.Logf("%s", out)
}

func TestPhaseRivalsRecoverNoiselessProblems(t *testing.T) {
	testservices.SkipIfShort(t, "takes seconds")
	const seeds = 20
	for _, model := range []string{"m=700 field=complex", "m=700 field=real", "matrix=coded-diffraction masks=7 channel=intensity"} {
		var points []param.Point
		for _, name := range phaseRivals {
			points = append(points, point(t, "n=100 noise_variance=0 method="+name+" "+model))
		}
		for i, results := range runSeeds(t, seeds, points...) {
			recovered := len(slices.DeleteFunc(results, func(r Result) bool { return r.NMSEdB > -100 }))
			if t.Logf("%s, %s: %d of %d", phaseRivals[i], model, recovered, seeds); recovered < seeds-1 {
				t.Errorf("%s recovers %d of %d problems with %s", phaseRivals[i], recovered, seeds, model)
			}
		}
	}
}

// The best of several given values is an oracle's choice, since it looks at the error.
func TestCrossValidationComesNearTheBestSetting(t *testing.T) {
	const seeds = 7
	nearDB := map[string]float64{"lasso": 1.5, "omp": 0.5}
	for _, model := range []string{"m=100 field=real snr_db=25", "m=100 matrix=subsampled-fourier snr_db=15"} {
		for name, settings := range map[string][]string{
			"lasso": {"lasso.penalty=1e-4", "lasso.penalty=2e-4", "lasso.penalty=4e-4", "lasso.penalty=8e-4", "lasso.penalty=16e-4"},
			"omp":   {"omp.nonzeros=10", "omp.nonzeros=13", "omp.nonzeros=16", "omp.nonzeros=19", "omp.nonzeros=22"},
		} {
			var points []param.Point
			for _, setting := range append(settings, "") {
				points = append(points, point(t, fmt.Sprint("n=160 prior=bernoulli-gaussian channel=awgn ", model, " method=", name, " ", setting)))
			}
			var medians []float64
			for _, results := range runSeeds(t, seeds, points...) {
				medians = append(medians, medianNMSE(results))
			}
			if chosen := medians[len(settings)]; chosen > slices.Min(medians)+nearDB[name] {
				t.Errorf("%s, %s: %.1f dB, and with given settings %.1f", name, model, chosen, medians[:len(settings)])
			}
		}
	}
	for name, mostDB := range map[string]float64{"lasso": -125, "omp": -290} {
		results := runSeeds(t, seeds, point(t, "n=160 m=100 prior=bernoulli-gaussian channel=awgn noise_variance=0 method="+name))[0]
		if db := medianNMSE(results); db > mostDB {
			t.Errorf("without noise the error is %.1f dB, with %v", db, results[0].Estimates)
		}
	}
}

func TestARivalsResultDependsOnNeitherBatchNorThreads(t *testing.T) {
	var trials []Trial
	for _, name := range catalog.MethodNames() {
		for _, noise := range []string{"snr_db=10", "snr_db=30"} {
			channel := map[bool]string{true: "awgn", false: "magnitude"}[catalog.Method(name).Linear]
			trials = append(trials, Trial{point(t, "n=24 m=140 prior=bernoulli-gaussian sparsity=0.5 channel="+channel+" method="+name+" "+noise), 3})
		}
	}
	together, err := Run(t.Context(), trials, Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	for i, trial := range trials {
		alone, err := Replay(t.Context(), trial, Options{Threads: 3})
		if err != nil {
			t.Fatal(err)
		}
		if alone.Seconds = together[i].Seconds; !reflect.DeepEqual(alone.Result, together[i]) || (alone.ReportedNMSEdB != nil) != trial.Point.ForSolver() {
			t.Errorf("%s gave %+v alone, and %+v in a batch", trial.Point.Text("method"), alone.Result, together[i])
		}
	}
}

func TestRivalsGiveFiniteAnswersToDegenerateProblems(t *testing.T) {
	for _, name := range catalog.MethodNames()[1:] {
		channel := map[bool]string{true: "awgn", false: "magnitude"}[catalog.Method(name).Linear]
		for _, model := range []string{"n=1 m=1", "n=1 m=9", "n=9 m=1", "n=9 m=2 field=real", "n=8 m=30 clip_high=0 clip_low=-1e-300", "n=8 m=30 precision=single",
			"n=8 m=30 matrix_variance=1e40 signal_variance=1e15", "n=8 m=30 matrix_variance=1e-60 signal_variance=1e-60", "n=3 m=4 matrix=binary"} {
			for _, r := range runSeeds(t, 3, point(t, "snr_db=20 channel="+channel+" method="+name+" "+model))[0] {
				if !(r.NMSEdB < 30) {
					t.Errorf("%s, %s: %+v", name, model, r)
				}
			}
		}
	}
}

// slowFactor counts factorizations, and makes each last at least delay.
type slowFactor struct {
	catalog.LinearMap
	calls *int
}

const delay = 200 * time.Millisecond

func (s slowFactor) Factor(ctx context.Context) (operator.Operator, error) {
	*s.calls++
	<-time.After(delay)
	return s.LinearMap.Factor(ctx)
}

func TestEveryTrialThatNeedsTheFactorizationIsChargedAllOfIt(t *testing.T) {
	var trials []Trial
	for _, text := range []string{"method=amplitude-flow", "em=off", "em=paper", "method=gerchberg-saxton", "method=least-squares channel=awgn"} {
		trials = append(trials, Trial{point(t, "n=8 m=60 snr_db=20 "+text), 1})
	}
	b, err := drawAll(t.Context(), trials, Options{})
	if err != nil {
		t.Fatal(err)
	}
	calls := 0
	b.a.LinearMap = slowFactor{b.a.LinearMap, &calls}
	for _, members := range byMethod(trials, []int{0, 1, 2, 3, 4}) {
		err := b.solve(t.Context(), members, nil, func(i int, e *method.Estimate, _ error) {
			if factors := i > 0; calls != min(i, 1) || factors && e.Seconds < delay.Seconds() {
				t.Errorf("trial %d took %v s, after %d factorizations", i, e.Seconds, calls)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestEachMethodHasIDsOfItsOwn(t *testing.T) {
	const base = "n=10 m=60 snr_db=20 "
	if plain, named := point(t, base), point(t, base+"method=gvamp wirtinger-flow.tolerance=0.1"); plain.Identity() != named.Identity() || strings.Contains(plain.Identity(), "method") {
		t.Errorf("the solver's trials are %q and %q", plain.Identity(), named.Identity())
	}
	flow := point(t, base+"method=wirtinger-flow em=off init_ratio=3 max_iterations=5 amplitude-flow.beta=1").Identity()
	if want := "field=complex\nm=60\nmatrix_variance=0.1\nmethod=wirtinger-flow\nmethod_version=1\nn=10\nnoise_variance=0.01\nsignal_field=complex\nsignal_variance=1\n"; flow != want {
		t.Errorf("a rival's trial is %q", flow)
	}
}

// drawAll draws trials whose precision is not auto.
func drawAll(ctx context.Context, trials []Trial, o Options) (b *batch, err error) {
	err = widen(trials, func(attempt precision.Attempt) (err error) {
		b, err = draw(ctx, trials, attempt, o)
		return err
	})
	return b, err
}

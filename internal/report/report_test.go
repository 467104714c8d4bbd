package report

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/report/terminal"
	"github.com/emgvamp/emgvamp/internal/testutil/reporttest"
)

var galleryDir = flag.String("gallery", "", "save the reports of the gallery in this directory, to look at")

func filesOf(t testing.TB, r *stats.Results, formats ...string) reporttest.Files {
	t.Helper()
	chosen, err := ParseFormats(formats)
	if err != nil {
		t.Fatal(err)
	}
	written := reporttest.Files{}
	if err := Write(t.Context(), r, chosen, written.Put); err != nil {
		t.Fatal(err)
	}
	return written
}

func TestEveryShapeOfSweepGetsEveryFile(t *testing.T) {
	for name, r := range reporttest.Gallery(t) {
		written, figures := filesOf(t, r), 0
		for file, data := range written {
			if !filepath.IsLocal(file) || strings.Count(file, "/") > 1 || len(data) == 0 {
				t.Errorf("%s: %q with %d bytes", name, file, len(data))
			}
			if stem, isFigure := strings.CutSuffix(file, ".svg"); isFigure {
				figures++
				if written[stem+".pdf"] == nil || written[stem+".png"] == nil || len(reporttest.Records(t, written[stem+".csv"])) == 0 || strings.Contains(string(data), "NaN") {
					t.Errorf("%s: %s lacks a format or its data, or draws NaN", name, stem)
				}
			}
		}
		if figures == 0 || written["report.html"] == nil {
			t.Errorf("%s: %d figures", name, figures)
		}
		if *galleryDir != "" {
			written.SaveIn(t, filepath.Join(*galleryDir, name))
			fmt.Print(terminal.Summary(r))
		}
	}
}

func TestAnySweepGetsFilesWithFiniteNumbers(t *testing.T) {
	reporttest.Random(t, func(t *testing.T, r *stats.Results) {
		written := filesOf(t, r, "csv,svg")
		for name, data := range written {
			if bytes.Contains(data, []byte("NaN")) || bytes.Contains(data, []byte("Inf")) {
				t.Errorf("%s has a number that is not finite", name)
			}
			if strings.HasSuffix(name, ".csv") {
				reporttest.Records(t, written[name])
			}
		}
	})
}

func TestFilesRepeatWhateverTheOrderOfRows(t *testing.T) {
	s := reporttest.Sweep(t, reporttest.HostileSweep)
	rows := reporttest.WithFailures(reporttest.Rows(s))
	first := filesOf(t, reporttest.Sum(t, s, rows, reporttest.Theory))
	rand.New(rand.NewPCG(3, 4)).Shuffle(len(rows), reflect.Swapper(rows))
	for name, data := range filesOf(t, reporttest.Sum(t, s, rows, reporttest.Theory)) {
		if !bytes.Equal(data, first[name]) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestFormats(t *testing.T) {
	r := reporttest.Results(t, reporttest.PaperSweep)
	got := slices.Sorted(maps.Keys(filesOf(t, r, "LaTeX", ".pdf")))
	if want := []string{"figures/paper.csv", "figures/paper.pdf", "paired.tex", "summary.tex", "sweep.yaml"}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
	if _, err := ParseFormats([]string{"csv,parket"}); err == nil || !strings.Contains(err.Error(), `"parquet"`) {
		t.Errorf("got %v", err)
	}
	all, _ := ParseFormats([]string{"all"})
	if bulky := (Formats{}).forTable(bulkyRows + 1); bulky.has("mat") || !bulky.has("csv") || !all.forTable(bulkyRows+1).has("mat") {
		t.Error("bulky formats should be written on request only")
	}
}

func TestWriteStops(t *testing.T) {
	r, full := reporttest.Results(t, reporttest.PaperSweep), errors.New("disk full")
	if err := Write(t.Context(), r, Formats{}, func(string, func(io.Writer) error) error { return full }); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Write(ctx, r, Formats{}, func(string, func(io.Writer) error) error { return full }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTrace(t *testing.T) {
	point := reporttest.Sweep(t, "n: 8\nm: 64\nsnr_db: 20").Points[0]
	var steps []trial.Step
	for i := range 30 {
		steps = append(steps, trial.Step{Start: i / 20, Iteration: i%20 + 1, NMSEdB: -float64(i), ReportedNMSEdB: new(-1.0), Change: math.Pow(2, -float64(i)),
			Damping: new(0.9), Estimates: map[string]float64{"noise_variance": 0.5}})
	}
	write := func(steps []trial.Step) reporttest.Files {
		written := reporttest.Files{}
		if err := WriteTrace(trial.Trial{Point: point, Seed: 1}, steps, reporttest.Theory, Formats{}, written.Put); err != nil {
			t.Fatal(err)
		}
		return written
	}
	written := write(steps)
	reporttest.ExpectNumbers(t, reporttest.Records(t, written["trace.csv"])[22], map[string]float64{"step": 23, "start": 1, "iteration": 3, "nmse_db": -22, "noise_variance_est": 0.5})
	for _, label := range []string{"NMSE (dB)", "Learned σ²", "True value", "State evolution", "New start"} {
		if !strings.Contains(string(written["trace.svg"]), label) {
			t.Errorf("the figure lacks %q", label)
		}
	}
	if one, none := write(steps[:1]), write(nil); len(one) != 4 || len(none) != 1 {
		t.Errorf("one step gives %d files, and none gives %d", len(one), len(none))
	}
}

package sweep

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
)

const base = "n: 16\nm: 64\nnoise_variance: 0.1\n"

const rich = `name: "<b>a: #1</b>"
seeds: [1:3, 10]
n: 16
m: 64
snr_db: [linspace(0, 10, 2), 40]
em: [off, paper]
grids:
  - {channel: [awgn, quantized], bits: 1:2}
  - oversampling: 2
    noise_variance: logspace(-1, 0, 3)
    prior: gaussian-mixture
    mixture_weights: [[0.5, 0.5], [0.9, 0.1]]
    damping: 0.5
  - {}
success_nmse_db: -12.5
figures:
  - {y: [nmse_db, iterations], x_label: "M, or rows", y_label: [auto, Steps], x_limits: [-inf 9], y_limits: [auto, [0, .inf]], floor_db: -60}
  - {y: n, y_limits: [1, 99], colour_label: Rate, color_limits: [0.5, 1]}
  - {name: a/b, title: "50% & more", x: snr_db, y: [nmse_db, noise_variance_est, mixture_weights_2_ratio], series: em, panels: [channel, bits], x_scale: linear}
  - {x: bits, y: snr_db, color: iterations, where: {channel: quantized, snr_db: 0:10:10}}
`

func mustParse(t *testing.T, text string, sets ...string) *Sweep {
	t.Helper()
	s, err := parse("s.yaml", []byte(text), sets)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return s
}

func identities(s *Sweep) (list []string) {
	for _, p := range s.Points {
		list = append(list, p.Identity())
	}
	return list
}

func described(s *Sweep) string {
	var list []string
	for _, p := range s.Points {
		list = append(list, describe(p, s.Axes))
	}
	return strings.Join(list, "; ")
}

func TestPoints(t *testing.T) {
	for _, c := range []struct {
		name, text string
		sets       []string
		want       string
	}{
		{"one point", base, nil, ""},
		{"the last axis varies fastest", base + "init_ratio: [2, 1]\nem: [off, paper]", nil,
			"init_ratio=2 em=off; init_ratio=2 em=paper; init_ratio=1 em=off; init_ratio=1 em=paper"},
		{"a key that does not apply does not multiply", base + "bits: 1:2\nchannel: [awgn, quantized]", nil,
			"channel=awgn; bits=1 channel=quantized; bits=2 channel=quantized"},
		{"repeats collapse", "n: 4\noversampling: [2, 2.0, 2.01, 3]\nsnr_db: 3", nil, "oversampling=2; oversampling=3"},
		{"grids overlap and override", base + "grids:\n- {n: [8, 16]}\n- {}\n- {em: off}", nil,
			"n=8 em=posterior; n=16 em=posterior; n=16 em=off"},
		{"a grid replaces the other spelling", base + "grids:\n- {}\n- {snr_db: 20}", nil, "noise_variance=0.1; noise_variance=0.01"},
		{"anchors and merges", base + "grids:\n- &a {channel: awgn, n: 8}\n- {<<: *a, n: 4}", nil, "n=8; n=4"},
		{"logspace rounds sizes", "n: logspace(1, 2, 3)\nm: 9\nsnr_db: 3", nil, "n=10; n=32; n=100"},
		{"set snr_db", base, []string{"snr_db=[10, 20]"}, "snr_db=10; snr_db=20"},
		{"set noise_variance", "n: 4\nm: 9\nsnr_db: [1, 2]", []string{"noise-variance=1:2"}, "noise_variance=1; noise_variance=2"},
		{"set oversampling, then m", base, []string{"oversampling=2", "m=5:6"}, "m=5; m=6"},
		{"set reaches every grid", base + "grids:\n- {m: 1, em: off}\n- {oversampling: 3}", []string{"m=7"}, "em=off; em=posterior"},
		{"set a list of words", base, []string{"em=off,paper"}, "em=off; em=paper"},
		{"a flat list is one mixture", base + "prior: gaussian-mixture\nmixture_weights: [0.5, 0.5]\nmixture_variances: [1 2, 3 4]", nil,
			"mixture_variances=1 2; mixture_variances=3 4"},
	} {
		if got := described(mustParse(t, c.text, c.sets...)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestSpellingsOfOneSweep(t *testing.T) {
	const clean = "n: 16\nm: 64\nnoise_variance: [0.5, 1, 1.5]\nem: off\n"
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(clean)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	list := func(spelling string) string { return strings.Replace(clean, "[0.5, 1, 1.5]", spelling, 1) }
	want := identities(mustParse(t, clean))
	for _, text := range []string{
		"\uFEFF" + clean, string(wide), "# r\xe9sum\xe9\n" + clean, "---\n" + clean + "---\n",
		strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, " ", "\u00a0"), strings.ToUpper(clean), strings.Replace(clean, "off", "false", 1),
		strings.Replace(clean, "noise_variance", "Noise-Variance", 1),
		`{"em": "off", "noise_variance": [5e-1, "1", 1.50], "m": 64.0, "n": 1.6e1}`,
		list("[0.5 1 1.5]"), list("[.5; +1; 1.5]"), list("0.5, 1, 1.5"), list("[0.5:0.5:1.5]"), list("[linspace(0.5,1,2), 1.5,]"), list("\n- 0.5\n- 1\n- 1.5"),
	} {
		if got := identities(mustParse(t, text)); !slices.Equal(got, want) {
			t.Errorf("%q gives %q", text, got)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ text, set, want string }{
		{base + "chanel: awgn", "", `s.yaml:4: unknown key "chanel"; the nearest is "channel"`},
		{base + "seed: 1", "", `the nearest is "seeds"`},
		{base + "N: 8", "", "s.yaml:4: N is repeated from line 1"},
		{base + "em:\n- off\n- papre", "", `s.yaml:6: em: unknown value "papre"`},
		{base + "em:", "", "s.yaml:4: em has no value"},
		{base + "em: []", "", "empty list"},
		{base + "em: [[off]]", "", "flat list"},
		{base + "em: &a [*a]", "", "flat list"},
		{base + "restarts: 2.7", "", "not a whole number"},
		{base + "damping: 0.5:0.3:1.2", "", "1.1 is out of range"},
		{base + "damping: .nan", "", "not a number"},
		{base + "damping: NaN", "", "out of range"},
		{base + "damping: 0,5", "", "ambiguous"},
		{base + "init_ratio: [1 000]", "", "not a number"},
		{base + "seeds: 5:1", "", "s.yaml:4: seeds: the range 5:1 is empty"},
		{base + "seeds: -1", "", "out of range"},
		{base + "snr_db: 3", "", "s.yaml:4: snr_db is given together with noise_variance (s.yaml:3)"},
		{"m: 4\nsnr_db: 3", "", "s.yaml: n: is missing"},
		{"n: 8\nm: [4, 9]\nsnr_db: 3\nmatrix: subsampled-fourier", "", "s.yaml:2: m: 9 is more than"},
		{base + "grids:\n- {seeds: 1}", "", "s.yaml:5: seeds belongs to the whole sweep"},
		{base + "grids: []", "", "grids has 0 entries"},
		{base + "grids:\n- &a {<<: *a}", "", "key: value"},
		{base + "---\nn: 3", "", "s.yaml:5: a second document"},
		{"n: 16\nm:64\nsnr_db: 3", "", `s.yaml:2: "m:64" is not valid YAML`},
		{"n:16\nm: 64\nsnr_db: 3", "", `s.yaml:1: "n:16" is not valid YAML`},
		{"n: [16, 32\nm: 64\nsnr_db: 3", "", "s.yaml:1: "},
		{base + "grids:\n\t- {}", "", "not tabs"},
		{"# nothing", "", "has no keys"},
		{"n = 16", "", "key: value"},
		{base + `name: "a\nb"`, "", "control character"},
		{base + "matrix: missing.npy", "", "s.yaml:4: matrix: there is no file missing.npy"},
		{base + "figures:\n- {x: m, seris: em}", "", `s.yaml:5: unknown key "seris" in a figure; the nearest is "series"`},
		{base + "figures:\n- {y: nmse}", "", `nearest is "nmse_db"`},
		{base + "figures:\n- {x_limits: [3, 1]}", "", "s.yaml:5: x_limits is [3, 1]; give the lower end first"},
		{base + "figures:\n- {y_limits: [-30]}", "", "give the two ends"},
		{base + "figures:\n- {y_limits: [low, 0]}", "", `"low" cannot be the end of an axis`},
		{base + "figures:\n- {y_limits: [nan, 0]}", "", `"nan" cannot be the end of an axis`},
		{base + "figures:\n- {y: nmse_db, y_label: [a, b]}", "", "has 2 entries, and y has 1"},
		{base + "figures:\n- {x_scale: log, x_limits: [0, 1]}", "", "a log axis cannot reach 0"},
		{base + "figures:\n- {color_limits: [0, 1]}", "", "are for a map"},
		{base + "figures:\n- {floor_db: 60}", "", "write a number from -1000 to -1"},
		{base + "figures:\n- {x: m, panels: m}", "", "uses m twice"},
		{base + "figures:\n- {x: m, y: n, series: em}", "", "a map has no series"},
		{base + "figures:\n- {name: a}\n- {name: A}", "", "two figures"},
		{base, "em", "--set em: write key=value"},
		{base, "em=", "has no value"},
		{base, "snr=3", `--set snr=3: unknown key "snr"; the nearest is "snr_db"`},
		{base, "n=[1,", "--set n=[1,: "},
	} {
		_, err := parse("s.yaml", []byte(c.text), strings.Fields(c.set))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q %s:\n got %v\nwant %s", c.text, c.set, err, c.want)
		}
	}
}

func TestLimitsAreCheckedWithoutBuilding(t *testing.T) {
	for text, want := range map[string]string{
		base + "seeds: 1:1e12":                                        "the limit is 20000000",
		base + "seeds: 1:1000\ninit_ratio: 1:30000":                   "30000000 trials",
		"n: 1:1000\nm: 1:1000\nsnr_db: 1:100":                         "1000 n × 1000 m × 100 snr_db",
		"n: [1:900, 1e6]\noversampling: 8\nsnr_db: 1:100\nseeds: 1\n": "s.yaml:1: n: one trial of 8000000 × 1000000 needs",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := parse("s.yaml", []byte(text), nil)
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 5<<20 {
			t.Errorf("%q: refusing took %d bytes", text, used)
		}
	}
	if s := mustParse(t, base+"condition_number: 1:1000\nquantizer_step: 1:1000"); len(s.Points) != 1 {
		t.Errorf("keys that do not apply made %d points", len(s.Points))
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"name: caf\xe9":            `s.yaml:4: this line is not UTF-8, and was read as Windows-1252: "name: café"`,
		"name: café # \n# \xe9":    "",
		"init_ratio: [1,5, 2,5]":   "is read as [1, 5, 2, 5]",
		"init_ratio: [1,5; 2,5]":   "is read as [1, 5, 2, 5]",
		"init_ratio: [1,5,2]":      "",
		"bits: 2":                  "s.yaml:4: bits applies to no point",
		"seeds: 20":                "write 1:20",
		"init_ratio: 1:10:2":       "start:step:stop",
		"success_nmse_db: 20":      "you may mean -20",
		"figures:\n- {x: bits}":    "s.yaml:5: this figure is left out",
		"seeds: [20]\nlearn: all":  "",
		"channel: [awgn, poisson]": "",
	} {
		got := strings.Join(mustParse(t, base+text).Warnings, "\n")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestResolvedFileLoadsToTheSameSweep(t *testing.T) {
	for _, s := range []*Sweep{mustParse(t, rich), mustParse(t, rich, "seeds=7", "oversampling=[2 3]", "name=null"), mustParse(t, Template("my #1"))} {
		again := mustParse(t, s.Resolved)
		slices.Sort(s.Axes)
		slices.Sort(again.Axes)
		if again.Name != s.Name || again.SuccessDB != s.SuccessDB || !slices.Equal(again.Seeds, s.Seeds) || !slices.Equal(again.Axes, s.Axes) ||
			!reflect.DeepEqual(again.Points, s.Points) || !reflect.DeepEqual(again.Figures, s.Figures) || len(again.Warnings) > 0 {
			t.Errorf("warnings %q; differs after loading:\n%s", again.Warnings, s.Resolved)
		}
	}
}

func TestJSONRoundTrip(t *testing.T) {
	s := mustParse(t, rich)
	data, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	again := &Sweep{Paths: s.Paths}
	if err := json.Unmarshal(data, again); err != nil || !reflect.DeepEqual(again, s) {
		t.Errorf("%v:\n got %+v\nwant %+v", err, again, s)
	}
}

func TestReportSettingsTouchNoID(t *testing.T) {
	changed := mustParse(t, rich, "name=other", "success_nmse_db=-3", "figures=[{x: bits}]")
	if !slices.Equal(identities(changed), identities(mustParse(t, rich))) || changed.SuccessDB != -3 || len(changed.Figures) != 1 {
		t.Errorf("got %+v", changed)
	}
}

func TestInputFiles(t *testing.T) {
	dir := t.TempDir()
	load := func(last float64, text string, sets ...string) (*Sweep, error) {
		a := &arrayio.Array{Name: "A", Shape: []int{3, 2}, Re: []float64{1, 2, 3, 4, 5, last}}
		x := &arrayio.Array{Name: "x", Shape: []int{2}, Re: []float64{3, 3}, Im: []float64{4, 4}}
		if err := arrayio.Write(filepath.Join(dir, "tm.npz"), a, x); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, "own.yaml"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return Load(filepath.Join(dir, "own.yaml"), sets)
	}
	const text = "matrix: tm.npz:A\nsignal: [tm.npz:x, random]\nsnr_db: 10"
	s, err := load(9, text)
	if err != nil {
		t.Fatal(err)
	}
	p := s.Points[0]
	want := param.File{Name: "tm.npz:A", Variable: "A", Hash: p.File("matrix").Hash, Shape: []int{3, 2}, MeanSquare: 136.0 / 6, MeanSize: 4}
	if x := p.File("signal"); !reflect.DeepEqual(p["matrix"], want) || !x.Complex || x.MeanSize != 5 || x.MeanSquare != 25 || p.Int("m") != 3 {
		t.Errorf("got %v", p)
	}
	if s.Name != "own" || len(s.Paths) != 1 || s.Paths[want.Hash] != filepath.Join(dir, "tm.npz") {
		t.Errorf("name %q, paths %v", s.Name, s.Paths)
	}
	if again, err := load(9, s.Resolved); err != nil || !slices.Equal(identities(again), identities(s)) {
		t.Errorf("the resolved file differs: %v", err)
	}
	if edited, err := load(8, text); err != nil || edited.Points[0].File("matrix").Hash == want.Hash {
		t.Errorf("an edited file kept its hash: %v", err)
	}
	if _, err := load(math.NaN(), text); err == nil || !strings.Contains(err.Error(), "own.yaml:1") || !strings.Contains(err.Error(), "NaN") {
		t.Errorf("NaN: %v", err)
	}
	t.Chdir(dir)
	if _, err := load(9, text); err != nil {
		t.Fatal(err)
	}
	moved, err := parse(filepath.Join("results", "own", "sweep.yaml"), []byte(s.Resolved), nil)
	if err != nil || !slices.Equal(identities(moved), identities(s)) || !strings.Contains(strings.Join(moved.Warnings, ""), "working directory") {
		t.Errorf("the resolved file among the results: %v, %+v", err, moved)
	}
	t.Chdir(filepath.Dir(dir))
	if _, err := load(9, text, "matrix="+filepath.Join(filepath.Base(dir), "tm.npz:A")); err != nil {
		t.Errorf("a path as the shell completes it: %v", err)
	}
}

func TestTextInATableIsReported(t *testing.T) {
	t.Chdir(t.TempDir())
	table := "id,a,b,kind\nant,1,2,no\n#bee,3,4,no\ncat,5,6,yes\ndog,7,9,no\neel,2,1,yes\n"
	if err := os.WriteFile("t.csv", []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	got := strings.Join(mustParse(t, "matrix: t.csv\nchannel: awgn\nsnr_db: 10").Warnings, "\n")
	for _, want := range []string{"s.yaml:1: t.csv: columns of text were left out: id", "from line 3"} {
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAPossibleHeaderIsReported(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("t.csv", []byte("0,1\n"+strings.Repeat("0.25,-1.5\n1.75,0.5\n-0.5,0.125\n", 10)), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := strings.Join(mustParse(t, "matrix: t.csv\nchannel: awgn\nsnr_db: 10").Warnings, "\n"); !strings.Contains(got, "line 1 was read as data") {
		t.Errorf("got %q", got)
	}
}

func TestWhereTakesEitherSpelling(t *testing.T) {
	for where, want := range map[string]int{"oversampling: 4": 3, "m: 384": 3, "snr_db: 20": 2, "snr_db: 10, oversampling: 6": 1, "bits: 2": 6} {
		s := mustParse(t, "n: 64\nm: [256, 384]\nnoise_variance: [0, 0.01, 0.1]\nfigures: [{where: {"+where+"}}]")
		if got := len(slices.DeleteFunc(s.Points, func(p param.Point) bool { return !s.Figures[0].Selects(p) })); got != want {
			t.Errorf("%s keeps %d points, want %d", where, got, want)
		}
	}
}

func TestSlug(t *testing.T) {
	seen := map[string]bool{}
	for _, name := range []string{"../../etc", "a/b", "a b", `a\b`, "..", ".", "", "-x", "CON", "com1.txt", "a.", "<b>x</b>", "相位", "位相", strings.Repeat("a", 200)} {
		slug := Slug(name)
		if slug == name || !filepath.IsLocal(slug) || strings.ContainsAny(slug, `/\.<> `) || len(slug) > maxSlugLength || Slug(slug) != slug || seen[slug] {
			t.Errorf("Slug(%q) = %q", name, slug)
		}
		seen[slug] = true
	}
	if got := Slug("Paper_v1.2-b"); got != "Paper_v1.2-b" {
		t.Errorf("a safe name became %q", got)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(base + "seeds: 1:3\nem: [off, paper]")
	f.Add(rich)
	f.Fuzz(func(t *testing.T, text string) {
		// Input files are left unread, since the text may name any path.
		d := newDefinition("s", place{source: "s.yaml"})
		err := d.readFile([]byte(text))
		if err == nil {
			err = d.checkSize()
		}
		if err != nil && !strings.HasPrefix(err.Error(), "s.yaml") {
			t.Fatalf("the error does not name the file: %v", err)
		}
	})
}

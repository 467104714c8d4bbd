package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/report/stats"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
)

// contentTypes has every kind of file that is served, by ending.
var contentTypes = map[string]string{
	"html": "text/html; charset=utf-8", "svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf",
	"csv": "text/csv; charset=utf-8", "json": "application/json", "parquet": "application/octet-stream", "mat": "application/octet-stream",
	"md": "text/plain; charset=utf-8", "tex": "text/plain; charset=utf-8", "yaml": "text/plain; charset=utf-8",
}

// usualFormats are made together, since the page links to them. Any other is made when it is asked for.
var usualFormats = []string{"html", "svg", "csv"}

const (
	keptDrafts = 3
	// The draft of an unfinished sweep is kept for draftShare times as long as it took to make, so
	// that however often a report is loaded it takes little from the sweep.
	draftShare   = 10
	mostDraftAge = time.Minute
)

// outputs makes sweeps' files from what is stored, for one request at a time.
type outputs struct {
	store  *resultstore.Store
	turn   *semaphore.Weighted
	drafts []*draft // the latest used first
}

func newOutputs(store *resultstore.Store) *outputs {
	return &outputs{store: store, turn: semaphore.NewWeighted(1)}
}

// draft is a sweep's report at one moment.
type draft struct {
	results *resultstore.Results
	entries []*resultstore.Entry // those that the report is of
	stored  int
	report  *stats.Results
	files   map[string][]byte
	formats []string // of the files
	stale   time.Time
}

// listing is what the page of a sweep's files shows.
type listing struct {
	Name            string
	Stored, Trials  int
	Figures, Tables []string // without their endings
}

func (o *outputs) serveList(w http.ResponseWriter, r *http.Request) {
	var list listing
	ok := o.use(w, r, usualFormats[0], func(d *draft) {
		list = listing{Name: d.results.Sweep.Name, Stored: d.stored, Trials: len(d.entries)}
		for _, name := range slices.Sorted(maps.Keys(d.files)) {
			if figure, ok := strings.CutSuffix(name, ".svg"); ok {
				list.Figures = append(list.Figures, figure)
			} else if table, ok := strings.CutSuffix(name, ".csv"); ok && path.Dir(name) == "." {
				list.Tables = append(list.Tables, table)
			}
		}
	})
	if ok {
		render(w, "files", list)
	}
}

func (o *outputs) serveFile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	ending := strings.TrimPrefix(path.Ext(name), ".")
	var data []byte
	if contentTypes[ending] != "" && !o.use(w, r, ending, func(d *draft) { data = d.files[name] }) {
		return
	}
	if data == nil {
		http.Error(w, "The sweep has no such file.", http.StatusNotFound)
		return
	}
	if ending == "html" || ending == "pdf" { // a browser's PDF viewer does not start under a stricter policy
		w.Header().Set("Content-Security-Policy", reportPolicy)
	}
	w.Header().Set("Content-Type", contentTypes[ending])
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

// use calls read with a draft of the requested sweep that has the files with that ending, or answers with an error.
func (o *outputs) use(w http.ResponseWriter, r *http.Request, ending string, read func(*draft)) (ok bool) {
	ctx, slug := r.Context(), r.PathValue("name")
	if o.turn.Acquire(ctx, 1) != nil {
		return false
	}
	defer o.turn.Release(1)
	start := time.Now()
	d, err := o.draft(ctx, slug)
	if err == nil {
		err = d.make(ctx, ending)
	}
	switch {
	case errors.Is(err, resultstore.ErrNoSweep):
		http.Error(w, "The store has no such sweep.", http.StatusNotFound)
	case err != nil:
		http.Error(w, fmt.Sprintf("Cannot make the files of %s: %v", slug, err), http.StatusServiceUnavailable)
	default:
		if d.stale.IsZero() {
			d.stale = time.Now().Add(min(draftShare*time.Since(start), mostDraftAge))
		}
		read(d)
	}
	return err == nil
}

func (o *outputs) draft(ctx context.Context, slug string) (*draft, error) {
	if slug != sweep.Slug(slug) {
		return nil, resultstore.ErrNoSweep
	}
	d := &draft{}
	if i := slices.IndexFunc(o.drafts, func(d *draft) bool { return d.results.Sweep.Slug() == slug }); i >= 0 {
		d = o.drafts[i]
		o.drafts = slices.Delete(o.drafts, i, i+1)
	}
	if err := d.update(ctx, o.store, slug); err != nil {
		return nil, err
	}
	o.drafts = slices.Insert(o.drafts[:min(len(o.drafts), keptDrafts-1)], 0, d)
	return d, nil
}

// update catches up with the store, and keeps the files if nothing is new.
func (d *draft) update(ctx context.Context, store *resultstore.Store, slug string) error {
	current, err := store.Current(ctx, slug)
	if err != nil {
		return err
	}
	if d.results != nil && d.results.Key == current.Key {
		err = d.results.Refresh(ctx)
	} else {
		*d = draft{}
		d.results, err = store.FindResults(ctx, slug)
	}
	if err != nil {
		return err
	}
	r := d.results
	if stored := r.Stored(); !slices.Equal(d.entries, r.Entries) && (time.Now().After(d.stale) || stored == len(r.Entries)) {
		*d = draft{results: r, entries: slices.Clone(r.Entries), stored: stored, report: tables.Report(r), files: map[string][]byte{}}
	}
	return nil
}

func (d *draft) make(ctx context.Context, ending string) error {
	names := []string{ending}
	if ending == "yaml" || slices.Contains(usualFormats, ending) {
		names = usualFormats
	}
	if slices.Contains(d.formats, names[0]) {
		return nil
	}
	formats, err := report.ParseFormats(names)
	if err != nil {
		return err
	}
	err = report.Write(ctx, d.report, formats, func(name string, data []byte) error {
		d.files[name] = data
		return nil
	})
	if err == nil {
		d.formats = append(d.formats, names...)
	}
	return err
}

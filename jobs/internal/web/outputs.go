package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/files/scratch"
	"github.com/emgvamp/emgvamp/internal/report"
	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/tables"
)

// contentTypes has every kind of file that is served, by ending.
var contentTypes = map[string]string{
	"html": "text/html; charset=utf-8", "svg": "image/svg+xml", "png": "image/png", "pdf": "application/pdf",
	"csv": "text/csv; charset=utf-8", "json": "application/json", "parquet": "application/octet-stream", "mat": "application/octet-stream",
	"md": "text/plain; charset=utf-8", "tex": "text/plain; charset=utf-8", "yaml": "text/plain; charset=utf-8",
}

const (
	keptDrafts = 3
	// The draft of an unfinished sweep is kept for draftShare times as long as it took to make, so
	// that however often a report is loaded it takes little from the sweep.
	draftShare   = 10
	mostDraftAge = time.Minute
)

// outputs makes sweeps' files from what is stored, for one request at a time.
type outputs struct {
	lifetime context.Context
	store    *resultstore.Store
	turn     *semaphore.Weighted
	drafts   []*draft // the latest used first
}

func newOutputs(lifetime context.Context, store *resultstore.Store) *outputs {
	return &outputs{lifetime: lifetime, store: store, turn: semaphore.NewWeighted(1)}
}

// close frees the drafts. The lifetime must have ended.
func (o *outputs) close() {
	_ = o.turn.Acquire(context.Background(), 1) // it cannot fail, and no request gets another turn
	for _, d := range o.drafts {
		d.close()
	}
}

// draft is a sweep's report at one moment.
type draft struct {
	results  *resultstore.Results
	changes  int // of the results, when the snapshot was taken
	stored   int
	snapshot *resultstore.Snapshot
	files    []report.File
	small    map[string][]byte // the files that have been made and are worth keeping
	stale    time.Time
}

// smallBytes bound a file that is kept.
const smallBytes = 5 << 20

func (d *draft) close() {
	if d.snapshot != nil {
		d.snapshot.Close()
	}
}

// listing is what the page of a sweep's files shows.
type listing struct {
	Name            string
	Stored, Trials  int
	Figures, Tables []string // without their endings
}

func (o *outputs) serveList(w http.ResponseWriter, r *http.Request) {
	var list listing
	ok := o.use(w, r, func(d *draft) error {
		list = listing{Name: d.results.Sweep.Name, Stored: d.stored, Trials: d.results.Sweep.Trials()}
		for _, file := range d.files {
			if figure, ok := strings.CutSuffix(file.Name, ".svg"); ok {
				list.Figures = append(list.Figures, figure)
			} else if table, ok := strings.CutSuffix(file.Name, ".csv"); ok && path.Dir(file.Name) == "." {
				list.Tables = append(list.Tables, table)
			}
		}
		return nil
	})
	if ok {
		slices.Sort(list.Figures)
		slices.Sort(list.Tables)
		render(w, "files", list)
	}
}

func (o *outputs) serveFile(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	ending := strings.TrimPrefix(path.Ext(name), ".")
	var made scratch.File // so that a slow download holds up no other request
	defer made.Close()
	if contentTypes[ending] != "" && !o.use(w, r, func(d *draft) error { return d.make(r.Context(), name, &made) }) {
		return
	}
	if made.Size() == 0 {
		http.Error(w, "The sweep has no such file.", http.StatusNotFound)
		return
	}
	if ending == "html" || ending == "pdf" { // a browser's PDF viewer does not start under a stricter policy
		w.Header().Set("Content-Security-Policy", reportPolicy)
	}
	w.Header().Set("Content-Type", contentTypes[ending])
	http.ServeContent(w, r, "", time.Time{}, made.Reader())
}

// use calls read with a draft of the requested sweep, or answers with an error.
func (o *outputs) use(w http.ResponseWriter, r *http.Request, read func(*draft) error) (ok bool) {
	ctx, slug := r.Context(), r.PathValue("name")
	if o.turn.Acquire(ctx, 1) != nil {
		return false
	}
	defer o.turn.Release(1)
	start := time.Now()
	d, err := o.draft(ctx, slug)
	if err == nil {
		err = read(d)
	}
	switch {
	case errors.Is(err, resultstore.ErrNoSweep):
		http.Error(w, "The store has no such sweep.", http.StatusNotFound)
	case err != nil:
		http.Error(w, fmt.Sprintf("Cannot make the files of %s: %v", slug, err), http.StatusServiceUnavailable)
	case d.stale.IsZero():
		d.stale = time.Now().Add(min(draftShare*time.Since(start), mostDraftAge))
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
	if err := o.update(ctx, d, slug); err != nil {
		d.close()
		return nil, err
	}
	if len(o.drafts) == keptDrafts {
		o.drafts[keptDrafts-1].close()
		o.drafts = slices.Delete(o.drafts, keptDrafts-1, keptDrafts)
	}
	o.drafts = slices.Insert(o.drafts, 0, d)
	return d, nil
}

// update catches up with the store, and keeps the files if nothing is new.
func (o *outputs) update(ctx context.Context, d *draft, slug string) error {
	current, err := o.store.Current(ctx, slug)
	if err != nil {
		return err
	}
	r := d.results
	if r != nil && r.Key == current.Key {
		err = r.Refresh(ctx)
	} else {
		r, err = o.store.FindResults(ctx, slug)
	}
	if err != nil || r == d.results && (r.Changes == d.changes || time.Now().Before(d.stale) && r.Stored() < r.Sweep.Trials()) {
		return err
	}
	d.close()
	*d = draft{results: r, small: map[string][]byte{}}
	if d.snapshot, err = r.Snapshot(ctx); err != nil {
		return err
	}
	d.changes, d.stored = r.Changes, r.Stored()
	summed, err := tables.Report(ctx, d.snapshot)
	if err == nil {
		d.files, err = report.Files(o.lifetime, summed, report.AllFormats)
	}
	return err
}

// make writes a file to dst, or nothing if the sweep has no such file.
func (d *draft) make(ctx context.Context, name string, dst *scratch.File) error {
	i := slices.IndexFunc(d.files, func(f report.File) bool { return f.Name == name })
	if data, kept := d.small[name]; kept || i < 0 {
		_, err := dst.Write(data)
		return err
	}
	err := d.files[i].Fill(whileWanted{ctx, dst})
	if err == nil && dst.Size() <= smallBytes {
		d.small[name], err = io.ReadAll(dst.Reader())
	}
	return err
}

// whileWanted ends the making of a file when its request has gone.
type whileWanted struct {
	request context.Context
	io.Writer
}

func (w whileWanted) Write(data []byte) (int, error) {
	if err := w.request.Err(); err != nil {
		return 0, err
	}
	return w.Writer.Write(data)
}

package jobs_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/jobs"
	"github.com/emgvamp/emgvamp/storage"
)

// staleStore lists no results until it is told to, like a file system whose cache hides them even from a listing.
type staleStore struct {
	storage.Store
	fresh atomic.Bool
}

func (s *staleStore) List(ctx context.Context, prefix string) ([]storage.Object, error) {
	if strings.HasPrefix(prefix, "results/") && !s.fresh.Load() {
		return nil, nil
	}
	return s.Store.List(ctx, prefix)
}

func TestWaitGivesStoredResultsTimeToShow(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	folder, redis := t.TempDir(), testservices.RedisURL(testservices.StartRedis(t).Address)
	file := filepath.Join(folder, "sweep.yaml")
	must(os.WriteFile(file, []byte("n: 8\nm: 32\nchannel: awgn\nsnr_db: [10, 20]\n"), 0o666))
	store, err := storage.Open(filepath.Join(folder, "store"))
	must(err)
	working, stop := context.WithCancel(t.Context())
	stopped := make(chan error)
	go func() { stopped <- jobs.Work(working, jobs.Config{Store: store, Redis: redis}, "") }()
	defer func() { stop(); must(<-stopped) }()

	stale := &staleStore{Store: store}
	scheduler, err := jobs.Open(t.Context(), jobs.Config{Store: stale, Redis: redis})
	must(err)
	defer scheduler.Close()
	sweep, err := scheduler.Load(t.Context(), file)
	must(err)
	looks := 0
	summary, err := sweep.Run(t.Context(), jobs.Output{Dir: folder, Formats: []string{"csv"}}, jobs.Observer{Progress: func(s jobs.Status) {
		if slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, "for stored results to show") }) {
			looks++
			stale.fresh.Store(looks > 4) // by when it would have given up
		}
	}})
	if err != nil || summary.Stored != 2 || len(sweep.Notes()) > 0 {
		t.Errorf("%+v, %v, with notes %q", summary, err, sweep.Notes())
	}
}

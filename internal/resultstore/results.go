package resultstore

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

// parallelRequests hides a remote store's latency.
const parallelRequests = 16

// Entry is a stored trial and where it came from.
type Entry struct {
	Record
	*Pack
}

// Pack is an object of results that has been read.
type Pack struct {
	Key string
	Origin
}

// Results is what a store holds of one sweep. Trials are numbered seed by seed:
// position of the seed × number of points + position of the point.
type Results struct {
	*Definition
	Entries []*Entry // by trial number; nil where the store has nothing

	store   *Store
	finder  *finder
	numbers map[string]int  // by id
	read    map[string]bool // packs, and whether each held a trial of the sweep
	damaged map[string]bool
}

// Results reads what the store holds of d.
func (s *Store) Results(ctx context.Context, d *Definition) (*Results, error) {
	sweep := d.Sweep
	r := &Results{
		Definition: d, Entries: make([]*Entry, sweep.Trials()), store: s, finder: newFinder(s, d),
		numbers: make(map[string]int, sweep.Trials()), read: map[string]bool{}, damaged: map[string]bool{},
	}
	for i, place := range d.Places() {
		for j, seed := range sweep.Seeds {
			r.numbers[trial.ID(place.Identity, seed, d.Numerics)] = j*len(sweep.Points) + i
		}
	}
	return r, r.Refresh(ctx)
}

// FindResults reads what the store holds of the named sweep's current definition.
func (s *Store) FindResults(ctx context.Context, name string) (*Results, error) {
	d, err := s.Find(ctx, name)
	if err != nil {
		return nil, err
	}
	return s.Results(ctx, d)
}

// Number returns the number of the trial with that id, if the sweep has one.
func (r *Results) Number(id string) (int, bool) {
	number, ok := r.numbers[id]
	return number, ok
}

// Damaged lists the packs that may hold trials of the sweep and fail their checksum.
func (r *Results) Damaged() []string { return slices.Sorted(maps.Keys(r.damaged)) }

// Loose counts the packs in the sweep's partitions that Compact would merge.
func (r *Results) Loose() int { return r.finder.loose }

// Stored counts the sweep's trials that the store holds.
func (r *Results) Stored() (count int) {
	for _, entry := range r.Entries {
		if entry != nil {
			count++
		}
	}
	return count
}

// MayLag reports whether trials are missing that no damage accounts for, as they are for a while on a file system with a cache.
func (r *Results) MayLag() bool { return len(r.damaged) == 0 && r.Stored() < len(r.Entries) }

// Refresh catches up with the store, reading only the packs that are new.
func (r *Results) Refresh(ctx context.Context) error {
	// A pack that goes between the listing and the reading has been moved, so it takes another look.
	for gone := map[string]bool{}; ; {
		before := len(gone)
		if err := r.readNew(ctx, gone); err != nil || len(gone) == before {
			return err
		}
	}
}

// readNew adds to gone the packs that were listed and then not found.
func (r *Results) readNew(ctx context.Context, gone map[string]bool) error {
	present, err := r.finder.packs(ctx)
	if err != nil {
		return err
	}
	for key, used := range r.read {
		if used && !present[key] {
			// What it held may be in no other pack, or in one that it outranked.
			clear(r.Entries)
			clear(r.read)
			break
		}
	}
	maps.DeleteFunc(r.damaged, func(key string, _ bool) bool { return !present[key] })
	maps.DeleteFunc(present, func(key string, _ bool) bool { _, read := r.read[key]; return read })

	wanted := func(id []byte) bool { _, ok := r.numbers[string(id)]; return ok }
	var mu sync.Mutex
	return forEach(ctx, slices.Collect(maps.Keys(present)), func(ctx context.Context, key string) error {
		var records []Record
		origin, _, err := r.store.scanPack(ctx, key, wanted, func(record Record, _ []byte) { records = append(records, record) })
		mu.Lock()
		defer mu.Unlock()
		switch {
		case err == nil:
			delete(r.damaged, key)
			r.add(&Pack{key, origin}, records)
		case errors.Is(err, ErrDamaged):
			r.damaged[key] = true
		case !unreadable(err):
			return err
		case gone[key]:
			return r.store.contradiction(key, "is listed, but is not found when it is read")
		default:
			gone[key] = true
		}
		return nil
	})
}

// unreadable reports whether err concerns one pack, and not the way to the store.
func unreadable(err error) bool { return errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) }

func (r *Results) add(pack *Pack, records []Record) {
	r.read[pack.Key] = len(records) > 0
	for _, record := range records {
		record.upgrade()
		entry, slot := &Entry{record, pack}, &r.Entries[r.numbers[record.ID]]
		if *slot == nil || entry.outranks(*slot) {
			*slot = entry
		}
	}
}

// outranks settles which copy of a trial counts, the same way for every reader.
func (e *Entry) outranks(other *Entry) bool {
	if failed := e.Status == trial.Failed; failed != (other.Status == trial.Failed) {
		return !failed
	}
	return e.Key < other.Key
}

// SetAsideDamaged moves the damaged packs out of the readers' way, and keeps them for inspection.
func (r *Results) SetAsideDamaged(ctx context.Context) error {
	for _, key := range r.Damaged() {
		data, err := r.store.get(ctx, key)
		if err == nil {
			err = r.store.put(ctx, "damaged/"+key, data)
		}
		if err == nil {
			err = r.store.objects.Delete(ctx, key)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		delete(r.damaged, key)
	}
	return nil
}

// ForgetFailures removes the sweep's failed trials from the store, which then lacks them.
func (r *Results) ForgetFailures(ctx context.Context) error {
	var keys []string
	for key, used := range r.read {
		if used && strings.HasSuffix(key, failedSuffix) {
			keys = append(keys, key)
		}
	}
	ofOtherSweeps := func(id []byte) bool { _, ours := r.numbers[string(id)]; return !ours }
	err := forEach(ctx, keys, func(ctx context.Context, key string) error {
		kept, err := r.store.readRaw(ctx, key, ofOtherSweeps)
		if err != nil && !unreadable(err) {
			return err
		}
		if len(kept.lines) > 0 {
			folder, _ := path.Split(key)
			bounds, _ := parsePackKey(key)
			if _, err := r.store.putPack(ctx, folder, kept, bounds, failedSuffix); err != nil {
				return err
			}
		}
		return r.store.objects.Delete(ctx, key)
	})
	if err != nil {
		return err
	}
	return r.Refresh(ctx)
}

func forEach(ctx context.Context, keys []string, do func(context.Context, string) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelRequests)
	for _, key := range keys {
		group.Go(func() error { return do(ctx, key) })
	}
	return group.Wait()
}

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

	store      *Store
	numbers    map[string]int // by id
	partitions []string
	seeds      []int           // sorted
	read       map[string]bool // packs, and whether each held a trial of the sweep
	damaged    map[string]bool
}

// Results reads what the store holds of d.
func (s *Store) Results(ctx context.Context, d *Definition) (*Results, error) {
	sweep := d.Sweep
	r := &Results{
		Definition: d, Entries: make([]*Entry, sweep.Trials()), store: s, numbers: make(map[string]int, sweep.Trials()),
		seeds: slices.Sorted(slices.Values(sweep.Seeds)), read: map[string]bool{}, damaged: map[string]bool{},
	}
	partitions := map[string]bool{}
	for i, p := range sweep.Points {
		partitions[Partition(p, d.Numerics)] = true
		identity := p.Identity()
		for j, seed := range sweep.Seeds {
			r.numbers[trial.ID(identity, seed, d.Numerics)] = j*len(sweep.Points) + i
		}
	}
	r.partitions = slices.Sorted(maps.Keys(partitions))
	return r, r.Refresh(ctx)
}

// Number returns the number of the trial with that id, if the sweep has one.
func (r *Results) Number(id string) (int, bool) {
	number, ok := r.numbers[id]
	return number, ok
}

// Damaged lists the packs that may hold trials of the sweep and fail their checksum.
func (r *Results) Damaged() []string { return slices.Sorted(maps.Keys(r.damaged)) }

// Refresh catches up with the store, reading only the packs that are new.
func (r *Results) Refresh(ctx context.Context) error {
	present, err := r.listPacks(ctx)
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
		origin, records, err := r.store.readPack(ctx, key, wanted)
		if err != nil && !unreadable(err) {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		if errors.Is(err, ErrDamaged) {
			r.damaged[key] = true
		} else if err == nil {
			delete(r.damaged, key)
			r.add(&Pack{key, origin}, records)
		}
		return nil
	})
}

// unreadable reports whether err concerns one pack, and not the way to the store.
func unreadable(err error) bool { return errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) }

func (r *Results) listPacks(ctx context.Context) (map[string]bool, error) {
	present := map[string]bool{}
	var mu sync.Mutex
	err := forEach(ctx, r.partitions, func(ctx context.Context, partition string) error {
		objects, err := r.store.objects.List(ctx, resultsPrefix+partition+"/")
		mu.Lock()
		defer mu.Unlock()
		for _, object := range objects {
			lowest, highest, isPack := seedRange(object.Key)
			if i, _ := slices.BinarySearch(r.seeds, lowest); isPack && i < len(r.seeds) && r.seeds[i] <= highest {
				present[object.Key] = true
			}
		}
		return err
	})
	return present, err
}

func (r *Results) add(pack *Pack, records []Record) {
	r.read[pack.Key] = len(records) > 0
	for _, record := range records {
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
		origin, kept, err := r.store.readPack(ctx, key, ofOtherSweeps)
		if err != nil && !unreadable(err) {
			return err
		}
		if err := r.store.PutRecords(ctx, path.Base(path.Dir(key)), origin, kept); err != nil {
			return err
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

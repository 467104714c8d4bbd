package resultstore

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"iter"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

const (
	// parallelRequests hides a remote store's latency.
	parallelRequests = 16
	// parallelBytes bounds the packs that are being read, unless one is larger.
	parallelBytes = 16 << 20
)

// Pack is an object of results that has been read.
type Pack struct {
	Key string
	Origin
}

// source is where some trials are stored, and why they failed if they did.
type source struct {
	*Pack
	failure string
}

// outranks settles which copy of a trial counts, the same way for every reader.
func (s source) outranks(other source) bool {
	if failed := s.failure != ""; failed != (other.failure != "") {
		return !failed
	}
	return s.Key < other.Key
}

// none is the position of the source of a trial that is not stored.
const none = 0

// Results is which trials of a sweep a store holds, by their numbers. It takes a few bytes for each: Snapshot has their values.
type Results struct {
	*Definition
	// Changes goes up whenever Refresh finds a difference.
	Changes int

	store   *Store
	finder  *finder
	sources []source
	chosen  []int32 // the position of each trial's source
	stored  int
	used    map[string]int64 // the packs that have been read: the size of each, or 0 if it has no trial of the sweep
	damaged map[string]bool
}

// NewResults returns results that know of no trial until they are refreshed.
func (s *Store) NewResults(d *Definition) *Results {
	r := &Results{Definition: d, store: s, finder: newFinder(d), chosen: make([]int32, d.Sweep.Trials()), damaged: map[string]bool{}}
	r.forget()
	return r
}

func (r *Results) forget() {
	clear(r.chosen)
	r.sources, r.stored, r.used = []source{none: {}}, 0, map[string]int64{}
	r.Changes++
}

// Results reads what the store holds of d.
func (s *Store) Results(ctx context.Context, d *Definition) (*Results, error) {
	r := s.NewResults(d)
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

// Lacking returns those of some trials of d, given in rising order, that the store lacks. It looks only at their seeds.
func (s *Store) Lacking(ctx context.Context, d *Definition, trials iter.Seq[int]) (iter.Seq[int], error) {
	numbers, points := slices.Collect(trials), len(d.Sweep.Points)
	if len(numbers) == 0 {
		return trials, nil
	}
	first, part := numbers[0]/points, *d.Sweep
	part.Seeds = part.Seeds[first : numbers[len(numbers)-1]/points+1]
	r, err := s.Results(ctx, &Definition{Numerics: d.Numerics, Sweep: &part})
	return slices.Values(slices.DeleteFunc(numbers, func(number int) bool { return r.Has(number - first*points) })), err
}

// Has reports whether a trial is stored, if only as a failure.
func (r *Results) Has(number int) bool { return r.chosen[number] != none }

// Failure returns why a trial failed, or "" if no failure is stored for it.
func (r *Results) Failure(number int) string { return r.sources[r.chosen[number]].failure }

// Damaged lists the packs that may hold trials of the sweep and fail their checksum.
func (r *Results) Damaged() []string { return slices.Sorted(maps.Keys(r.damaged)) }

// Loose counts the packs in the sweep's partitions that Compact would merge.
func (r *Results) Loose() int { return r.finder.loose }

// Stored counts the sweep's trials that the store holds.
func (r *Results) Stored() int { return r.stored }

// MayLag reports whether trials are missing that no damage accounts for, as they are for a while on a file system with a cache.
func (r *Results) MayLag() bool { return len(r.damaged) == 0 && r.stored < len(r.chosen) }

// Refresh catches up with the store, reading only the packs that are new.
func (r *Results) Refresh(ctx context.Context) error { return r.RefreshIn(ctx, r.store) }

// RefreshIn is Refresh through a Survey of the store.
func (r *Results) RefreshIn(ctx context.Context, view *Store) error {
	// A pack that goes between the listing and the reading has been moved, so it takes another look.
	for gone := map[string]bool{}; ; view = r.store {
		before := len(gone)
		if err := r.readNew(ctx, view, gone); err != nil || len(gone) == before {
			return err
		}
	}
}

// readNew adds to gone the packs that were listed and then not found.
func (r *Results) readNew(ctx context.Context, view *Store, gone map[string]bool) error {
	present, err := r.finder.packs(ctx, view)
	if err != nil {
		return err
	}
	for key, size := range r.used {
		if _, found := present[key]; size > 0 && !found {
			r.forget() // what it held may be in no other pack, or in one that it outranked
			break
		}
	}
	maps.DeleteFunc(r.damaged, func(key string, _ bool) bool { _, found := present[key]; return !found })
	maps.DeleteFunc(present, func(key string, _ int64) bool { _, read := r.used[key]; return read })

	var mu sync.Mutex
	return forEachPack(ctx, present, func(ctx context.Context, key string) error {
		pack, lines, err := r.scan(ctx, view, key)
		mu.Lock()
		defer mu.Unlock()
		switch {
		case err == nil:
			delete(r.damaged, key)
			r.add(pack, present[key], lines)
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

// trialLine is a pack's line for one of the sweep's trials.
type trialLine struct {
	number  int
	failure string
	text    []byte
}

// scan parses no more of a pack than it takes to tell the sweep's trials, and which of them failed.
func (r *Results) scan(ctx context.Context, view *Store, key string) (*Pack, []trialLine, error) {
	var lines []trialLine
	origin, _, err := view.scanPack(ctx, key, func(id string, text []byte) (err error) {
		number, isOwn := r.Number(id)
		if !isOwn {
			return nil
		}
		failure := ""
		if bytes.Contains(text, []byte(trial.Failed)) {
			var result trial.Result
			err = json.Unmarshal(text, &result)
			failure = result.Failure()
		}
		lines = append(lines, trialLine{number, failure, text})
		return err
	})
	return &Pack{key, origin}, lines, err
}

// unreadable reports whether err concerns one pack, and not the way to the store.
func unreadable(err error) bool { return errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) }

func (r *Results) add(pack *Pack, size int64, lines []trialLine) {
	r.used[pack.Key] = 0
	positions := map[string]int32{} // of the pack's sources, by failure
	for _, l := range lines {
		r.used[pack.Key] = size
		from := source{pack, l.failure}
		if !r.Has(l.number) {
			r.stored++
		} else if !from.outranks(r.sources[r.chosen[l.number]]) {
			continue
		}
		if positions[l.failure] == none {
			positions[l.failure], r.sources = int32(len(r.sources)), append(r.sources, from)
		}
		r.chosen[l.number] = positions[l.failure]
		r.Changes++
	}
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
	for key, size := range r.used {
		if size > 0 && strings.HasSuffix(key, failedSuffix) {
			keys = append(keys, key)
		}
	}
	ofOtherSweeps := func(id string) bool { _, ours := r.Number(id); return !ours }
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
	var taken atomic.Int64
	for range min(parallelRequests, len(keys)) {
		group.Go(func() (err error) {
			for i := int(taken.Add(1)); i <= len(keys) && err == nil; i = int(taken.Add(1)) {
				err = do(ctx, keys[i-1])
			}
			return err
		})
	}
	return group.Wait()
}

// forEachPack is forEach for packs, given with their sizes.
func forEachPack(ctx context.Context, sizes map[string]int64, do func(context.Context, string) error) error {
	room := semaphore.NewWeighted(parallelBytes)
	return forEach(ctx, slices.Collect(maps.Keys(sizes)), func(ctx context.Context, key string) error {
		size := min(sizes[key], parallelBytes)
		if err := room.Acquire(ctx, size); err != nil {
			return err
		}
		defer room.Release(size)
		return do(ctx, key)
	})
}

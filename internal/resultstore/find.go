package resultstore

import (
	"context"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/storage"
)

// finder lists the packs that may hold a sweep's trials. It goes down from each partition, and
// enters only the folders that can have one of the sweep's points and seeds.
type finder struct {
	definition *Definition
	seeds      []int // sorted

	mu      sync.Mutex
	related map[string]bool  // whether an index that was read shares a point with the sweep, by key
	ids     map[int][]string // sorted, for the seeds at which a merged pack begins or ends

	// What the last call of packs saw.
	indexed map[string]bool // the partitions that have the sweep's own index
	loose   int             // packs that lie directly in a partition
}

func newFinder(d *Definition) *finder {
	return &finder{definition: d, seeds: slices.Sorted(slices.Values(d.Sweep.Seeds)), related: map[string]bool{}, ids: map[int][]string{}}
}

type listing struct {
	objects []storage.Object
	folders []string
}

// packs returns their sizes, by key.
func (f *finder) packs(ctx context.Context, store *Store) (map[string]int64, error) {
	f.indexed, f.loose = map[string]bool{}, 0
	found := map[string]int64{}
	var level []string
	for partition := range f.definition.layout().sets {
		level = append(level, resultsPrefix+partition+"/")
	}
	for top := true; len(level) > 0; top = false {
		var next []string
		err := forEach(ctx, level, func(ctx context.Context, folder string) error {
			l, err := surveyed(store, folder, func() (l listing, _ int, err error) {
				l.objects, l.folders, err = store.listFolder(ctx, folder)
				return l, 0, err
			})
			objects, folders := l.objects, l.folders
			if err == nil && top {
				folders, err = f.withoutUnrelated(ctx, store, path.Base(folder), objects, folders)
			}
			f.mu.Lock()
			defer f.mu.Unlock()
			for _, object := range objects {
				span, isPack := parsePackKey(object.Key)
				if isPack && top {
					f.loose++
				}
				if isPack && f.wants(span) {
					found[object.Key] = object.Size
				}
			}
			for _, below := range folders {
				if span, isBlock := parseBlockKey(below); !isBlock || f.wants(span) {
					next = append(next, below)
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		level = next
	}
	return found, nil
}

// withoutUnrelated drops those of a partition's folders whose index has none of the sweep's points.
func (f *finder) withoutUnrelated(ctx context.Context, store *Store, partition string, objects []storage.Object, folders []string) ([]string, error) {
	own := f.definition.layout().sets[partition]
	indexes := map[string]string{} // their keys, by that of the folder
	for _, object := range objects {
		if stem, isIndex := strings.CutSuffix(object.Key, indexSuffix); isIndex {
			indexes[stem[:max(strings.LastIndex(stem, "_"), 0)]] = object.Key
		}
	}
	ownKey := resultsPrefix + partition + "/" + own.name
	var kept, doubtful []string
	f.mu.Lock()
	f.indexed[partition] = indexes[ownKey] != ""
	for _, folder := range folders {
		name := strings.TrimSuffix(folder, "/")
		related, known := f.related[indexes[name]]
		switch filter, isIndexed := filterOf(indexes[name]); {
		case !isIndexed || name == ownKey || related:
			kept = append(kept, folder)
		case !known && slices.ContainsFunc(own.points, filter.mayHold):
			doubtful = append(doubtful, name)
		}
	}
	f.mu.Unlock()
	err := forEach(ctx, doubtful, func(ctx context.Context, name string) error {
		related, err := store.sharesPoint(ctx, indexes[name], own)
		if err != nil {
			return err
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		f.related[indexes[name]] = related
		if related {
			kept = append(kept, name+"/")
		}
		return nil
	})
	return kept, err
}

// wants reports whether one of the sweep's trials is within s.
func (f *finder) wants(s span) bool {
	i, _ := slices.BinarySearch(f.seeds, s.lowest)
	for _, seed := range f.seeds[i:] {
		if seed > s.highest {
			break
		}
		if s.firstID == "" || seed != s.lowest && seed != s.highest {
			return true
		}
		ids := f.idsAt(seed)
		if seed == s.lowest {
			j, _ := slices.BinarySearch(ids, s.firstID)
			ids = ids[j:]
		}
		if len(ids) > 0 && (seed < s.highest || ids[0] <= s.lastID || strings.HasPrefix(ids[0], s.lastID)) {
			return true
		}
	}
	return false
}

func (f *finder) idsAt(seed int) []string {
	if f.ids[seed] == nil {
		for _, place := range f.definition.Places() {
			f.ids[seed] = append(f.ids[seed], trial.ID(place.Identity, seed, f.definition.Numerics))
		}
		slices.Sort(f.ids[seed])
	}
	return f.ids[seed]
}

// folderLister is a store that can list a folder without all that is below it, as both of ours can.
type folderLister interface {
	ListFolder(ctx context.Context, folder string) (objects []storage.Object, folders []string, err error)
}

// listFolder returns the objects that lie directly in a folder, and the keys of its folders.
func (s *Store) listFolder(ctx context.Context, folder string) (objects []storage.Object, folders []string, err error) {
	if lister, ok := s.objects.(folderLister); ok {
		return lister.ListFolder(ctx, folder)
	}
	all, err := s.objects.List(ctx, folder)
	for _, object := range all {
		if name, _, below := strings.Cut(strings.TrimPrefix(object.Key, folder), "/"); below {
			folders = append(folders, folder+name+"/")
		} else {
			objects = append(objects, object)
		}
	}
	return objects, slices.Compact(folders), err
}

package resultstore

import (
	"context"
	"maps"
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
			objects, folders, err := store.listSurveyed(ctx, folder)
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
	unrelated, doubtful := map[string]bool{}, map[string]string{} // by the folder's name, and that name by the index's key
	indexed := false
	for _, object := range objects {
		switch name, filter, isIndex := parseIndexName(path.Base(object.Key)); {
		case !isIndex:
		case name == own.name:
			indexed = true
		case slices.ContainsFunc(own.points, filter.mayHold):
			doubtful[object.Key] = name
		default:
			unrelated[name] = true
		}
	}
	err := forEach(ctx, slices.Collect(maps.Keys(doubtful)), func(ctx context.Context, key string) (err error) {
		f.mu.Lock()
		related, known := f.related[key]
		f.mu.Unlock()
		if !known {
			if related, err = store.sharesPoint(ctx, key, own); err != nil {
				return err
			}
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		f.related[key], unrelated[doubtful[key]] = related, !related
		return nil
	})
	f.mu.Lock()
	defer f.mu.Unlock()
	f.indexed[partition] = indexed
	return slices.DeleteFunc(slices.Clone(folders), func(folder string) bool { return unrelated[path.Base(folder)] }), err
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

package resultstore

import (
	"context"
	"encoding/base32"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
)

// A point set is the points that one sweep has in one partition. Its packs have a folder of their
// own, and beside that is an index of its points, so that a reader passes over other sweeps' packs
// without listing them.
const (
	pointSetPrefix = "points-"
	indexSuffix    = ".index"
)

// Partition names the folder below which a point's results are. It is coarse enough that a grid
// of small matrices can share packs.
func Partition(p param.Point, numerics int) string {
	matrix := p.Text("matrix")
	if p.IsFile("matrix") {
		matrix = p.File("matrix").Hash[:shortDigest]
	}
	return fmt.Sprintf("v%d-%s-%s-n%d", numerics, matrix, p.Text("field"), p.Int("n"))
}

// Place is how a point is known to the store.
type Place struct {
	Identity string
	Folder   string // for PutRecords
}

type pointSet struct {
	name   string   // of its folder
	points []string // their digests, sorted
}

// layout is where a sweep's results go.
type layout struct {
	places []Place              // by point
	sets   map[string]*pointSet // by partition
}

// Places returns the Place of each of the sweep's points.
func (d *Definition) Places() []Place { return d.layout().places }

func (d *Definition) layout() *layout {
	d.laying.Do(func() {
		l := &layout{make([]Place, len(d.Sweep.Points)), map[string]*pointSet{}}
		for i, p := range d.Sweep.Points {
			place := Place{p.Identity(), Partition(p, d.Numerics)}
			if l.sets[place.Folder] == nil {
				l.sets[place.Folder] = &pointSet{}
			}
			set := l.sets[place.Folder]
			l.places[i], set.points = place, append(set.points, digest([]byte(place.Identity))[:shortDigest])
		}
		for _, set := range l.sets {
			slices.Sort(set.points)
			set.name = pointSetPrefix + digest([]byte(strings.Join(set.points, "\n")))[:shortDigest]
		}
		for i, place := range l.places {
			l.places[i].Folder += "/" + l.sets[place.Folder].name
		}
		d.laid = l
	})
	return d.laid
}

// filter is a Bloom filter of points. It is part of an index's name, so a listing rules most indexes out unread.
type filter []byte

// filterBytes keeps an index's name within the 143 bytes that eCryptfs allows. Earlier releases wrote 80.
const filterBytes = 64

var filterEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// bits returns the bits that stand for a point: one for every four digits of its digest.
func (f filter) bits(point string) (bits [shortDigest / 4]int) {
	for i := range bits {
		value, _ := strconv.ParseUint(point[4*i:4*i+4], 16, 16)
		bits[i] = int(value) % (8 * len(f))
	}
	return bits
}

func (f filter) mayHold(point string) bool {
	for _, bit := range f.bits(point) {
		if f[bit/8]&(1<<(bit%8)) == 0 {
			return false
		}
	}
	return true
}

func (set *pointSet) indexName() string {
	f := make(filter, filterBytes)
	for _, point := range set.points {
		for _, bit := range f.bits(point) {
			f[bit/8] |= 1 << (bit % 8)
		}
	}
	return set.name + "_" + filterEncoding.EncodeToString(f) + indexSuffix
}

// filterOf returns the filter in the key of an index.
func filterOf(key string) (f filter, ok bool) {
	f, err := filterEncoding.DecodeString(strings.TrimSuffix(key[strings.LastIndex(key, "_")+1:], indexSuffix))
	return f, err == nil && len(f) > 0
}

type index struct {
	Points []string `json:"points"`
}

// sharesPoint reports whether the index at key may have a point of set. One that cannot be read rules nothing out.
func (s *Store) sharesPoint(ctx context.Context, key string, set *pointSet) (bool, error) {
	other, err := surveyed(s, key, func() (other index, size int, err error) {
		body, err := s.getSealed(ctx, key)
		if err == nil && json.Unmarshal(body, &other) != nil {
			err = s.damaged(key)
		}
		return other, len(body), err
	})
	if unreadable(err) {
		return true, nil
	} else if err != nil {
		return false, err
	}
	return slices.ContainsFunc(other.Points, func(point string) bool {
		_, found := slices.BinarySearch(set.points, point)
		return found
	}), nil
}

// PutIndexes stores the index of each of the sweep's point sets that has none, and has trials to come.
func (r *Results) PutIndexes(ctx context.Context) error {
	places, due := r.Places(), map[string]bool{}
	for point, place := range places {
		partition, _, _ := strings.Cut(place.Folder, "/")
		for number := point; number < len(r.chosen) && !due[partition]; number += len(places) {
			if !r.Has(number) {
				due[partition] = true
			}
		}
	}
	return forEach(ctx, slices.Collect(maps.Keys(due)), func(ctx context.Context, partition string) error {
		if r.finder.indexed[partition] {
			return nil
		}
		set := r.layout().sets[partition]
		body, err := json.Marshal(index{set.points})
		if err != nil {
			return err
		}
		return r.store.putSealed(ctx, resultsPrefix+partition+"/"+set.indexName(), append(body, '\n'))
	})
}

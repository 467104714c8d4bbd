package resultstore

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/files/fault"
)

const (
	sweepsPrefix    = "sweeps/"
	cancelledSuffix = ".cancelled"
)

// ErrNoSweep is wrapped by the error for a name that the store does not know.
var ErrNoSweep = errors.New("no sweep")

// ErrTooLarge is wrapped by the error for a definition that does not fit in memory.
var ErrTooLarge = errors.New("too large")

// decodedShare is how many times its stored size a definition takes in memory.
const decodedShare = 6

// Definition is one revision of a sweep.
type Definition struct {
	Key      string       `json:"-"` // empty until it is stored
	Numerics int          `json:"numerics"`
	Sweep    *sweep.Sweep `json:"sweep"`

	laying sync.Once
	laid   *layout

	numbering sync.Once
	ids       []uint64 // sorted
}

// Define returns the definition of a sweep under this release's numerics.
func Define(s *sweep.Sweep) *Definition {
	return &Definition{Numerics: trial.NumericsVersion, Sweep: s}
}

// Revision locates a sweep's current definition.
type Revision struct {
	Key       string // empty if there is none
	Cancelled bool
	number    int
}

// Current returns the latest revision of the sweep with that slug.
func (s *Store) Current(ctx context.Context, slug string) (Revision, error) {
	revisions, err := s.revisions(ctx, sweepsPrefix+slug+"/")
	return revisions[slug], err
}

// Revisions returns the latest revision of every sweep, by slug.
func (s *Store) Revisions(ctx context.Context) (map[string]Revision, error) {
	return s.revisions(ctx, sweepsPrefix)
}

func (s *Store) revisions(ctx context.Context, prefix string) (map[string]Revision, error) {
	objects, err := s.objects.List(ctx, prefix)
	revisions := map[string]Revision{}
	for _, object := range objects {
		slug, name, _ := strings.Cut(strings.TrimPrefix(object.Key, sweepsPrefix), "/")
		digits, _, _ := strings.Cut(name, "-")
		number, _ := strconv.Atoi(digits)
		if current := revisions[slug]; object.Key == current.Key+cancelledSuffix {
			revisions[slug] = Revision{current.Key, true, current.number}
		} else if number >= max(current.number, 1) && strings.HasSuffix(object.Key, ".jsonl") {
			revisions[slug] = Revision{Key: object.Key, number: number}
		}
	}
	return revisions, err
}

// Publish makes d the current revision of its sweep, and sets d.Key. A definition that is
// current already keeps its key, unless it was cancelled.
func (s *Store) Publish(ctx context.Context, d *Definition) error {
	body, err := json.Marshal(d)
	if err != nil {
		return err
	}
	body = append(body, '\n')
	current, err := s.Current(ctx, d.Sweep.Slug())
	if err != nil {
		return err
	}
	ending := "-" + digest(body)[:shortDigest] + ".jsonl"
	d.Key = current.Key
	if current.Cancelled || !strings.HasSuffix(current.Key, ending) {
		d.Key = fmt.Sprintf("%s%s/%06d%s", sweepsPrefix, d.Sweep.Slug(), current.number+1, ending)
	} else if _, err := s.getSealed(ctx, d.Key); !errors.Is(err, ErrDamaged) {
		return err
	}
	return s.putSealed(ctx, d.Key, body)
}

// Definition reads the revision at key.
func (s *Store) Definition(ctx context.Context, key string) (*Definition, error) {
	body, err := s.getSealed(ctx, key)
	if err := fault.CheckRoom("the sweep at "+key, decodedShare*float64(len(body))); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	d := &Definition{Key: key}
	if err == nil && (json.Unmarshal(body, d) != nil || d.Sweep == nil) {
		err = s.damaged(key)
	}
	if errors.Is(err, ErrDamaged) {
		return nil, fmt.Errorf("%w; run or enqueue the sweep's file again, which restores it and keeps the results", err)
	}
	return d, err
}

// Find returns the current definition of the named sweep.
func (s *Store) Find(ctx context.Context, name string) (*Definition, error) {
	current, err := s.Current(ctx, sweep.Slug(name))
	if err != nil {
		return nil, err
	}
	if current.Key != "" {
		return s.Definition(ctx, current.Key)
	}
	slugs, err := s.Slugs(ctx)
	switch {
	case err != nil:
		return nil, err
	case len(slugs) == 0:
		return nil, fmt.Errorf("%w named %q: the store %s is empty; run the sweep first, or check --store (GVAMP_STORE)", ErrNoSweep, name, s)
	}
	return nil, fmt.Errorf("%w named %q in the store %s; %s", ErrNoSweep, name, s,
		cmp.Or(param.Suggest("the nearest is %q", name, slugs), "it has "+fault.List(slugs)))
}

// Slugs lists the store's sweeps.
func (s *Store) Slugs(ctx context.Context) ([]string, error) {
	revisions, err := s.Revisions(ctx)
	return slices.Sorted(maps.Keys(revisions)), err
}

// MarkCancelled records that the revision at key is not to be finished.
func (s *Store) MarkCancelled(ctx context.Context, key string) error {
	return s.put(ctx, key+cancelledSuffix, []byte("cancelled\n"))
}

// CheckRunnable reports why this release cannot compute d's trials, if it cannot.
func (d *Definition) CheckRunnable() error {
	if d.Numerics != trial.NumericsVersion {
		return fmt.Errorf("sweep %q has numerics version %d and this release has %d", d.Sweep.Name, d.Numerics, trial.NumericsVersion)
	}
	// A later release may add keys and choices within one numerics version. To ignore them
	// would store a wrong result under a right id.
	keys := map[string]param.Key{}
	for _, k := range param.KeysOf(d.Sweep.Points) {
		keys[k.Name] = k
	}
	for _, p := range d.Sweep.Points {
		m := p.Method()
		if !m.OfUser && p.MethodVersion() != m.Version {
			return fmt.Errorf("sweep %q has version %s of %s and this release has %s", d.Sweep.Name, p.MethodVersion(), m.Name, m.Version)
		}
		for name, value := range p {
			k, known := keys[name]
			word, isWord := value.(string)
			isUsers := name == "method" && param.CheckMethodName(word) == nil
			if !known || isWord && k.Choices != nil && !slices.Contains(k.Choices, word) && !isUsers {
				return fmt.Errorf("sweep %q has %s=%s, which needs a later release", d.Sweep.Name, name, p.Text(name))
			}
		}
	}
	return nil
}

// Package resultstore is the stored format: which objects a store holds and what is in them.
// docs/storage.md describes it, and it never changes incompatibly.
package resultstore

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/emgvamp/emgvamp/storage"
)

// Format is the version of the stored format.
const Format = 1

const (
	formatPrefix = "format/"
	// openTimeout turns a server that never answers into a prompt error.
	openTimeout = 10 * time.Second
	// directoryLag outlasts NFS, which by default trusts what it knows of a folder for a minute.
	directoryLag = 90 * time.Second
	// probeBytes take a block of their own, which a full disk lacks.
	probeBytes = 16 << 10
)

// ErrNewerFormat is wrapped by the refusal of a store that a later release wrote.
var ErrNewerFormat = errors.New("upgrade emgvamp, or use another store")

// ErrDamaged is wrapped by the error for an object that fails its checksum.
var ErrDamaged = errors.New("is damaged")

// Store reads and writes a store. It is safe for concurrent use.
type Store struct {
	objects storage.Store
	marked  atomic.Bool // the store is known to have its format marker
	survey  *survey     // nil but in a Survey
}

// Open checks that the store answers and that this release may use it. It writes nothing.
func Open(ctx context.Context, objects storage.Store) (*Store, error) {
	s := &Store{objects: objects}
	if s.isBucket() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, openTimeout)
		defer cancel()
	}
	return s, s.Check(ctx)
}

// Check repeats the checks of Open.
func (s *Store) Check(ctx context.Context) error {
	markers, err := s.objects.List(ctx, formatPrefix)
	if err != nil {
		return err
	}
	marked := false
	for _, marker := range markers {
		version, _ := strconv.Atoi(strings.TrimPrefix(marker.Key, formatPrefix))
		if version > Format {
			return fmt.Errorf("the store %s has format %d and this release knows only format %d, so it was left untouched: %w", s, version, Format, ErrNewerFormat)
		}
		marked = marked || version == Format
	}
	s.marked.Store(marked)
	return nil
}

// String returns the store's location.
func (s *Store) String() string { return s.objects.String() }

func (s *Store) isBucket() bool { return strings.HasPrefix(s.String(), "s3://") }

// Lag is how long what another machine has stored may take to show.
func (s *Store) Lag() time.Duration {
	if s.isBucket() {
		return 0
	}
	return directoryLag
}

func (s *Store) mark(ctx context.Context) error {
	if s.marked.Load() {
		return nil
	}
	note := fmt.Sprintf("This is an emgvamp store in format %d.\n", Format)
	err := s.objects.Put(ctx, formatPrefix+strconv.Itoa(Format), strings.NewReader(note), int64(len(note)))
	s.marked.Store(err == nil)
	return err
}

func (s *Store) put(ctx context.Context, key string, data []byte) error {
	if err := s.mark(ctx); err != nil {
		return err
	}
	return s.objects.Put(ctx, key, bytes.NewReader(data), int64(len(data)))
}

func (s *Store) get(ctx context.Context, key string) ([]byte, error) {
	r, err := s.objects.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, fmt.Errorf("read %s/%s: %w", s, key, err)
	}
	return data, nil
}

// seal is the first line of a sealed object, and covers all that follows it.
type seal struct {
	Format int    `json:"format"`
	SHA256 string `json:"sha256"`
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// shortDigest is the length of the part of a digest that goes in a key.
const shortDigest = 16

func (s *Store) putSealed(ctx context.Context, key string, body []byte) error {
	line, err := json.Marshal(seal{Format, digest(body)})
	if err != nil {
		return err
	}
	return s.put(ctx, key, bytes.Join([][]byte{line, body}, newline))
}

var newline = []byte{'\n'}

func (s *Store) getSealed(ctx context.Context, key string) (body []byte, err error) {
	var header seal
	err = s.readVerified(ctx, key, func() (reading, error) {
		data, err := s.get(ctx, key)
		var line []byte
		line, body, _ = bytes.Cut(data, newline)
		header = seal{}
		if json.Unmarshal(line, &header) == nil && header.Format == Format && header.SHA256 == digest(body) {
			return reading{sound: true}, err
		}
		return reading{size: int64(len(data)), digest: digest(data)}, err
	})
	// A later release marks the store before it writes, so the marker tells its objects from damage.
	if errors.Is(err, ErrDamaged) && header.Format > Format {
		err = cmp.Or(s.Check(ctx), err)
	}
	if err != nil {
		return nil, err
	}
	return body, nil
}

// reading is what came of reading an object once.
type reading struct {
	sound  bool // it passed its checksum
	size   int64
	digest string
}

// readVerified calls an object damaged only if two readings agree with each other and with the
// listing. Otherwise the fault is on the way to the store, and the object must be left alone.
func (s *Store) readVerified(ctx context.Context, key string, read func() (reading, error)) error {
	first, err := read()
	if err != nil || first.sound {
		return err
	}
	second, err := read()
	if err != nil || second.sound {
		return err
	}
	listed, err := s.objects.List(ctx, key)
	switch {
	case err != nil:
		return err
	case first != second || !slices.Contains(listed, storage.Object{Key: key, Size: first.size}):
		return s.contradiction(key, "does not arrive as it is stored")
	}
	return s.damaged(key)
}

func (s *Store) contradiction(key, what string) error {
	return fmt.Errorf("%s/%s %s; check any proxy or cache on the way to the store, and try again", s, key, what)
}

func (s *Store) damaged(key string) error { return fmt.Errorf("%s/%s %w", s, key, ErrDamaged) }

// Probe stores a small object where results go and deletes it, to see whether the store works again.
func (s *Store) Probe(ctx context.Context) error {
	key := resultsPrefix + "probe-" + rand.Text()
	if err := s.Check(ctx); err != nil {
		return err
	}
	if err := s.objects.Put(ctx, key, bytes.NewReader(make([]byte, probeBytes)), probeBytes); err != nil {
		return err
	}
	_, err := s.get(ctx, key)
	_ = s.objects.Delete(ctx, key) // a worker needs no right to delete
	return err
}

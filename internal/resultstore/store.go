// Package resultstore is the stored format: which objects a store holds and what is in them.
// docs/storage.md describes it, and it never changes incompatibly.
package resultstore

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	openTimeout  = 6 * time.Second
)

// ErrNewerFormat is wrapped by the refusal of a store that a later release wrote.
var ErrNewerFormat = errors.New("upgrade emgvamp, or use another store")

// ErrDamaged is wrapped by the error for an object that fails its checksum.
var ErrDamaged = errors.New("is damaged")

// Store reads and writes a store. It is safe for concurrent use.
type Store struct {
	objects storage.Store
	marked  atomic.Bool // the store is known to have its format marker
}

// Open checks that the store answers and that this release may use it. It writes nothing.
func Open(ctx context.Context, objects storage.Store) (*Store, error) {
	s := &Store{objects: objects}
	return s, s.Check(ctx)
}

// Check repeats the checks of Open.
func (s *Store) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, openTimeout)
	defer cancel()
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
	data, err := s.get(ctx, key)
	if err != nil {
		return nil, err
	}
	line, body, _ := bytes.Cut(data, newline)
	var header seal
	if json.Unmarshal(line, &header) == nil && header.Format == Format && header.SHA256 == digest(body) {
		return body, nil
	}
	// A later release marks the store before it writes, so the marker tells its objects from damage.
	if header.Format > Format {
		if err := s.Check(ctx); err != nil {
			return nil, err
		}
	}
	return nil, s.damaged(key)
}

func (s *Store) damaged(key string) error { return fmt.Errorf("%s/%s %w", s, key, ErrDamaged) }

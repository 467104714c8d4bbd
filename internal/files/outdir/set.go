package outdir

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/files/atomicfile"
)

// manifestName is the file that tells a folder's generated files from the user's own.
const manifestName = ".generated.json"

// Set writes files that belong together, in place of an earlier set. They are gathered out of
// sight and moved in under a lock, so the folder is one set's even if several processes write to it.
type Set struct {
	dir, staging Dir
	version      string

	mu     sync.Mutex
	staged []staged
}

type staged struct {
	name, otherwise string
	sum             string
}

// manifest has the generated files by name.
type manifest map[string]generated

type generated struct {
	SHA256  string `json:"sha256"`
	Version string `json:"version"`
}

// Begin starts a set of files about the data that source describes. Call Close when done.
func (d Dir) Begin(source string) *Set {
	return &Set{dir: d, staging: Dir(d.path(atomicfile.PartialPrefix + rand.Text())), version: fmt.Sprintf("%.8x", sha256.Sum256([]byte(source)))}
}

// Put adds a file to the set. It is safe for concurrent use.
func (s *Set) Put(name string, fill func(io.Writer) error) error {
	return s.PutSparing(name, name, fill)
}

// PutSparing adds a file that takes another name if the user wrote or edited the one that has its own.
func (s *Set) PutSparing(name, otherwise string, fill func(io.Writer) error) error {
	hash := sha256.New()
	if err := s.staging.write(name, func(w io.Writer) error { return fill(io.MultiWriter(w, hash)) }); err != nil {
		return s.dir.failure(name, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.staged = append(s.staged, staged{name, otherwise, fmt.Sprintf("%x", hash.Sum(nil))})
	return nil
}

// Close discards whatever has not been committed.
func (s *Set) Close() { os.RemoveAll(string(s.staging)) }

// Commit moves the files into the folder, and removes what is left of sets about other data, which would
// pass for current. It returns their names, and leaves the user's files alone.
func (s *Set) Commit(ctx context.Context) (removed []string, err error) {
	unlock, err := s.dir.lock(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	var files manifest
	if data, err := os.ReadFile(s.dir.path(manifestName)); err != nil || json.Unmarshal(data, &files) != nil || files == nil {
		files = manifest{}
	}
	for _, file := range s.staged {
		name := file.name
		if name != file.otherwise && s.isUsers(name, files) {
			name = file.otherwise
		}
		if err := atomicfile.Move(s.staging.path(file.name), s.dir.path(name)); err != nil {
			return nil, s.dir.failure(name, err)
		}
		files[name] = generated{file.sum, s.version}
	}
	for name, file := range files {
		if file.Version == s.version {
			continue
		}
		if filepath.IsLocal(name) && !s.isUsers(name, files) {
			if err := os.Remove(s.dir.path(name)); err == nil {
				removed = append(removed, name)
			} else if !os.IsNotExist(err) {
				return nil, err
			}
		}
		delete(files, name)
	}
	slices.Sort(removed)
	return removed, s.dir.Put(manifestName, func(w io.Writer) error { return json.NewEncoder(w).Encode(files) })
}

func (s *Set) isUsers(name string, files manifest) bool {
	file, err := os.Open(s.dir.path(name))
	if err != nil {
		return !os.IsNotExist(err)
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return err != nil || fmt.Sprintf("%x", hash.Sum(nil)) != files[name].SHA256
}

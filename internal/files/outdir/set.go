package outdir

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/emgvamp/emgvamp/internal/files/atomicfile"
)

// manifestName is the file that tells a folder's generated files from the user's own.
const manifestName = ".generated.json"

// Set writes files that belong together, in place of an earlier set. They are gathered out of
// sight and moved in under a lock, so the folder is one set's even if several processes write to it.
type Set struct {
	dir, staging Dir
	version      string
	staged       []staged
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

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Begin starts a set of files about the data that source describes. Call Close when done.
func (d Dir) Begin(source string) *Set {
	return &Set{dir: d, staging: Dir(d.path(atomicfile.PartialPrefix + rand.Text())), version: digest([]byte(source))[:16]}
}

// Put adds a file to the set.
func (s *Set) Put(name string, data []byte) error { return s.PutSparing(name, name, data) }

// PutSparing adds a file that takes another name if the user wrote or edited the one that has its own.
func (s *Set) PutSparing(name, otherwise string, data []byte) error {
	s.staged = append(s.staged, staged{name, otherwise, digest(data)})
	if err := s.staging.write(name, data); err != nil {
		return s.dir.failure(name, err)
	}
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
	text, err := json.Marshal(files)
	if err != nil {
		return nil, err
	}
	slices.Sort(removed)
	return removed, s.dir.Put(manifestName, text)
}

func (s *Set) isUsers(name string, files manifest) bool {
	data, err := os.ReadFile(s.dir.path(name))
	return !os.IsNotExist(err) && (err != nil || digest(data) != files[name].SHA256)
}

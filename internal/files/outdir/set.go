package outdir

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

// manifestName is the file that tells a folder's generated files from the user's own.
const manifestName = ".generated.json"

// Set writes files that belong together, in place of an earlier set.
type Set struct {
	dir     Dir
	version string
	files   map[string]generated
}

type generated struct {
	SHA256  string `json:"sha256"`
	Version string `json:"version"`
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Begin starts a set of files about the data that source describes. Call Finish when done.
func (d Dir) Begin(source string) *Set {
	s := &Set{dir: d, version: digest([]byte(source))[:16]}
	if data, err := os.ReadFile(d.path(manifestName)); err != nil || json.Unmarshal(data, &s.files) != nil || s.files == nil {
		s.files = map[string]generated{}
	}
	return s
}

// IsUsers reports whether the folder has a file of that name that the user wrote or edited.
func (s *Set) IsUsers(name string) bool {
	data, err := os.ReadFile(s.dir.path(name))
	return !os.IsNotExist(err) && (err != nil || digest(data) != s.files[name].SHA256)
}

// Put is Dir.Put.
func (s *Set) Put(name string, data []byte) error {
	if err := s.dir.Put(name, data); err != nil {
		return err
	}
	s.files[name] = generated{digest(data), s.version}
	return nil
}

// Finish removes what is left of sets about other data, which would pass for current. It
// leaves the user's files alone.
func (s *Set) Finish() error {
	for name, file := range s.files {
		if file.Version == s.version {
			continue
		}
		if filepath.IsLocal(name) && !s.IsUsers(name) {
			if err := os.Remove(s.dir.path(name)); err != nil && !os.IsNotExist(err) {
				return err
			}
		}
		delete(s.files, name)
	}
	manifest, err := json.Marshal(s.files)
	if err != nil {
		return err
	}
	return s.dir.Put(manifestName, manifest)
}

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

// Edition writes a set of files that belong together, in place of an earlier set.
type Edition struct {
	dir     Dir
	version string
	files   map[string]generated
}

type generated struct {
	SHA256  string `json:"sha256"`
	Version string `json:"version"`
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// Begin starts an edition of the data that source describes. Call Finish when done.
func (d Dir) Begin(source string) *Edition {
	e := &Edition{dir: d, version: digest([]byte(source))[:16]}
	if data, err := os.ReadFile(d.path(manifestName)); err != nil || json.Unmarshal(data, &e.files) != nil || e.files == nil {
		e.files = map[string]generated{}
	}
	return e
}

// IsUsers reports whether the folder has a file of that name that the user wrote or edited.
func (e *Edition) IsUsers(name string) bool {
	data, err := os.ReadFile(e.dir.path(name))
	return !os.IsNotExist(err) && (err != nil || digest(data) != e.files[name].SHA256)
}

// Put is Dir.Put.
func (e *Edition) Put(name string, data []byte) error {
	if err := e.dir.Put(name, data); err != nil {
		return err
	}
	e.files[name] = generated{digest(data), e.version}
	return nil
}

// Finish removes what is left of editions of other data, which would pass for current. It
// leaves the user's files alone.
func (e *Edition) Finish() error {
	for name, file := range e.files {
		if file.Version == e.version {
			continue
		}
		if filepath.IsLocal(name) && !e.IsUsers(name) {
			if err := os.Remove(e.dir.path(name)); err != nil && !os.IsNotExist(err) {
				return err
			}
		}
		delete(e.files, name)
	}
	manifest, err := json.Marshal(e.files)
	if err != nil {
		return err
	}
	return e.dir.Put(manifestName, manifest)
}

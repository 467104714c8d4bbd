package storage

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

const (
	groupAccess fs.FileMode = 0o070
	groupRead   fs.FileMode = 0o040
	groupWrite  fs.FileMode = 0o020
)

// makeFolder creates a folder and those above it. Below a folder that a group shares, each gets
// that group's access whatever the umask, or one member's results would lock the others out.
// It returns the access to pass on.
func makeFolder(name string) (shared fs.FileMode, err error) {
	info, err := os.Stat(name)
	if errors.Is(err, fs.ErrNotExist) && filepath.Dir(name) != name {
		if shared, err = makeFolder(filepath.Dir(name)); err != nil {
			return 0, err
		}
		if err = os.Mkdir(name, 0o777); err == nil {
			grant(name, shared)
		} else if !errors.Is(err, fs.ErrExist) {
			return 0, err
		}
		info, err = os.Stat(name)
	}
	if err != nil {
		return 0, err
	}
	// Anyone may write to a sticky folder such as /tmp, which shares nothing.
	if mode := info.Mode(); mode&fs.ModeSetgid != 0 || mode&groupWrite != 0 && mode&fs.ModeSticky == 0 && passesOnGroup(info) {
		return mode & groupAccess, nil
	}
	return 0, nil
}

// grant adds permissions, where the file system has any.
func grant(name string, access fs.FileMode) {
	if access == 0 {
		return
	}
	if info, err := os.Stat(name); err == nil && info.Mode()&access != access {
		_ = os.Chmod(name, info.Mode()|access) // whoever is then refused is told what to run
	}
}

package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/emgvamp/emgvamp/internal/files/atomicfile"
)

// directory keeps each object in a file below a root.
type directory string

func (d directory) String() string { return string(d) }

func (d directory) path(key string) string { return filepath.Join(string(d), filepath.FromSlash(key)) }

// request does something to the file or folder with that name, for as often as retry sees fit.
// An error that wraps fs.ErrNotExist has been confirmed.
func (d directory) request(ctx context.Context, name string, do func() error) error {
	return retry(ctx, func() error {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := do()
		if errors.Is(err, fs.ErrNotExist) && isHiddenByCache(name) {
			return passing{fmt.Errorf("%s: %s is listed but cannot be opened; the file system's cache is out of date, so try again", storeSetting, name), cachePatience}
		}
		return d.explain(err)
	})
}

// isHiddenByCache reports whether a name that cannot be looked up is there all the same. A network
// file system remembers for a while that a name was missing, but reads a folder afresh.
func isHiddenByCache(name string) bool {
	for parent := filepath.Dir(name); parent != name; name, parent = parent, filepath.Dir(parent) {
		folder, err := os.Open(parent)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return false
		}
		names, _ := folder.Readdirnames(0) // a folder that cannot be read contradicts nothing
		folder.Close()
		_, notLink := os.Readlink(name) // a link may lead nowhere
		return notLink != nil && slices.Contains(names, filepath.Base(name))
	}
	return false
}

func (d directory) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if err := checkPut(key, size); err != nil {
		return err
	}
	name := d.path(key)
	var shared fs.FileMode
	err := d.request(ctx, filepath.Dir(name), func() (err error) {
		shared, err = makeFolder(filepath.Dir(name))
		return err
	})
	if err != nil {
		return err
	}
	return d.explain(atomicfile.Write(name, atomicfile.Durable, func(w io.Writer) error {
		if file, ok := w.(*os.File); ok {
			grant(file.Name(), shared&groupRead)
		}
		_, err := io.CopyN(w, r, size)
		return err
	}))
}

func (d directory) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	if err := checkKey(key); err != nil {
		return nil, err
	}
	var f *os.File
	err := d.request(ctx, d.path(key), func() (err error) {
		f, err = os.Open(d.path(key))
		return err
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

func (d directory) List(ctx context.Context, prefix string) ([]Object, error) {
	objects, folders, err := d.ListFolder(ctx, prefix)
	for _, folder := range folders {
		below, err := d.List(ctx, folder)
		if err != nil {
			return nil, err
		}
		objects = append(objects, below...)
	}
	return sorted(objects), err
}

// ListFolder is List without what lies in the folder's own folders, whose keys it returns instead.
func (d directory) ListFolder(ctx context.Context, prefix string) (objects []Object, folders []string, err error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, nil, err
	}
	folder, start := path.Split(prefix)
	var entries []fs.DirEntry
	err = d.request(ctx, d.path(folder), func() (err error) {
		entries, err = os.ReadDir(d.path(folder))
		return err
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	for _, entry := range entries {
		key := folder + entry.Name()
		if checkKey(key) != nil || !strings.HasPrefix(entry.Name(), start) { // a partial file, or one that is not the store's
			continue
		}
		var info fs.FileInfo
		err := d.request(ctx, d.path(key), func() (err error) {
			info, err = os.Stat(d.path(key))
			return err
		})
		switch {
		case errors.Is(err, fs.ErrNotExist): // deleted since the folder was read
		case err != nil:
			return nil, nil, err
		case info.IsDir():
			folders = append(folders, key+"/")
		default:
			objects = append(objects, Object{key, info.Size()})
		}
	}
	return objects, folders, nil
}

func (d directory) Delete(ctx context.Context, key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	if err := d.request(ctx, d.path(key), func() error { return os.Remove(d.path(key)) }); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (d directory) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, syscall.ESTALE): // NFS: another machine replaced it
		return passing{fmt.Errorf("%s: %w", storeSetting, err), outagePatience}
	case errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("%s: %s has no room (%w); free some space or raise the quota", storeSetting, d, errors.Unwrap(err))
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%s: %w; to share a store, its owner runs `chmod -R g+rwX %s`", storeSetting, withoutPartialName(err), d)
	}
	return fmt.Errorf("%s: %w", storeSetting, withoutPartialName(err))
}

// withoutPartialName names the folder in place of a file being written, whose name is random, so
// that one cause always reads the same.
func withoutPartialName(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok && strings.HasPrefix(filepath.Base(failure.Path), atomicfile.PartialPrefix) {
		return &fs.PathError{Op: "write in", Path: filepath.Dir(failure.Path), Err: failure.Err}
	}
	return err
}

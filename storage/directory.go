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
	"strings"

	"github.com/emgvamp/emgvamp/internal/files/atomicfile"
)

// directory keeps each object in a file below a root.
type directory string

func (d directory) String() string { return string(d) }

func (d directory) path(key string) string { return filepath.Join(string(d), filepath.FromSlash(key)) }

func (d directory) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if err := errors.Join(checkKey(key), ctx.Err()); err != nil {
		return err
	}
	name := d.path(key)
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return d.explain(err)
	}
	return d.explain(atomicfile.Write(name, atomicfile.Durable, func(w io.Writer) error {
		_, err := io.CopyN(w, r, size)
		return err
	}))
}

func (d directory) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	if err := errors.Join(checkKey(key), ctx.Err()); err != nil {
		return nil, err
	}
	f, err := os.Open(d.path(key))
	if err != nil {
		return nil, d.explain(err)
	}
	return f, nil
}

func (d directory) List(ctx context.Context, prefix string) ([]Object, error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, err
	}
	folder, start := path.Split(prefix)
	objects, err := d.appendFolder(ctx, nil, folder, start)
	if err != nil {
		return nil, d.explain(err)
	}
	return sorted(objects), nil
}

// appendFolder adds all that is below the folder's entries whose names begin with start.
func (d directory) appendFolder(ctx context.Context, objects []Object, folder, start string) ([]Object, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(d.path(folder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") || !strings.HasPrefix(entry.Name(), start) {
			continue
		}
		key := folder + entry.Name()
		info, err := os.Stat(d.path(key))
		switch {
		case errors.Is(err, fs.ErrNotExist): // deleted since the folder was read
		case err != nil:
			return nil, err
		case info.IsDir():
			if objects, err = d.appendFolder(ctx, objects, key+"/", ""); err != nil {
				return nil, err
			}
		default:
			objects = append(objects, Object{key, info.Size()})
		}
	}
	return objects, nil
}

func (d directory) Delete(ctx context.Context, key string) error {
	if err := errors.Join(checkKey(key), ctx.Err()); err != nil {
		return err
	}
	if err := os.Remove(d.path(key)); !errors.Is(err, fs.ErrNotExist) {
		return d.explain(err)
	}
	return nil
}

func (d directory) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", storeSetting, err)
}

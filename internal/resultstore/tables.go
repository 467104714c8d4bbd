package resultstore

import (
	"cmp"
	"context"
	"io"
	"sync"

	"github.com/emgvamp/emgvamp/internal/files/scratch"
)

const tablesPrefix = "tables/"

// TablesLocation says where a sweep's tables are in the store.
func (s *Store) TablesLocation(slug string) string { return s.String() + "/" + tablesPrefix + slug }

// ReplaceTables stores the files that write produces as the sweep's tables, and removes any others. It may call put concurrently.
// If it fails, those that it stored are removed instead: they would pass for part of the old set, and may be what filled the store.
func (s *Store) ReplaceTables(ctx context.Context, slug string, write func(put func(name string, fill func(io.Writer) error) error) error) error {
	prefix := tablesPrefix + slug + "/"
	if err := s.mark(ctx); err != nil {
		return err
	}
	var written sync.Map
	failure := write(func(name string, fill func(io.Writer) error) error {
		var file scratch.File // since Put needs the size
		defer file.Close()
		if err := fill(&file); err != nil {
			return err
		}
		written.Store(prefix+name, true)
		return s.objects.Put(ctx, prefix+name, file.Reader(), file.Size())
	})
	objects, err := s.objects.List(ctx, prefix)
	for _, object := range objects {
		if _, isNew := written.Load(object.Key); err == nil && isNew == (failure != nil) {
			err = s.objects.Delete(ctx, object.Key)
		}
	}
	return cmp.Or(failure, err)
}

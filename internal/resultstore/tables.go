package resultstore

import "context"

const tablesPrefix = "tables/"

// TablesLocation says where a sweep's tables are in the store.
func (s *Store) TablesLocation(slug string) string { return s.String() + "/" + tablesPrefix + slug }

// ReplaceTables stores the files that write produces as the sweep's tables, and removes any others.
func (s *Store) ReplaceTables(ctx context.Context, slug string, write func(put func(name string, data []byte) error) error) error {
	prefix := tablesPrefix + slug + "/"
	old, err := s.objects.List(ctx, prefix)
	if err != nil {
		return err
	}
	written := map[string]bool{}
	err = write(func(name string, data []byte) error {
		written[prefix+name] = true
		return s.put(ctx, prefix+name, data)
	})
	for _, object := range old {
		if err == nil && !written[object.Key] {
			err = s.objects.Delete(ctx, object.Key)
		}
	}
	return err
}

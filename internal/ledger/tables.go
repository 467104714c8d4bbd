package ledger

import "context"

const tablesPrefix = "tables/"

// TablesLocation says where a sweep's tables are in the store.
func (l *Ledger) TablesLocation(slug string) string { return l.String() + "/" + tablesPrefix + slug }

// ReplaceTables stores the files that write produces as the sweep's tables, and removes any others.
func (l *Ledger) ReplaceTables(ctx context.Context, slug string, write func(put func(name string, data []byte) error) error) error {
	prefix := tablesPrefix + slug + "/"
	old, err := l.store.List(ctx, prefix)
	if err != nil {
		return err
	}
	written := map[string]bool{}
	err = write(func(name string, data []byte) error {
		written[prefix+name] = true
		return l.put(ctx, prefix+name, data)
	})
	for _, object := range old {
		if err == nil && !written[object.Key] {
			err = l.store.Delete(ctx, object.Key)
		}
	}
	return err
}

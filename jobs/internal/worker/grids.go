package worker

import (
	"context"
	"slices"
	"sync"

	"github.com/emgvamp/emgvamp/internal/resultstore"
	"github.com/emgvamp/emgvamp/jobs/internal/task"
)

const cachedGrids = 4

// gridCache holds the definitions last used, the latest first.
type gridCache struct {
	mu    sync.Mutex
	grids []*task.Grid
}

// get returns the definition at key. It is declined if this release cannot run it.
func (c *gridCache) get(ctx context.Context, store *resultstore.Store, key string) (*task.Grid, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var grid *task.Grid
	if i := slices.IndexFunc(c.grids, func(g *task.Grid) bool { return g.Key == key }); i >= 0 {
		grid = c.grids[i]
		c.grids = slices.Delete(c.grids, i, i+1)
	} else {
		if err := store.Check(ctx); err != nil { // a later release may have taken the store over
			return nil, err
		}
		definition, err := store.Definition(ctx, key)
		if err != nil {
			return nil, err
		}
		if err := definition.CheckRunnable(); err != nil {
			return nil, declined{err}
		}
		grid = task.NewGrid(definition)
	}
	c.grids = slices.Insert(c.grids[:min(len(c.grids), cachedGrids-1)], 0, grid)
	return grid, nil
}

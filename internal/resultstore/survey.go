package resultstore

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/emgvamp/emgvamp/storage"
)

// surveyBytes of indexes and packs are kept by a Survey.
const surveyBytes = 16 << 20

// survey is what has been asked of a store, by key.
type survey struct {
	listings, bodies sync.Map
	bytes            atomic.Int64
}

// Survey returns a view of the store for one look at many sweeps. It asks only once for what they share,
// as every sweep with the same baseline does, and so grows stale.
func (s *Store) Survey() *Store { return &Store{objects: s.objects, survey: &survey{}} }

type listing struct {
	objects []storage.Object
	folders []string
}

// listSurveyed is listFolder. Its results may be shared.
func (s *Store) listSurveyed(ctx context.Context, folder string) ([]storage.Object, []string, error) {
	if s.survey == nil {
		return s.listFolder(ctx, folder)
	}
	if known, found := s.survey.listings.Load(folder); found {
		return known.(listing).objects, known.(listing).folders, nil
	}
	objects, folders, err := s.listFolder(ctx, folder)
	if err == nil {
		s.survey.listings.Store(folder, listing{objects, folders})
	}
	return objects, folders, err
}

// getSurveyed is getSealed. Its result may be shared.
func (s *Store) getSurveyed(ctx context.Context, key string) ([]byte, error) {
	if s.survey == nil {
		return s.getSealed(ctx, key)
	}
	if body, found := s.survey.bodies.Load(key); found {
		return body.([]byte), nil
	}
	body, err := s.getSealed(ctx, key)
	if err == nil && s.survey.bytes.Add(int64(len(body))) <= surveyBytes {
		s.survey.bodies.Store(key, body)
	}
	return body, err
}

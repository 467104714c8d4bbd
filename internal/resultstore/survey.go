package resultstore

import (
	"sync"
	"sync/atomic"
)

// surveyBytes of indexes and packs are kept by a Survey.
const surveyBytes = 16 << 20

// survey is what has been asked of a store.
type survey struct {
	answers sync.Map // by key
	bytes   atomic.Int64
}

// Survey returns a view of the store for one look at many sweeps. It asks only once for what they share,
// as every sweep with the same baseline does, and so grows stale.
func (s *Store) Survey() *Store { return &Store{objects: s.objects, survey: &survey{}} }

// surveyed returns what ask does about a key, or in a Survey what it returned before. The answer is only to be read.
func surveyed[T any](s *Store, key string, ask func() (answer T, bytes int, err error)) (T, error) {
	if s.survey != nil {
		if known, found := s.survey.answers.Load(key); found {
			return known.(T), nil
		}
	}
	answer, bytes, err := ask()
	if s.survey != nil && err == nil && (s.survey.bytes.Add(int64(bytes)) <= surveyBytes || bytes == 0) {
		s.survey.answers.Store(key, answer)
	}
	return answer, err
}

package resultstore

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"runtime"
	"sync"

	"github.com/klauspost/compress/s2"
	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/files/scratch"
)

// Entry is a stored trial and where it came from.
type Entry struct {
	Record
	*Pack
}

// Snapshot is the stored trials of a sweep at one moment, to be read point by point. Packs go seed by seed,
// so their lines are sorted into a scratch file. Call Close when done.
type Snapshot struct {
	*Definition
	sources []source
	file    scratch.File
	extents [][]extent // by point

	// Lines on their way to the file, by point. Each follows the position of its source.
	pending      map[int][]byte
	pendingLines map[int]int32
	pendingBytes int
}

// extent is a compressed block of one point's lines.
type extent struct {
	offset       int64
	bytes, lines int32
}

// mostPendingBytes are sorted in memory at a time.
const mostPendingBytes = 8 << 20

// Snapshot reads in full the trials that the last Refresh found.
func (r *Results) Snapshot(ctx context.Context) (*Snapshot, error) {
	for {
		s, spoiled, err := r.trySnapshot(ctx)
		if err == nil {
			return s, nil
		}
		s.Close()
		if !unreadable(err) {
			return nil, err
		}
		// A pack has been moved or damaged since.
		r.forget()
		if err := r.Refresh(ctx); err != nil {
			return nil, err
		}
		if r.used[spoiled] > 0 {
			return nil, r.store.contradiction(spoiled, "can be read only now and then")
		}
	}
}

// trySnapshot also returns the key of the pack that an error concerns.
func (r *Results) trySnapshot(ctx context.Context) (s *Snapshot, spoiled string, err error) {
	points := len(r.Sweep.Points)
	s = &Snapshot{Definition: r.Definition, sources: r.sources, extents: make([][]extent, points), pending: map[int][]byte{}, pendingLines: map[int]int32{}}
	used := maps.Clone(r.used)
	maps.DeleteFunc(used, func(_ string, size int64) bool { return size == 0 })
	var mu sync.Mutex
	err = forEachPack(ctx, used, func(ctx context.Context, key string) error {
		_, lines, err := r.scan(ctx, r.store, key)
		mu.Lock()
		defer mu.Unlock()
		if unreadable(err) && spoiled == "" {
			spoiled = key
		}
		if err != nil {
			return err
		}
		for _, l := range lines {
			if chosen := r.chosen[l.number]; chosen != none && r.sources[chosen].Key == key {
				s.add(l.number%points, chosen, l.text)
			}
		}
		if s.pendingBytes > mostPendingBytes {
			return s.flush()
		}
		return nil
	})
	if err == nil {
		err = s.flush()
	}
	return s, spoiled, err
}

func (s *Snapshot) add(point int, source int32, text []byte) {
	s.pending[point] = append(append(binary.AppendUvarint(s.pending[point], uint64(source)), text...), '\n')
	s.pendingLines[point]++
	s.pendingBytes += len(text)
}

func (s *Snapshot) flush() error {
	var blocks, block []byte
	for point, lines := range s.pending {
		block = s2.Encode(block[:cap(block)], lines)
		s.extents[point] = append(s.extents[point], extent{s.file.Size() + int64(len(blocks)), int32(len(block)), s.pendingLines[point]})
		blocks = append(blocks, block...)
	}
	clear(s.pending)
	clear(s.pendingLines)
	s.pendingBytes = 0
	_, err := s.file.Write(blocks)
	return err
}

// Count returns the number of trials at a point.
func (s *Snapshot) Count(point int) (count int) {
	for _, e := range s.extents[point] {
		count += int(e.lines)
	}
	return count
}

// Read hands take each trial at a point, in no order and from several goroutines, with a position below Count. It is safe for concurrent use.
func (s *Snapshot) Read(point int, take func(position int, e *Entry)) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	next := 0
	for _, e := range s.extents[point] {
		first := next
		next += int(e.lines)
		group.Go(func() error { return s.decode(e, first, take) })
	}
	return group.Wait()
}

func (s *Snapshot) decode(e extent, first int, take func(int, *Entry)) error {
	block := make([]byte, e.bytes)
	if _, err := s.file.Reader().ReadAt(block, e.offset); err != nil {
		return err
	}
	lines, err := s2.Decode(nil, block)
	if err != nil {
		return err
	}
	for i := range int(e.lines) {
		source, length := binary.Uvarint(lines)
		text, rest, _ := bytes.Cut(lines[length:], newline)
		entry := &Entry{Pack: s.sources[source].Pack}
		if err := json.Unmarshal(text, &entry.Record); err != nil {
			return fmt.Errorf("%s has a line that is no trial (%w); delete that pack, and run the sweep again", entry.Key, err)
		}
		entry.upgrade()
		take(first+i, entry)
		lines = rest
	}
	return nil
}

// Close frees the scratch file.
func (s *Snapshot) Close() { s.file.Close() }

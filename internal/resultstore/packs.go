package resultstore

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

const (
	resultsPrefix = "results/"
	failedSuffix  = ".failed.jsonl"
)

// Origin says what computed the records of a pack.
type Origin struct {
	Build  string `json:"build"`
	Kernel string `json:"kernel"`
}

// Record is one stored trial. The id comes first, so that a reader can pass over a line unparsed.
type Record struct {
	ID   string `json:"trial"`
	Seed int    `json:"seed"`
	trial.Result
}

// Partition names the folder that holds a point's results. It is fine enough that a sweep reads
// little of a large store, and coarse enough that a grid of small matrices can share packs.
func Partition(p param.Point, numerics int) string {
	matrix := p.Text("matrix")
	if p.IsFile("matrix") {
		matrix = p.File("matrix").Hash[:shortDigest]
	}
	return fmt.Sprintf("v%d-%s-%s-n%d", numerics, matrix, p.Text("field"), p.Int("n"))
}

// PutRecords stores records that belong in one partition. Failures get a pack of their own, so
// that forgetting them never touches a result. Repeating a call changes nothing.
func (s *Store) PutRecords(ctx context.Context, partition string, origin Origin, records []Record) error {
	var solved, failed []Record
	for _, r := range records {
		if r.Status == trial.Failed {
			failed = append(failed, r)
		} else {
			solved = append(solved, r)
		}
	}
	if err := s.putPack(ctx, partition, ".jsonl", origin, solved); err != nil {
		return err
	}
	return s.putPack(ctx, partition, failedSuffix, origin, failed)
}

func (s *Store) putPack(ctx context.Context, partition, suffix string, origin Origin, records []Record) error {
	if len(records) == 0 {
		return nil
	}
	var body bytes.Buffer
	encoder := json.NewEncoder(&body)
	if err := encoder.Encode(origin); err != nil {
		return err
	}
	lowest, highest := records[0].Seed, records[0].Seed
	for _, r := range records {
		lowest, highest = min(lowest, r.Seed), max(highest, r.Seed)
		if err := encoder.Encode(r); err != nil {
			return fmt.Errorf("trial %s: %w", r.ID, err)
		}
	}
	key := fmt.Sprintf("%s%s/%d_%d_%s%s", resultsPrefix, partition, lowest, highest, digest(body.Bytes())[:shortDigest], suffix)
	return s.putSealed(ctx, key, body.Bytes())
}

// seedRange reads the lowest and highest seed from a pack's key.
func seedRange(key string) (lowest, highest int, ok bool) {
	fields := strings.Split(path.Base(key), "_")
	if len(fields) != 3 || !strings.HasSuffix(key, ".jsonl") {
		return 0, 0, false
	}
	lowest, errLow := strconv.Atoi(fields[0])
	highest, errHigh := strconv.Atoi(fields[1])
	return lowest, highest, errLow == nil && errHigh == nil
}

// readPack returns the records whose ids are wanted.
func (s *Store) readPack(ctx context.Context, key string, wanted func(id []byte) bool) (origin Origin, records []Record, err error) {
	body, err := s.getSealed(ctx, key)
	if err != nil {
		return origin, nil, err
	}
	first, rest, _ := bytes.Cut(body, newline)
	if json.Unmarshal(first, &origin) != nil {
		return origin, nil, s.damaged(key)
	}
	for line := range bytes.Lines(rest) {
		if after, usual := bytes.CutPrefix(line, []byte(`{"trial":"`)); usual {
			if id, _, _ := bytes.Cut(after, []byte{'"'}); !wanted(id) {
				continue
			}
		}
		var r Record
		if json.Unmarshal(line, &r) != nil {
			return origin, nil, s.damaged(key)
		}
		if wanted([]byte(r.ID)) {
			records = append(records, r)
		}
	}
	return origin, records, nil
}

// SolvedFrom returns the ids of the results in the partition's packs whose lowest seed is the one
// given. That finds what an earlier run of a task stored, at a cost that does not grow with the store.
func (s *Store) SolvedFrom(ctx context.Context, partition string, seed int) (map[string]bool, error) {
	objects, err := s.objects.List(ctx, fmt.Sprintf("%s%s/%d_", resultsPrefix, partition, seed))
	if err != nil {
		return nil, err
	}
	solved := map[string]bool{}
	for _, object := range objects {
		if strings.HasSuffix(object.Key, failedSuffix) {
			continue
		}
		_, records, err := s.readPack(ctx, object.Key, func([]byte) bool { return true })
		if err != nil && !unreadable(err) {
			return nil, err
		}
		for _, r := range records {
			solved[r.ID] = true
		}
	}
	return solved, nil
}

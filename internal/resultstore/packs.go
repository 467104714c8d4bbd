package resultstore

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
)

const (
	resultsPrefix = "results/"
	solvedSuffix  = ".jsonl"
	failedSuffix  = ".failed.jsonl"

	// The packs of later seeds go in a folder for each block of seeds, which keeps every listing short.
	blockPrefix = "seeds-"
	blockSeeds  = 256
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

// PutRecords stores records whose points have the same Place.Folder. Failures get a pack of their
// own, so that forgetting them never touches a result. Repeating a call changes nothing.
func (s *Store) PutRecords(ctx context.Context, folder string, origin Origin, records []Record) error {
	header, err := json.Marshal(origin)
	if err != nil {
		return err
	}
	bySuffix := map[string][]line{}
	for _, r := range records {
		text, err := json.Marshal(r)
		if err != nil {
			return fmt.Errorf("trial %s: %w", r.ID, err)
		}
		suffix := solvedSuffix
		if r.Status == trial.Failed {
			suffix = failedSuffix
		}
		bySuffix[suffix] = append(bySuffix[suffix], line{r.ID, r.Seed, text})
	}
	for _, suffix := range []string{solvedSuffix, failedSuffix} {
		if p := (rawPack{header, bySuffix[suffix]}); len(p.lines) > 0 {
			below := resultsPrefix + folder + "/"
			if strings.HasPrefix(path.Base(folder), pointSetPrefix) { // loose packs have no blocks
				below += p.span().block()
			}
			if _, err := s.putPack(ctx, below, p, p.span(), suffix); err != nil {
				return err
			}
		}
	}
	return nil
}

// rawPack is a pack's lines as they are written, with any fields that only a later release knows.
type rawPack struct {
	header []byte
	lines  []line
}

type line struct {
	id   string
	seed int
	text []byte
}

// putPack returns the pack's key. The folder's key ends in a slash.
func (s *Store) putPack(ctx context.Context, folder string, p rawPack, bounds span, suffix string) (string, error) {
	body := append(bytes.Clone(p.header), '\n')
	for _, l := range p.lines {
		body = append(append(body, l.text...), '\n')
	}
	key := folder + bounds.String() + digest(body)[:shortDigest] + suffix
	return key, s.putSealed(ctx, key, body)
}

// span bounds the trials of a pack or a folder, in the order of seed and then id.
type span struct {
	lowest, highest int
	// The beginnings of the first id at the lowest seed and of the last at the highest. Only a merged pack has them.
	firstID, lastID string
}

func (p rawPack) span() span {
	s := span{lowest: p.lines[0].seed, highest: p.lines[0].seed}
	for _, l := range p.lines {
		s.lowest, s.highest = min(s.lowest, l.seed), max(s.highest, l.seed)
	}
	return s
}

// String returns the beginning of a pack's name.
func (s span) String() string {
	if s.firstID == "" {
		return fmt.Sprintf("%d_%d_", s.lowest, s.highest)
	}
	return fmt.Sprintf("%d_%d_%s-%s-", s.lowest, s.highest, s.firstID, s.lastID)
}

// block returns the folder for a pack, which is none in the first block or across two.
func (s span) block() string {
	start := s.lowest - s.lowest%blockSeeds
	if start == 0 || s.highest >= start+blockSeeds {
		return ""
	}
	return fmt.Sprintf("%s%d_%d/", blockPrefix, start, start+blockSeeds-1)
}

func parseSeeds(low, high string) (span, bool) {
	lowest, errLow := strconv.Atoi(low)
	highest, errHigh := strconv.Atoi(high)
	return span{lowest: lowest, highest: highest}, errLow == nil && errHigh == nil
}

func parsePackKey(key string) (s span, ok bool) {
	fields := strings.Split(path.Base(key), "_")
	if len(fields) != 3 || !strings.HasSuffix(key, solvedSuffix) {
		return s, false
	}
	s, ok = parseSeeds(fields[0], fields[1])
	if ids := strings.Split(fields[2], "-"); len(ids) == 3 {
		s.firstID, s.lastID = ids[0], ids[1]
	}
	return s, ok
}

func parseBlockKey(folder string) (span, bool) {
	seeds, isBlock := strings.CutPrefix(path.Base(folder), blockPrefix)
	low, high, _ := strings.Cut(seeds, "_")
	s, ok := parseSeeds(low, high)
	return s, ok && isBlock
}

// scanPack hands take each trial's id and line, and returns the pack's Origin with its line. An error of take means damage.
func (s *Store) scanPack(ctx context.Context, key string, take func(id string, text []byte) error) (origin Origin, header []byte, err error) {
	body, err := surveyed(s, key, func() ([]byte, int, error) {
		body, err := s.getSealed(ctx, key)
		return body, len(body), err
	})
	if err != nil {
		return origin, nil, err
	}
	header, rest, _ := bytes.Cut(body, newline)
	if json.Unmarshal(header, &origin) != nil {
		return origin, nil, s.damaged(key)
	}
	for text := range bytes.Lines(rest) {
		if id, err := idOf(text); err != nil || take(id, bytes.TrimSuffix(text, newline)) != nil {
			return origin, nil, s.damaged(key)
		}
	}
	return origin, header, nil
}

func idOf(line []byte) (string, error) {
	if after, usual := bytes.CutPrefix(line, []byte(`{"trial":"`)); usual {
		id, _, _ := bytes.Cut(after, []byte{'"'})
		return string(id), nil
	}
	var r Record
	err := json.Unmarshal(line, &r)
	return r.ID, err
}

// readRaw returns the lines whose ids are wanted, in order to store them again.
func (s *Store) readRaw(ctx context.Context, key string, wanted func(id string) bool) (p rawPack, err error) {
	_, p.header, err = s.scanPack(ctx, key, func(id string, text []byte) (err error) {
		if wanted(id) {
			var r Record
			err = json.Unmarshal(text, &r)
			p.lines = append(p.lines, line{id, r.Seed, text})
		}
		return err
	})
	if err != nil {
		return rawPack{}, err
	}
	return p, nil
}

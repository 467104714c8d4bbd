package resultstore

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"

	"github.com/emgvamp/emgvamp/internal/experiment/param"
	"github.com/emgvamp/emgvamp/internal/experiment/sweep"
	"github.com/emgvamp/emgvamp/internal/files/arrayio"
)

const inputsPrefix = "inputs/"

// ErrBadInput is wrapped by the error for an input file that reading again will not cure.
var ErrBadInput = errors.New("run or enqueue the sweep's file again to store it anew, then retry")

// PutInputs stores those of the sweep's input files that the store lacks.
func (s *Store) PutInputs(ctx context.Context, loaded *sweep.Sweep) error {
	for sum, path := range loaded.Paths {
		if err := s.putInput(ctx, sum, path); err != nil {
			return fmt.Errorf("store %s: %w", path, err)
		}
	}
	return nil
}

func (s *Store) putInput(ctx context.Context, sum, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	stored, err := s.objects.List(ctx, inputsPrefix+sum)
	if err != nil || len(stored) > 0 && stored[0].Size == info.Size() {
		return err
	}
	if err := s.mark(ctx); err != nil {
		return err
	}
	source := &verifiedReader{r: f, left: info.Size(), hash: sha256.New(), want: sum}
	if err = s.objects.Put(ctx, inputsPrefix+sum, source, info.Size()); source.changed {
		return errChanged
	}
	return err
}

var errChanged = errors.New("the file changed after the sweep was read; try again")

// verifiedReader withholds the last bytes of a stream with the wrong hash, so that it is never stored.
type verifiedReader struct {
	r       io.Reader
	left    int64
	hash    hash.Hash
	want    string
	changed bool
}

func (v *verifiedReader) Read(p []byte) (int, error) {
	n, err := v.r.Read(p)
	v.hash.Write(p[:n])
	if v.left -= int64(n); v.left <= 0 && hex.EncodeToString(v.hash.Sum(nil)) != v.want {
		v.changed = true
		return 0, errChanged
	}
	return n, err
}

// Input fetches, verifies and decodes an input file. A damaged one is deleted, so that the
// next PutInputs replaces it.
func (s *Store) Input(ctx context.Context, file param.File) (*arrayio.Array, error) {
	key := inputsPrefix + file.Hash
	r, err := s.objects.Get(ctx, key)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the store lacks %s: %w", file.Name, ErrBadInput)
	} else if err != nil {
		return nil, err
	}
	defer r.Close()

	// Decoding needs random access, and a copy in memory would double the peak.
	sum := sha256.New()
	var sink io.Writer = sum
	local, isLocal := r.(*os.File)
	if !isLocal {
		if local, err = os.CreateTemp("", "emgvamp-input-"); err != nil {
			return nil, fmt.Errorf("fetch %s: %w; check TMPDIR", file.Name, err)
		}
		defer os.Remove(local.Name())
		defer local.Close()
		sink = io.MultiWriter(sum, local)
	}
	size, err := io.Copy(sink, r)
	if err != nil {
		return nil, fmt.Errorf("fetch %s: %w", file.Name, err)
	}
	if hex.EncodeToString(sum.Sum(nil)) != file.Hash {
		if err := s.objects.Delete(ctx, key); err != nil {
			return nil, err
		}
		return nil, fmt.Errorf("the stored copy of %s was damaged: %w", file.Name, ErrBadInput)
	}
	path, _ := arrayio.Split(file.Name)
	array, err := arrayio.Decode(path, local, size, file.Variable, arrayio.Options{MemoryLimit: sweep.MaxTaskBytes})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", err, ErrBadInput)
	}
	return array, nil
}

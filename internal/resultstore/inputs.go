package resultstore

import (
	"cmp"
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
	f, err := arrayio.OpenContents(path, arrayio.Options{MemoryLimit: sweep.MaxTaskBytes})
	if err != nil {
		return err
	}
	defer f.Close()
	stored, err := s.objects.List(ctx, inputsPrefix+sum)
	if err != nil || len(stored) > 0 && stored[0].Size == f.Size() {
		return err
	}
	if err := s.mark(ctx); err != nil {
		return err
	}
	source := &verifiedReader{r: f, left: f.Size(), hash: sha256.New(), want: sum}
	err = s.objects.Put(ctx, inputsPrefix+sum, source, f.Size())
	if source.changed {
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
	v.left -= int64(n)
	if v.left <= 0 && hex.EncodeToString(v.hash.Sum(nil)) != v.want {
		v.changed = true
		return 0, errChanged
	}
	return n, err
}

// Input fetches, verifies and decodes an input file. A damaged one is deleted, so that the
// next PutInputs replaces it.
func (s *Store) Input(ctx context.Context, file param.File) (*arrayio.Array, error) {
	key := inputsPrefix + file.Hash
	var fetched localCopy
	defer func() { fetched.release() }()
	err := s.readVerified(ctx, key, func() (reading, error) {
		fetched.release()
		sum, err := s.fetch(ctx, key, &fetched)
		return reading{sum == file.Hash, fetched.size, sum}, err
	})
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the store lacks %s: %w", file.Name, ErrBadInput)
	case errors.Is(err, ErrDamaged):
		return nil, cmp.Or(s.objects.Delete(ctx, key), fmt.Errorf("the stored copy of %s was damaged: %w", file.Name, ErrBadInput))
	case err != nil:
		return nil, fmt.Errorf("fetch %s: %w", file.Name, err)
	}
	path, _ := arrayio.Split(file.Name)
	array, err := arrayio.Decode(path, fetched.File, fetched.size, file.Variable, arrayio.Options{MemoryLimit: sweep.MaxTaskBytes, KeepSparse: file.Nonzeros > 0})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", err, ErrBadInput)
	}
	return array, nil
}

// localCopy is an object as a file. Decoding needs random access, and a copy in memory would double the peak.
type localCopy struct {
	*os.File
	size      int64
	temporary bool
}

func (c *localCopy) release() {
	if c.File != nil {
		c.Close()
		if c.temporary {
			os.Remove(c.Name())
		}
	}
	*c = localCopy{}
}

// fetch fills in to, and returns the object's hash.
func (s *Store) fetch(ctx context.Context, key string, to *localCopy) (string, error) {
	r, err := s.objects.Get(ctx, key)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	var sink io.Writer = sum
	if to.File, _ = r.(*os.File); to.File == nil {
		defer r.Close()
		if to.File, err = os.CreateTemp("", "emgvamp-input-"); err != nil {
			// Not wrapped, since a missing folder here is no missing object.
			return "", errors.New("cannot write to the temporary folder (" + errors.Unwrap(err).Error() + "); check TMPDIR")
		}
		to.temporary, sink = true, io.MultiWriter(sum, to.File)
	}
	to.size, err = io.Copy(sink, r)
	return hex.EncodeToString(sum.Sum(nil)), err
}

// Package storage keeps named objects in a directory or an S3 bucket.
package storage

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
)

// Store holds objects under keys: paths with slashes, none of whose elements starts with a dot.
// No key may be the directory of another. A Store is safe for concurrent use, also by several processes.
type Store interface {
	// Put stores the size bytes of r, in place of any object under key. Readers see all of the
	// new object or none of it.
	Put(ctx context.Context, key string, r io.Reader, size int64) error
	// Get opens an object. The error for a missing one wraps fs.ErrNotExist.
	Get(ctx context.Context, key string) (io.ReadCloser, error)
	// List returns, in order of key, every object whose key starts with prefix.
	List(ctx context.Context, prefix string) ([]Object, error)
	// Delete removes an object, if it exists.
	Delete(ctx context.Context, key string) error
	// String returns the store's location, which holds no secret.
	String() string
}

// Object is an entry in a listing.
type Object struct {
	Key  string
	Size int64
}

// Open returns the store at location: a directory, or s3://bucket/prefix. It touches neither,
// and the first Put creates whichever is missing.
//
// S3 is configured as the AWS command line is: by AWS_ENDPOINT_URL, AWS_REGION, AWS_CA_BUNDLE,
// AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or else by the profile AWS_PROFILE.
// GVAMP_INSTANCE_ROLE=true takes the credentials from the machine's cloud role instead.
//
// A request that meets a passing error, such as throttling or a cut connection, is repeated for
// about half a minute before the error is returned.
func Open(location string) (Store, error) {
	scheme, rest, isURL := strings.Cut(location, "://")
	switch {
	case location == "":
		return nil, fmt.Errorf("%s is empty; give a directory or s3://bucket/prefix", storeSetting)
	case !isURL:
		return directory(location), nil
	case strings.EqualFold(scheme, "s3"):
		return openS3(rest)
	default:
		return nil, fmt.Errorf("%s cannot be a %s:// address; give a directory or s3://bucket/prefix, with the server's address in AWS_ENDPOINT_URL", storeSetting, scheme)
	}
}

const storeSetting = "--store (GVAMP_STORE)"

func checkKey(key string) error {
	if !fs.ValidPath(key) || strings.Contains("/"+key, "/.") || strings.ContainsAny(key, "\\:\x00") {
		return fmt.Errorf("%q is not a valid object key", key)
	}
	return nil
}

func checkPut(key string, size int64) error {
	if size < 0 {
		return fmt.Errorf("cannot store %q with the size %d; give its length in bytes", key, size)
	}
	return checkKey(key)
}

// checkPrefix accepts the beginning of any valid key.
func checkPrefix(prefix string) error { return checkKey(prefix + "x") }

func sorted(objects []Object) []Object {
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.Key, b.Key) })
	return objects
}

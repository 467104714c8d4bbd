package storage

import (
	"context"
	"strings"
	"sync/atomic"

	"github.com/minio/minio-go/v7"
)

// bucket keeps objects below a prefix of an S3 bucket.
type bucket struct {
	name, prefix string // the prefix is empty or ends in a slash
	host         string
	options      minio.Options          // with the region of the settings
	client       atomic.Pointer[client] // for the region that S3 last named
	source       string                 // the settings that the credentials came from
	answered     atomic.Bool            // so the server's address is right
}

func (b *bucket) String() string { return strings.TrimSuffix("s3://"+b.name+"/"+b.prefix, "/") }

// request makes one request of the client, for as often as retry sees fit.
func (b *bucket) request(ctx context.Context, do func(*client) error) error {
	return retry(ctx, func() error { return b.explain(b.inRegion(ctx, do)) })
}

func (b *bucket) List(ctx context.Context, prefix string) ([]Object, error) {
	objects, _, err := b.list(ctx, prefix, true)
	return objects, err
}

// ListFolder is List without what lies in the folder's own folders, whose keys it returns instead.
func (b *bucket) ListFolder(ctx context.Context, folder string) ([]Object, []string, error) {
	return b.list(ctx, folder, false)
}

func (b *bucket) list(ctx context.Context, prefix string, recursive bool) (objects []Object, folders []string, err error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, nil, err
	}
	options := minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: recursive, FetchOwner: new(false)}
	err = b.request(ctx, func(c *client) error {
		objects, folders = nil, nil
		for info := range c.ListObjectsIter(ctx, b.name, options) {
			switch key := strings.TrimPrefix(info.Key, b.prefix); {
			case errorCode(info.Err) == minio.NoSuchBucket:
				return nil
			case info.Err != nil:
				return info.Err
			case checkKey(key) == nil:
				objects = append(objects, Object{key, info.Size})
			case key != prefix && checkPrefix(key) == nil:
				folders = append(folders, key)
			}
		}
		return ctx.Err() // a cancelled listing just ends early
	})
	if err != nil {
		return nil, nil, err
	}
	return sorted(objects), folders, nil
}

func (b *bucket) Delete(ctx context.Context, key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	return b.request(ctx, func(c *client) error {
		if err := c.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{}); !isAbsent(err) {
			return err
		}
		return nil
	})
}

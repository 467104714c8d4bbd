package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"

	"github.com/minio/minio-go/v7"
)

func (b *bucket) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	if err := checkKey(key); err != nil {
		return nil, err
	}
	d := &download{ctx: ctx, bucket: b, key: key}
	if err := retry(ctx, d.open); err != nil {
		return nil, err
	}
	return d, nil
}

// download reads an object, and carries on from where it was if the connection is cut.
type download struct {
	ctx    context.Context
	bucket *bucket
	key    string
	etag   string
	offset int64
	body   io.ReadCloser // nil after a cut
}

func (d *download) open() error {
	b, options := d.bucket, minio.GetObjectOptions{}
	if d.offset > 0 {
		options.Set("Range", fmt.Sprintf("bytes=%d-", d.offset))
	}
	var (
		body   io.ReadCloser
		info   minio.ObjectInfo
		header http.Header
	)
	err := b.inRegion(d.ctx, func(c *client) (err error) {
		// Core, unlike Client, asks at once, so a missing key shows here and not at the first read.
		body, info, header, err = c.GetObject(d.ctx, b.name, b.prefix+d.key, options)
		return err
	})
	switch {
	case isAbsent(err):
		return fmt.Errorf("%s/%s: %w", b, d.key, fs.ErrNotExist)
	case err != nil:
		return b.explain(err)
	case d.offset > 0 && info.ETag != d.etag:
		body.Close()
		return fmt.Errorf("%s/%s was replaced while it was being read; try again", b, d.key)
	}
	if header.Get("Content-Range") == "" { // it starts from the beginning
		if _, err := io.CopyN(io.Discard, body, d.offset); err != nil {
			body.Close()
			return b.explain(err)
		}
	}
	b.answered.Store(true)
	d.body, d.etag = body, info.ETag
	return nil
}

func (d *download) Read(p []byte) (n int, err error) {
	err = retry(d.ctx, func() (err error) {
		if d.body == nil {
			if err := d.open(); err != nil {
				return err
			}
		}
		n, err = d.body.Read(p)
		d.offset += int64(n)
		if err == nil || errors.Is(err, io.EOF) {
			return err
		}
		d.Close()
		if n > 0 {
			return nil
		}
		return d.bucket.explain(err)
	})
	return n, err
}

func (d *download) Close() error {
	body := d.body
	d.body = nil
	if body == nil {
		return nil
	}
	return body.Close()
}

package storage

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"io"
	"time"

	"github.com/minio/minio-go/v7"
)

const (
	leastPartBytes = 16 << 20
	mostParts      = 10_000 // S3's limit
	abortTimeout   = 2 * time.Second
)

// Put holds one part at a time in memory, so that it can send any part again whatever r is.
func (b *bucket) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if err := checkPut(key, size); err != nil {
		return err
	}
	if size > leastPartBytes {
		return b.putInParts(ctx, b.prefix+key, r, size)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return err
	}
	return b.inBucket(ctx, func(c *client) error {
		_, err := c.PutObject(ctx, b.name, b.prefix+key, bytes.NewReader(data), size, checksum(data), "", minio.PutObjectOptions{})
		return err
	})
}

// checksum is the Content-MD5 header. A bucket with Object Lock refuses data without a checksum,
// and this is the one that every provider knows.
func checksum(data []byte) string {
	sum := md5.Sum(data)
	return base64.StdEncoding.EncodeToString(sum[:])
}

func (b *bucket) putInParts(ctx context.Context, name string, r io.Reader, size int64) (err error) {
	var upload string
	err = b.inBucket(ctx, func(c *client) (err error) {
		upload, err = c.NewMultipartUpload(ctx, b.name, name, minio.PutObjectOptions{})
		return err
	})
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			aborting, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
			defer cancel()
			_ = b.client.Load().AbortMultipartUpload(aborting, b.name, name, upload) // parts left behind are never listed
		}
	}()
	var parts []minio.CompletePart
	for data := make([]byte, max(leastPartBytes, size/mostParts+1)); size > 0; size -= int64(len(data)) {
		data = data[:min(size, int64(len(data)))]
		if _, err := io.ReadFull(r, data); err != nil {
			return err
		}
		err := b.request(ctx, func(c *client) error {
			part, err := c.PutObjectPart(ctx, b.name, name, upload, len(parts)+1, bytes.NewReader(data), int64(len(data)), minio.PutObjectPartOptions{Md5Base64: checksum(data)})
			if err == nil {
				parts = append(parts, minio.CompletePart{PartNumber: part.PartNumber, ETag: part.ETag})
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return b.request(ctx, func(c *client) error {
		_, err := c.CompleteMultipartUpload(ctx, b.name, name, upload, parts, minio.PutObjectOptions{})
		return err
	})
}

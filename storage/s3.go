package storage

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/minio/minio-go/v7"
)

// bucket keeps objects below a prefix of an S3 bucket.
type bucket struct {
	client       minio.Core
	name, prefix string // the prefix is empty or ends in a slash
	region       string
	credentials  string // the settings that they came from
}

func (b *bucket) String() string { return strings.TrimSuffix("s3://"+b.name+"/"+b.prefix, "/") }

func (b *bucket) Put(ctx context.Context, key string, r io.Reader, size int64) error {
	if err := checkKey(key); err != nil {
		return err
	}
	put := func() error {
		_, err := b.client.Client.PutObject(ctx, b.name, b.prefix+key, r, size, minio.PutObjectOptions{})
		return err
	}
	err := put()
	if errorCode(err) != minio.NoSuchBucket {
		return b.explain(err)
	}
	err = b.client.MakeBucket(ctx, b.name, minio.MakeBucketOptions{Region: b.region})
	// Another process may have got there first.
	if code := errorCode(err); err != nil && code != minio.BucketAlreadyOwnedByYou && code != minio.BucketAlreadyExists {
		return fmt.Errorf("create the missing bucket %s: %w", b.name, b.explain(err))
	}
	if seeker, ok := r.(io.Seeker); !ok {
		return fmt.Errorf("%s: the bucket was missing, and has been created; try again", b)
	} else if _, err := seeker.Seek(0, io.SeekStart); err != nil {
		return err
	}
	return b.explain(put())
}

func (b *bucket) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	if err := checkKey(key); err != nil {
		return nil, err
	}
	// Core, unlike Client, asks at once, so a missing key shows here and not at the first read.
	body, _, _, err := b.client.GetObject(ctx, b.name, b.prefix+key, minio.GetObjectOptions{})
	if code := errorCode(err); code == minio.NoSuchKey || code == minio.NoSuchBucket {
		return nil, fmt.Errorf("%s/%s: %w", b, key, fs.ErrNotExist)
	}
	return body, b.explain(err)
}

func (b *bucket) List(ctx context.Context, prefix string) ([]Object, error) {
	if err := checkPrefix(prefix); err != nil {
		return nil, err
	}
	var objects []Object
	for info := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix + prefix, Recursive: true}) {
		if errorCode(info.Err) == minio.NoSuchBucket {
			return nil, nil
		} else if info.Err != nil {
			return nil, b.explain(info.Err)
		}
		if key := strings.TrimPrefix(info.Key, b.prefix); checkKey(key) == nil {
			objects = append(objects, Object{key, info.Size})
		}
	}
	if err := ctx.Err(); err != nil { // a cancelled listing just ends early
		return nil, b.explain(err)
	}
	return sorted(objects), nil
}

func (b *bucket) Delete(ctx context.Context, key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	err := b.client.RemoveObject(ctx, b.name, b.prefix+key, minio.RemoveObjectOptions{})
	if code := errorCode(err); code == minio.NoSuchKey || code == minio.NoSuchBucket {
		return nil
	}
	return b.explain(err)
}

func errorCode(err error) string {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response.Code
}

// explain turns an error into one line that names the setting to look at. It quotes the
// server's code and never its text, which may repeat the access key.
func (b *bucket) explain(err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	server := "S3 at " + b.client.EndpointURL().String()
	if response, ok := errors.AsType[minio.ErrorResponse](err); ok {
		code, _, _ := strings.Cut(response.Code, "\n")
		switch {
		case code == "AuthorizationHeaderMalformed" || code == "InvalidRegion" || code == "PermanentRedirect" || code == "IllegalLocationConstraintException":
			return fmt.Errorf("%s does not have %s in region %s (%s); check AWS_REGION", server, b, b.region, code)
		case code == "RequestTimeTooSkewed":
			return fmt.Errorf("%s refused the request (%s); set this machine's clock", server, code)
		case response.StatusCode == http.StatusForbidden || response.StatusCode == http.StatusUnauthorized ||
			strings.HasSuffix(code, "Token") || code == "XAdminUserNotFound": // versitygw's answer to an unknown key
			return fmt.Errorf("%s refused access to %s (%s); check %s", server, b, code, b.credentials)
		}
		return fmt.Errorf("%s failed on %s (%s); check the server, AWS_ENDPOINT_URL and %s", server, b, code, storeSetting)
	}
	if refusal, ok := errors.AsType[credentialsError](err); ok {
		return refusal
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return fmt.Errorf("%s has a certificate from an unknown authority; name that authority's PEM file in AWS_CA_BUNDLE", server)
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("cannot reach %s (%w); check AWS_ENDPOINT_URL", server, request.Err)
	}
	if _, ok := errors.AsType[net.Error](err); ok {
		return fmt.Errorf("cannot reach %s (%w); check AWS_ENDPOINT_URL", server, err)
	}
	return fmt.Errorf("%s: %w; check AWS_ENDPOINT_URL", server, err)
}

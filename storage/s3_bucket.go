package storage

import (
	"context"
	"encoding/xml"
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

// signatureLife allows for as much error in this machine's clock as S3 does.
const signatureLife = 15 * time.Minute

// endsInPort tells a server's address from Ceph's tenant:bucket.
var endsInPort = regexp.MustCompile(`:\d+$`)

// checkBucketName accepts whatever the client can address, and leaves the rest to the provider.
func checkBucketName(name string) error {
	if s3utils.CheckValidBucketName(name) != nil || endsInPort.MatchString(name) {
		return fmt.Errorf("%s: %q is not a bucket name, which has 3 to 63 letters, digits, dots, hyphens and underscores; the server's address goes in AWS_ENDPOINT_URL", storeSetting, name)
	}
	return nil
}

// fitsHostName reports whether a bucket's name keeps to Amazon's rules, which are those of DNS.
func fitsHostName(name string) bool { return s3utils.CheckValidBucketNameStrict(name) == nil }

// inBucket makes a request, and creates the bucket if that is what it lacks.
func (b *bucket) inBucket(ctx context.Context, do func(*client) error) error {
	missing := false
	err := b.request(ctx, func(c *client) error {
		err := do(c)
		missing = errorCode(err) == minio.NoSuchBucket
		return err
	})
	if !missing {
		return err
	}
	err = b.request(ctx, func(c *client) error {
		err := b.create(ctx, c)
		if code := errorCode(err); code == minio.BucketAlreadyOwnedByYou || code == minio.BucketAlreadyExists {
			return nil // another process got there first
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("create the missing bucket %s: %w", b.name, err)
	}
	return b.request(ctx, do)
}

func (b *bucket) create(ctx context.Context, c *client) error {
	if fitsHostName(b.name) {
		return c.MakeBucket(ctx, b.name, minio.MakeBucketOptions{Region: c.region})
	}
	// The client will not send this request for any other name, but it will sign it.
	address, err := c.Presign(ctx, http.MethodPut, b.name, "", signatureLife, nil)
	if err != nil {
		return err
	}
	var location string
	if c.region != defaultRegion {
		location = "<CreateBucketConfiguration><LocationConstraint>" + html.EscapeString(c.region) + "</LocationConstraint></CreateBucketConfiguration>"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPut, address.String(), strings.NewReader(location))
	if err != nil {
		return err
	}
	response, err := b.options.Transport.RoundTrip(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusOK {
		return nil
	}
	refusal := minio.ErrorResponse{StatusCode: response.StatusCode, Code: response.Status}
	_ = xml.NewDecoder(response.Body).Decode(&refusal) // without a document, the status is the code
	return refusal
}

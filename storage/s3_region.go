package storage

import (
	"context"
	"errors"
	"net/http"

	"github.com/minio/minio-go/v7"
)

// defaultRegion is where the AWS command line starts when it is told of none.
const defaultRegion = "us-east-1"

// client signs its requests for one region, and on Amazon sends them there.
type client struct {
	*minio.Core
	region string
}

func (b *bucket) clientFor(region string) (*client, error) {
	options := b.options
	options.Region = region
	core, err := minio.NewCore(b.host, &options)
	return &client{core, region}, err
}

// inRegion makes a request. If S3 answers that the bucket is in another region, this request and
// all later ones go there. A request moves only once, so regions that name each other end in an error.
func (b *bucket) inRegion(ctx context.Context, do func(*client) error) error {
	current := b.client.Load()
	err := do(current)
	refusal, _ := errors.AsType[minio.ErrorResponse](err)
	if !isWrongRegion(refusal) {
		return err
	}
	if refusal.Region == "" { // Amazon always names it when asked about the bucket itself
		_, answer := current.BucketExists(ctx, b.name)
		refusal.Region = minio.ToErrorResponse(answer).Region
	}
	if refusal.Region == "" || refusal.Region == current.region {
		return err
	}
	moved, err := b.clientFor(refusal.Region)
	if err != nil {
		return err
	}
	b.client.Store(moved)
	return do(moved)
}

func isWrongRegion(refusal minio.ErrorResponse) bool {
	switch refusal.Code {
	case minio.AuthorizationHeaderMalformed, minio.InvalidRegion, "PermanentRedirect", "IllegalLocationConstraintException":
		return true
	}
	// Any other redirect may be a web server's, as from http to https.
	return refusal.Region != "" && refusal.StatusCode >= http.StatusMultipleChoices && refusal.StatusCode < http.StatusBadRequest
}

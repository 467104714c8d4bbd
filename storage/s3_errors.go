package storage

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"github.com/minio/minio-go/v7"
)

func errorCode(err error) string {
	response, _ := errors.AsType[minio.ErrorResponse](err)
	return response.Code
}

// isAbsent can trust the code, since the transport lets no 404 through that S3 did not write.
func isAbsent(err error) bool {
	return errorCode(err) == minio.NoSuchKey || errorCode(err) == minio.NoSuchBucket
}

func (b *bucket) server() string {
	c := b.client.Load()
	if c.region != b.options.Region {
		return fmt.Sprintf("S3 at %s (which redirected from region %q to %q)", c.EndpointURL(), b.options.Region, c.region)
	}
	return "S3 at " + c.EndpointURL().String()
}

// explain turns an error of the client into one line that names the setting to look at, and
// marks it if it may pass.
func (b *bucket) explain(err error) error {
	if err == nil {
		b.answered.Store(true)
		return nil
	}
	if errors.Is(err, context.Canceled) {
		return err
	}
	if response, ok := errors.AsType[minio.ErrorResponse](err); ok {
		return b.explainRefusal(response)
	}
	if refusal, ok := errors.AsType[credentialsError](err); ok {
		return refusal
	}
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return fmt.Errorf("%s has a certificate from an unknown authority; name that authority's PEM file in AWS_CA_BUNDLE", b.server())
	}
	patience := mistakePatience
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		patience = 0
	} else if b.answered.Load() {
		patience = outagePatience
	}
	if answer, ok := errors.AsType[foreignAnswer](err); ok {
		return passing{fmt.Errorf("%s %w; check AWS_ENDPOINT_URL and any proxy on the way", b.server(), answer), patience}
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	setting := "AWS_ENDPOINT_URL"
	if dial, ok := errors.AsType[*net.OpError](err); ok && dial.Op == "proxyconnect" {
		setting = b.client.Load().EndpointURL().Scheme + "_proxy, or add the server to no_proxy"
	}
	return passing{fmt.Errorf("cannot reach %s (%w); check %s", b.server(), err, setting), patience}
}

// explainRefusal quotes the server's code and never its text, which may repeat the access key.
func (b *bucket) explainRefusal(response minio.ErrorResponse) error {
	code, _, _ := strings.Cut(response.Code, "\n")
	status := response.StatusCode
	switch {
	case isWrongRegion(response):
		if response.Region != "" {
			code += fmt.Sprintf(", naming %q", response.Region)
		}
		return fmt.Errorf("%s does not have %s in region %q (%s); check AWS_REGION, or the region of the AWS profile", b.server(), b, b.client.Load().region, code)
	case code == minio.InvalidBucketName:
		return fmt.Errorf("%s does not allow the bucket name %q (%s); give %s one of lower-case letters, digits and hyphens", b.server(), b.name, code, storeSetting)
	case code == "RequestTimeTooSkewed":
		return fmt.Errorf("%s refused the request (%s); set this machine's clock", b.server(), code)
	case status == http.StatusInsufficientStorage || code == "QuotaExceeded":
		return fmt.Errorf("%s has no room in %s (%s); free some space or raise the quota", b.server(), b, code)
	case strings.HasSuffix(code, "Token") || code == "TokenRefreshRequired":
		b.options.Creds.Expire() // their source may have newer ones
		return passing{fmt.Errorf("%s refused access to %s (%s); renew %s", b.server(), b, code, b.source), mistakePatience}
	case status == http.StatusForbidden || status == http.StatusUnauthorized || code == "XAdminUserNotFound": // versitygw's answer to an unknown key
		b.options.Creds.Expire()
		return fmt.Errorf("%s refused access to %s (%s); check %s", b.server(), b, code, b.source)
	}
	err := fmt.Errorf("%s failed on %s (%s); check the server, AWS_ENDPOINT_URL and %s", b.server(), b, code, storeSetting)
	if status >= http.StatusInternalServerError && status != http.StatusNotImplemented || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout ||
		code == "InternalError" || code == "SlowDown" || code == "RequestTimeout" || code == "OperationAborted" || code == "IncompleteBody" || code == "BadDigest" {
		return passing{err, outagePatience}
	}
	return err
}

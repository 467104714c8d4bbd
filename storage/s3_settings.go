package storage

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

const (
	// A few quick attempts: commands should fail promptly, and workers outlast an outage themselves.
	requestAttempts = 3
	dialTimeout     = 5 * time.Second
	stallTimeout    = time.Minute
)

// openS3 takes bucket/prefix, and the rest from the environment.
func openS3(location string) (Store, error) {
	name, prefix, _ := strings.Cut(location, "/")
	if strings.Contains(location, "@") {
		return nil, fmt.Errorf("%s takes no credentials; put them in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", storeSetting)
	}
	if s3utils.CheckValidBucketNameStrict(name) != nil {
		return nil, fmt.Errorf("%s: %q is not a bucket name, which has 3 to 63 small letters, digits, dots and hyphens; the server's address goes in AWS_ENDPOINT_URL", storeSetting, name)
	}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		if checkKey(prefix) != nil {
			return nil, fmt.Errorf("%s: %q is not a prefix; use plain names with single slashes between", storeSetting, prefix)
		}
		prefix += "/"
	}
	endpoint, err := endpointSetting()
	if err != nil {
		return nil, err
	}
	secure := endpoint.Scheme == "https"
	transport, err := newTransport(secure)
	if err != nil {
		return nil, err
	}
	provider, source, err := credentialSetting()
	if err != nil {
		return nil, err
	}
	region := cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), s3utils.GetRegionFromURL(*endpoint), "us-east-1")
	client, err := minio.NewCore(endpoint.Host, &minio.Options{
		Creds: credentials.New(namedProvider{provider, source}), Secure: secure, Transport: transport, Region: region, MaxRetries: requestAttempts,
	})
	if err != nil {
		return nil, fmt.Errorf("AWS_ENDPOINT_URL: %w", err)
	}
	return &bucket{client: *client, name: name, prefix: prefix, region: region, credentials: source}, nil
}

func endpointSetting() (*url.URL, error) {
	endpoint, err := url.Parse(cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), "https://s3.amazonaws.com"))
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" || endpoint.Host == "" ||
		endpoint.User != nil || strings.Trim(endpoint.Path, "/") != "" {
		return nil, errors.New("AWS_ENDPOINT_URL must be http://host:port or https://host:port, with no path and no credentials")
	}
	return endpoint, nil
}

// credentialSetting picks exactly one source, since a chain of them would end in anonymous
// access without a word.
func credentialSetting() (provider credentials.Provider, source string, err error) {
	const keys = "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
	role, err := strconv.ParseBool(cmp.Or(os.Getenv("GVAMP_INSTANCE_ROLE"), "false"))
	id, secret := os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY")
	switch {
	case err != nil:
		return nil, "", errors.New("GVAMP_INSTANCE_ROLE must be true or false")
	case role:
		return &credentials.IAM{Endpoint: os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT")}, "the instance role (GVAMP_INSTANCE_ROLE)", nil
	case id != "" && secret != "":
		return &credentials.EnvAWS{}, keys, nil
	case id != "" || secret != "":
		return nil, "", errors.New("only one of " + keys + " is set; set both")
	}
	file := &credentials.FileAWSCredentials{}
	source = fmt.Sprintf("profile %q (AWS_PROFILE) of the AWS credentials file", cmp.Or(os.Getenv("AWS_PROFILE"), "default"))
	// The reason is left out: the parser quotes lines of the file.
	if value, err := file.RetrieveWithCredContext(nil); err != nil || value.AccessKeyID == "" {
		return nil, "", fmt.Errorf("no S3 credentials: set %s, or fill in %s, or set GVAMP_INSTANCE_ROLE=true", keys, source)
	}
	return file, source, nil
}

// namedProvider says which setting is at fault when credentials cannot be had.
type namedProvider struct {
	credentials.Provider
	source string
}

type credentialsError struct{ error }

func (p namedProvider) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	value, err := p.Provider.RetrieveWithCredContext(cc)
	if err != nil {
		return value, credentialsError{fmt.Errorf("no S3 credentials from %s: %w", p.source, err)}
	}
	return value, nil
}

func newTransport(secure bool) (*http.Transport, error) {
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return impatientConn{conn}, nil
	}
	if path := os.Getenv("AWS_CA_BUNDLE"); path != "" && secure {
		pem, err := os.ReadFile(path)
		if err != nil {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
		}
		transport.TLSClientConfig.RootCAs = x509.NewCertPool()
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %s holds no PEM certificate", path)
		}
	}
	return transport, nil
}

// impatientConn fails when no byte has moved for stallTimeout. That ends a transfer over a
// dead link without limiting the length of a slow one.
type impatientConn struct{ net.Conn }

func (c impatientConn) Read(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(stallTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Read(p)
}

func (c impatientConn) Write(p []byte) (int, error) {
	if err := c.SetDeadline(time.Now().Add(stallTimeout)); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}

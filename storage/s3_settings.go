package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/minio/minio-go/v7/pkg/s3utils"
)

// openS3 takes bucket/prefix, and the rest from the environment and the AWS profile.
func openS3(location string) (Store, error) {
	name, prefix, _ := strings.Cut(location, "/")
	if strings.Contains(location, "@") {
		return nil, fmt.Errorf("%s takes no credentials; put them in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", storeSetting)
	}
	if err := checkBucketName(name); err != nil {
		return nil, err
	}
	if prefix = strings.Trim(prefix, "/"); prefix != "" {
		if checkKey(prefix) != nil {
			return nil, fmt.Errorf("%s: %q is not a prefix; use plain names with single slashes between", storeSetting, prefix)
		}
		prefix += "/"
	}
	profile, err := loadProfile(context.Background())
	if err != nil {
		return nil, err
	}
	endpoint, err := profile.endpoint()
	if err != nil {
		return nil, err
	}
	secure := endpoint.Scheme == "https"
	transport, err := newTransport(secure, cmp.Or(os.Getenv("AWS_CA_BUNDLE"), profile.shared.CustomCABundle))
	if err != nil {
		return nil, err
	}
	provider, source, err := credentialSetting(&http.Client{Transport: transport})
	if err != nil {
		return nil, err
	}
	region := cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), s3utils.GetRegionFromURL(*endpoint), profile.shared.Region, defaultRegion)
	b := &bucket{name: name, prefix: prefix, host: endpoint.Host, source: source}
	b.options = minio.Options{Creds: credentials.New(provider), Secure: secure, Transport: sceptic{transport}, Region: region, MaxRetries: 1}
	if !fitsHostName(name) {
		b.options.BucketLookup = minio.BucketLookupPath
	}
	first, err := b.clientFor(region)
	if err != nil {
		return nil, fmt.Errorf("AWS_ENDPOINT_URL: %w", err)
	}
	b.client.Store(first)
	return b, nil
}

// profile is what the AWS tools would take from the environment and from their two files.
type profile struct {
	aws.Config
	shared config.SharedConfig // the files' part
}

func profileName() string {
	return cmp.Or(os.Getenv("AWS_PROFILE"), os.Getenv("AWS_DEFAULT_PROFILE"), "default")
}

// loadProfile reads files and contacts nothing. What it returns never asks the cloud's metadata address.
func loadProfile(ctx context.Context) (p profile, err error) {
	p.Config, err = config.LoadDefaultConfig(ctx,
		config.WithEC2IMDSClientEnableState(imds.ClientDisabled), config.WithDefaultsMode(aws.DefaultsModeStandard),
		config.WithDefaultRegion(defaultRegion), // STS needs one to grant a role
		config.WithAssumeRoleCredentialOptions(func(role *stscreds.AssumeRoleOptions) {
			role.TokenProvider = func() (string, error) { return "", errNeedsCode }
		}))
	if _, missing := errors.AsType[config.SharedConfigProfileNotExistError](err); missing {
		return p, fmt.Errorf("there is no profile %q (AWS_PROFILE) in the AWS config and credentials files; `aws configure list-profiles` names those that exist", profileName())
	} else if err != nil {
		return p, fmt.Errorf("cannot use the AWS settings (%s); check AWS_CA_BUNDLE and profile %q (AWS_PROFILE)", oneLine(err), profileName())
	}
	for _, source := range p.ConfigSources {
		if shared, ok := source.(config.SharedConfig); ok {
			p.shared = shared
		}
	}
	return p, nil
}

func (p profile) endpoint() (*url.URL, error) {
	// Neither lookup can fail.
	ofService, _, _ := p.shared.GetServiceBaseEndpoint(context.Background(), "S3")
	ignored, _, _ := config.GetIgnoreConfiguredEndpoints(context.Background(), p.ConfigSources)
	address := cmp.Or(os.Getenv("AWS_ENDPOINT_URL_S3"), os.Getenv("AWS_ENDPOINT_URL"), ofService, p.shared.BaseEndpoint)
	if address == "" || ignored {
		address = "https://s3.amazonaws.com"
	}
	endpoint, err := url.Parse(address)
	if err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" || endpoint.Host == "" ||
		endpoint.User != nil || strings.Trim(endpoint.Path, "/") != "" {
		return nil, errors.New("AWS_ENDPOINT_URL, or the endpoint_url of the AWS profile, must be http://host:port or https://host:port, with no path and no credentials")
	}
	return endpoint, nil
}

func oneLine(err error) string { return strings.Join(strings.Fields(err.Error()), " ") }

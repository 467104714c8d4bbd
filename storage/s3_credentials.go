package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials/ec2rolecreds"
	"github.com/aws/aws-sdk-go-v2/credentials/endpointcreds"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

const (
	keySettings       = "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
	credentialTimeout = time.Minute
	// renewalMargin is how long before their end credentials are replaced, at most.
	renewalMargin = 5 * time.Minute
)

// credentialSetting picks exactly one source, since a chain of them would end in anonymous
// access without a word.
func credentialSetting(client *http.Client) (provider credentials.Provider, source string, err error) {
	role, err := strconv.ParseBool(cmp.Or(os.Getenv("GVAMP_INSTANCE_ROLE"), "false"))
	id, secret := os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY")
	switch {
	case err != nil:
		return nil, "", errors.New("GVAMP_INSTANCE_ROLE must be true or false")
	case role:
		return roleProvider{&credentials.IAM{Client: client, Endpoint: os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT")}}, roleSource, nil
	case id != "" && secret != "":
		return &credentials.EnvAWS{}, keySettings, nil
	case id != "" || secret != "":
		return nil, "", errors.New("only one of " + keySettings + " is set; set both")
	}
	p := &profileProvider{source: fmt.Sprintf("the credentials of profile %q (AWS_PROFILE)", profileName())}
	p.first, err = p.Retrieve()
	return p, p.source, err
}

// credentialsError is a failure to get credentials, which already names the setting at fault.
type credentialsError struct{ error }

func (e credentialsError) Unwrap() error { return e.error }

const roleSource = "the instance role (GVAMP_INSTANCE_ROLE)"

type roleProvider struct{ credentials.Provider }

func (p roleProvider) RetrieveWithCredContext(cc *credentials.CredContext) (credentials.Value, error) {
	value, err := p.Provider.RetrieveWithCredContext(cc)
	if err != nil {
		return value, credentialsError{passing{fmt.Errorf("no S3 credentials from %s: %w", roleSource, err), mistakePatience}}
	}
	return value, nil
}

// errNeedsCode takes the place of a prompt for an MFA code, which nobody would answer when a worker renews its role.
var errNeedsCode = errors.New("the role needs an MFA code (mfa_serial)")

// profileProvider gets credentials as the AWS command line does: keys in a file, credential_process,
// SSO or an assumed role. It reads the files again for each renewal, so a running worker picks up
// a new login. The client calls it from one goroutine at a time.
type profileProvider struct {
	source  string
	first   credentials.Value // fetched to check the settings, and not yet handed to the client
	renewAt time.Time         // zero for credentials that last until S3 refuses them
}

func (p *profileProvider) IsExpired() bool { return !p.renewAt.IsZero() && time.Now().After(p.renewAt) }

func (p *profileProvider) RetrieveWithCredContext(*credentials.CredContext) (credentials.Value, error) {
	if value := p.first; value.AccessKeyID != "" && !p.IsExpired() {
		p.first = credentials.Value{}
		return value, nil
	}
	p.first = credentials.Value{}
	return p.Retrieve()
}

func (p *profileProvider) Retrieve() (credentials.Value, error) {
	ctx, cancel := context.WithTimeout(context.Background(), credentialTimeout)
	defer cancel()
	found, err := p.fetch(ctx)
	if err != nil {
		return credentials.Value{}, credentialsError{err}
	}
	p.renewAt = time.Time{}
	if found.CanExpire {
		p.renewAt = found.Expires.Add(-min(renewalMargin, time.Until(found.Expires)/2))
	}
	return credentials.Value{
		AccessKeyID: found.AccessKeyID, SecretAccessKey: found.SecretAccessKey, SessionToken: found.SessionToken, SignerType: credentials.SignatureV4,
	}, nil
}

func (p *profileProvider) fetch(ctx context.Context) (found aws.Credentials, err error) {
	profile, err := loadProfile(ctx)
	if err != nil {
		return found, err
	}
	if aws.IsCredentialsProvider(profile.Credentials, (*ec2rolecreds.Provider)(nil)) || aws.IsCredentialsProvider(profile.Credentials, (*endpointcreds.Provider)(nil)) {
		return found, fmt.Errorf("no S3 credentials: set %s, or fill in %s, or set GVAMP_INSTANCE_ROLE=true", keySettings, p.source)
	}
	if found, err = profile.Credentials.Retrieve(ctx); err == nil {
		return found, nil
	}
	if errors.Is(err, errNeedsCode) {
		return found, fmt.Errorf("cannot get %s: %w; run `eval \"$(aws configure export-credentials --profile %s --format env)\"`, which asks for it, or use a profile without mfa_serial",
			p.source, errNeedsCode, profileName())
	}
	if _, ofProcess := errors.AsType[*processcreds.ProviderError](err); ofProcess {
		// The library's text quotes what the program printed, secrets and all.
		outcome := "did not print credentials as JSON of version 1"
		if exit, ok := errors.AsType[*exec.ExitError](err); ok {
			outcome = "ended with " + exit.String()
		}
		return found, fmt.Errorf("cannot get %s: its credential_process %s; run that command to see why", p.source, outcome)
	}
	for link := &profile.shared; link != nil; link = link.Source {
		if link.SSOSession != nil || link.SSOStartURL != "" {
			return found, fmt.Errorf("cannot get %s (%s); log in with `aws sso login --profile %s`", p.source, oneLine(err), link.Profile)
		}
	}
	return found, fmt.Errorf("cannot get %s (%s); check that profile", p.source, oneLine(err))
}

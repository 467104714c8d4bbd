//go:build unix

package storage_test

import (
	"crypto/sha1"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
)

// home is a user's folder, with AWS files that the test writes. Every address in them is on loopback.
type home struct {
	*testing.T
	dir string
}

// TestMain sends whatever is not for loopback to a proxy that is not there, so that a profile
// whose endpoint is ignored fails here and contacts nobody.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"HTTPS_PROXY": "http://127.0.0.1:1", "HTTP_PROXY": "http://127.0.0.1:1", "NO_PROXY": "localhost"} {
		os.Setenv(name, value)
		os.Setenv(strings.ToLower(name), value)
	}
	m.Run()
}

func newHome(t *testing.T) home { return home{t, t.TempDir()} }

func (h home) write(name, text string) (path string) {
	h.Helper()
	path = filepath.Join(h.dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		h.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		h.Fatal(err)
	}
	return path
}

// settings select profile lab of a config file.
func (h home) settings(config string, further ...string) []string {
	return append([]string{"HOME=" + h.dir, "AWS_PROFILE=lab", "AWS_CONFIG_FILE=" + h.write(".aws/config", config)}, further...)
}

var profileKeys = fmt.Sprintf("aws_access_key_id = %s\naws_secret_access_key = %s\n", testservices.S3AccessKey, testservices.S3SecretKey)

func TestProfileGivesRegionAndEndpoint(t *testing.T) {
	h := newHome(t)
	proxy := testservices.StartS3Proxy(t, testservices.StartS3(t, "--region", "eu-north-1").Address)
	proxy.Spoil(testservices.S3Error(http.StatusForbidden, "AccessDenied"), outside("eu-north-1")) // and no hint of the right one
	right, wrong := "http://"+proxy.Address, "http://"+testservices.FreeAddress(t)
	const lab = "[profile lab]\nregion = eu-north-1\n"
	for name, settings := range map[string]func() []string{
		"of the profile": func() []string { return h.settings(lab + profileKeys + "endpoint_url = " + right) },
		"of its services": func() []string {
			return h.settings(lab + profileKeys + "endpoint_url = " + wrong + "\nservices = ceph\n[services ceph]\ns3 =\n  endpoint_url = " + right)
		},
		"under the environment's": func() []string {
			return h.settings("[profile lab]\nregion = us-west-2\n"+profileKeys+"endpoint_url = "+wrong, "AWS_ENDPOINT_URL="+right, "AWS_REGION=eu-north-1")
		},
		"beside keys in the environment": func() []string {
			return h.settings(lab+"endpoint_url = "+right, testservices.S3Environment("")[1:]...)
		},
	} {
		if err := try(t, "s3://bucket", settings()...); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	err := try(t, "s3://bucket", h.settings(lab, append(testservices.S3Environment(right[len("http://"):]), "AWS_PROFILE=lap")...)...)
	if !strings.Contains(fmt.Sprint(err), `no profile "lap"`) {
		t.Errorf("with a misspelt profile: %v", err)
	}
}

func TestCredentialProcess(t *testing.T) {
	proxy := testservices.StartS3Proxy(t, testservices.StartS3(t).Address)
	printing := func(further string) string {
		return fmt.Sprintf(`echo '{"Version": 1, "AccessKeyId": "%s", "SecretAccessKey": "%s"%s'`, testservices.S3AccessKey, testservices.S3SecretKey, further)
	}
	settings := func(h home, script string) []string {
		program := h.write("program", "#!/bin/sh\necho >>\"$HOME/runs\"\n"+script+"\n")
		return h.settings("[profile lab]\nendpoint_url = http://" + proxy.Address + "\ncredential_process = " + program)
	}
	expiring := func(in time.Duration) string {
		return printing(`, "Expiration": "` + time.Now().Add(in).Format(time.RFC3339) + `"}`)
	}
	for name, c := range map[string]struct {
		script      string
		least, most int
	}{"with no end": {printing("}"), 1, 1}, "for four minutes": {expiring(4 * time.Minute), 1, 1}, "expired": {expiring(-time.Minute), 5, 20}} {
		h := newHome(t)
		runs := func() int { data, _ := os.ReadFile(filepath.Join(h.dir, "runs")); return len(data) }
		testservices.Setenv(t, settings(h, c.script)...)
		store := open(t, "s3://bucket")
		for range 5 {
			put(t, store, "key", "x")
		}
		before := runs()
		proxy.Spoil(testservices.S3Error(http.StatusBadRequest, "ExpiredToken"), testservices.FirstTries())
		put(t, store, "key", "x")
		if proxy.Mend(); before < c.least || before > c.most || runs() == before {
			t.Errorf("%s: it ran %d times for five requests, and %d for a refusal", name, before, runs()-before)
		}
	}
	for script, want := range map[string]string{printing(""): "did not print credentials", "exit 7": "exit status 7"} {
		if text := fmt.Sprint(try(t, "s3://bucket", settings(newHome(t), script)...)); !strings.Contains(text, want) || strings.Contains(text, testservices.S3SecretKey) {
			t.Errorf("%s: %s", script, text)
		}
	}
}

func TestSingleSignOn(t *testing.T) {
	portal := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"roleCredentials": {"accessKeyId": %q, "secretAccessKey": %q, "expiration": %d}}`,
			testservices.S3AccessKey, testservices.S3SecretKey, time.Now().Add(time.Hour).UnixMilli())
	}))
	defer portal.Close()
	h := newHome(t)
	settings := h.settings("[profile lab]\nsso_session = uni\nsso_account_id = 1\nsso_role_name = r\n[sso-session uni]\nsso_region = us-east-1\nsso_start_url = "+portal.URL,
		"AWS_ENDPOINT_URL_SSO="+portal.URL, "AWS_ENDPOINT_URL_SSO_OIDC="+portal.URL, "AWS_ENDPOINT_URL_S3=http://"+testservices.StartS3(t).Address)
	logIn := func(lasting time.Duration) {
		h.write(fmt.Sprintf(".aws/sso/cache/%x.json", sha1.Sum([]byte("uni"))), fmt.Sprintf(`{"accessToken": "t", "expiresAt": %q}`, time.Now().Add(lasting).UTC().Format(time.RFC3339)))
	}
	for range 2 { // never logged in, and then too long ago
		if err := try(t, "s3://bucket", settings...); !strings.Contains(fmt.Sprint(err), "`aws sso login --profile lab`") {
			t.Errorf("got %v", err)
		}
		logIn(-time.Hour)
	}
	logIn(time.Hour)
	if err := try(t, "s3://bucket", settings...); err != nil {
		t.Error(err)
	}
}

func TestAssumedRole(t *testing.T) {
	var signature atomic.Value
	sts := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		signature.Store(r.Header.Get("Authorization"))
		if r.FormValue("RoleArn") != "arn:aws:iam::1:role/lab" {
			testservices.Answer(http.StatusForbidden, "text/xml", "<ErrorResponse><Error><Code>AccessDenied</Code></Error></ErrorResponse>")(w, r, nil)
			return
		}
		fmt.Fprintf(w, `<AssumeRoleResponse><AssumeRoleResult><Credentials><AccessKeyId>granted</AccessKeyId><SecretAccessKey>secret</SecretAccessKey>
			<SessionToken>token</SessionToken><Expiration>%s</Expiration></Credentials></AssumeRoleResult></AssumeRoleResponse>`,
			time.Now().Add(time.Hour).UTC().Format(time.RFC3339))
	}))
	defer sts.Close()
	s3 := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { // versitygw takes no session token
		w.Header().Set("ETag", `"1"`)
		if !strings.Contains(r.Header.Get("Authorization"), "=granted/") || r.Header.Get("X-Amz-Security-Token") != "token" {
			w.WriteHeader(http.StatusForbidden)
		}
	}))
	defer s3.Close()
	h := newHome(t)
	assume := func(profile string, further ...string) error {
		config := "[profile me]\naws_access_key_id = mine\naws_secret_access_key = my-secret\n[profile lab]\n" + profile
		return try(t, "s3://bucket", h.settings(config, append(further, "AWS_ENDPOINT_URL_STS="+sts.URL, "AWS_ENDPOINT_URL_S3="+s3.URL)...)...)
	}
	const (
		role = "role_arn = arn:aws:iam::1:role/lab\n"
		lab  = role + "source_profile = me\n"
		mfa  = lab + "mfa_serial = arn:aws:iam::1:mfa/me\n"
	)
	for region, profile := range map[string]string{"us-east-1": lab, "eu-north-1": lab + "region = eu-north-1"} {
		if err := assume(profile); err != nil || !strings.Contains(fmt.Sprint(signature.Load()), "/"+region+"/sts/") {
			t.Errorf("in %s: %v, after a request signed %v", region, err, signature.Load())
		}
	}
	const export = "aws configure export-credentials --profile lab"
	for profile, want := range map[string]string{
		mfa: export, role + "source_profile = first\n[profile first]\n" + mfa: export,
		"role_arn = arn:aws:iam::1:role/other\nsource_profile = me": "AccessDenied",
	} {
		if text := fmt.Sprint(assume(profile)); !strings.Contains(text, `profile "lab"`) || !strings.Contains(text, want) {
			t.Errorf("%s\ngave %s", profile, text)
		}
	}
	if err := assume(mfa, "AWS_ACCESS_KEY_ID=granted", "AWS_SECRET_ACCESS_KEY=secret", "AWS_SESSION_TOKEN=token"); err != nil {
		t.Errorf("with the keys that the advice exports: %v", err)
	}
}

package storage_test

import (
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
	"github.com/emgvamp/emgvamp/storage"
)

// try opens a store under the given settings and writes to it.
func try(t *testing.T, location string, settings ...string) error {
	t.Helper()
	testservices.Setenv(t, settings...)
	store, err := storage.Open(location)
	if err != nil {
		return err
	}
	return store.Put(t.Context(), "key", strings.NewReader("x"), 1)
}

func TestMistakesNameTheSetting(t *testing.T) {
	server := testservices.StartS3(t)
	for _, c := range []struct{ location, setting, want string }{
		{"s3://bucket", "AWS_SECRET_ACCESS_KEY=wrong-secret", "AWS_SECRET_ACCESS_KEY"},
		{"s3://bucket", "AWS_ACCESS_KEY_ID=wrong-secret", "AWS_ACCESS_KEY_ID"},
		{"s3://bucket", "AWS_SECRET_ACCESS_KEY=", "set both"},
		{"s3://bucket", "AWS_ACCESS_KEY_ID= AWS_SECRET_ACCESS_KEY=", "no S3 credentials"},
		{"s3://bucket", "AWS_ENDPOINT_URL=http://" + testservices.FreeAddress(t), "AWS_ENDPOINT_URL"},
		{"s3://bucket", "AWS_ENDPOINT_URL=https://" + server.Address, "AWS_ENDPOINT_URL"},
		{"s3://bucket", "AWS_ENDPOINT_URL=" + server.Address, "AWS_ENDPOINT_URL"},
		{"s3://bucket", "AWS_ENDPOINT_URL=http://user:wrong-secret@" + server.Address, "AWS_ENDPOINT_URL"},
		{"s3://bucket", "GVAMP_INSTANCE_ROLE=perhaps", "GVAMP_INSTANCE_ROLE"},
		{"s3://user:wrong-secret@bucket", "", "AWS_ACCESS_KEY_ID"},
		{"s3://My_Bucket", "", "give --store"},
		{"s3://my bucket", "", "--store"},
		{"s3://localhost:7070/bucket", "", "address goes in AWS_ENDPOINT_URL"},
		{"s3://bucket/a/../b", "", "--store"},
		{"gs://bucket", "", "--store"},
	} {
		err := try(t, c.location, append(testservices.S3Environment(server.Address), strings.Fields(c.setting)...)...)
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || strings.Contains(text, "\n") || strings.Contains(text, "-secret") {
			t.Errorf("%s with %s: %v; want one line that has %q and no secret", c.location, c.setting, err, c.want)
		}
	}
}

func TestPrivateAuthority(t *testing.T) {
	certificate, key := testservices.Certificate(t)
	server := testservices.StartS3(t, "--cert", certificate, "--key", key)
	settings := append(testservices.S3Environment(server.Address), "AWS_ENDPOINT_URL=https://"+server.Address)
	if err := try(t, "s3://bucket", settings...); !strings.Contains(fmt.Sprint(err), "AWS_CA_BUNDLE") {
		t.Errorf("without the authority: %v", err)
	}
	if err := try(t, "s3://bucket", append(settings, "AWS_CA_BUNDLE="+certificate)...); err != nil {
		t.Error(err)
	}
}

func TestPrefixesAreSeparate(t *testing.T) {
	testservices.Setenv(t, testservices.S3Environment(testservices.StartS3(t).Address)...)
	put(t, open(t, "s3://bucket/lab2"), "key", "x")
	if objects := list(t, open(t, "s3://bucket/lab"), ""); len(objects) > 0 {
		t.Errorf("a neighbour's objects: %v", objects)
	}
	if objects := list(t, open(t, "s3://bucket"), ""); len(objects) != 1 || objects[0].Key != "lab2/key" {
		t.Errorf("the whole bucket: %v", objects)
	}
}

func TestCredentialsFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "credentials")
	text := fmt.Sprintf("[lab]\naws_access_key_id = %s\naws_secret_access_key = %s\n", testservices.S3AccessKey, testservices.S3SecretKey)
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	settings := []string{"AWS_ENDPOINT_URL=http://" + testservices.StartS3(t).Address, "AWS_SHARED_CREDENTIALS_FILE=" + file}
	if err := try(t, "s3://bucket", settings...); !strings.Contains(fmt.Sprint(err), "AWS_PROFILE") {
		t.Errorf("with no default profile: %v", err)
	}
	if err := try(t, "s3://bucket", append(settings, "AWS_PROFILE=lab")...); err != nil {
		t.Error(err)
	}
}

func TestInstanceRoleIsOptIn(t *testing.T) {
	var requests atomic.Int32
	metadata := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if !strings.HasSuffix(r.URL.Path, "/role") {
			fmt.Fprint(w, "role") // serves as the session's token too
			return
		}
		fmt.Fprintf(w, `{"Code": "Success", "AccessKeyId": %q, "SecretAccessKey": %q, "Expiration": %q}`,
			testservices.S3AccessKey, testservices.S3SecretKey, time.Now().Add(time.Hour).Format(time.RFC3339))
	}))
	defer metadata.Close()
	settings := []string{"AWS_ENDPOINT_URL=http://" + testservices.StartS3(t).Address, "AWS_EC2_METADATA_SERVICE_ENDPOINT=" + metadata.URL}
	if err := try(t, "s3://bucket", settings...); err == nil || requests.Load() > 0 {
		t.Errorf("without opting in: %v after %d requests", err, requests.Load())
	}
	if err := try(t, "s3://bucket", append(settings, "GVAMP_INSTANCE_ROLE=true")...); err != nil {
		t.Error(err)
	}
}

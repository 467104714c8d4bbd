package storage_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"golang.org/x/sync/errgroup"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/storage"
)

// twoParts is too long for one request.
var twoParts = strings.Repeat("0123456789abcdefg", 1<<20)

func wantStored(t *testing.T, store storage.Store, text string) {
	t.Helper()
	put(t, store, "key", text)
	if got, err := get(t.Context(), store, "key"); got != text || err != nil {
		t.Errorf("%s gave %d bytes of %d: %v", store, len(got), len(text), err)
	}
}

func TestObjectLock(t *testing.T) {
	server := testservices.StartS3(t)
	admin, err := minio.New(server.Address, &minio.Options{Creds: credentials.NewStaticV4(testservices.S3AccessKey, testservices.S3SecretKey, "")})
	if err == nil {
		err = admin.MakeBucket(t.Context(), "locked", minio.MakeBucketOptions{ObjectLocking: true})
	}
	if err == nil {
		err = admin.SetObjectLockConfig(t.Context(), "locked", new(minio.Compliance), new(uint(1)), new(minio.Days))
	}
	if err != nil {
		t.Fatal(err)
	}
	// The server checks a checksum that it is given, and the proxy adds Amazon's demand for one.
	proxy := testservices.StartS3Proxy(t, server.Address)
	proxy.Spoil(testservices.S3Error(http.StatusBadRequest, "InvalidRequest"), func(r *http.Request) bool {
		return r.Method == http.MethodPut && r.Header.Get("Content-Md5") == ""
	})
	testservices.Setenv(t, testservices.S3Environment(proxy.Address)...)
	for prefix, text := range map[string]string{"empty": "", "short": "x", "long": twoParts} {
		wantStored(t, open(t, "s3://locked/"+prefix), text)
	}
}

// outside applies a fault to the requests that are signed for any other region.
func outside(region string) func(*http.Request) bool {
	return func(r *http.Request) bool { return !strings.Contains(r.Header.Get("Authorization"), "/"+region+"/") }
}

// naming adds Amazon's header with the bucket's region to a refusal, for one method or for "" all.
func naming(region, method string, refusal testservices.Fault) testservices.Fault {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if method == "" || method == r.Method {
			w.Header().Set("X-Amz-Bucket-Region", region)
		}
		refusal(w, r, server)
	}
}

var movedAway = testservices.S3Error(http.StatusMovedPermanently, "PermanentRedirect")

func TestEveryRequestFollowsTheRegion(t *testing.T) {
	const region = "eu-north-1"
	proxy := testservices.StartS3Proxy(t, testservices.StartS3(t, "--region", region).Address)
	testservices.Setenv(t, testservices.S3Environment(proxy.Address)...)
	for name, refusal := range map[string]testservices.Fault{
		"the server's own": func(w http.ResponseWriter, r *http.Request, server http.Handler) { server.ServeHTTP(w, r) },
		"permanent":        naming(region, "", movedAway),
		"temporary":        naming(region, "", testservices.S3Error(http.StatusTemporaryRedirect, "TemporaryRedirect")),
		"only if asked":    naming(region, http.MethodHead, testservices.S3Error(http.StatusBadRequest, "IllegalLocationConstraintException")),
	} {
		t.Run(name, func(t *testing.T) {
			fresh := func() storage.Store { return open(t, "s3://bucket") }
			proxy.Spoil(refusal, outside(region))
			put(t, fresh(), "long", twoParts)
			put(t, fresh(), "short", "x")
			if err := fresh().Delete(t.Context(), "long"); err != nil {
				t.Error(err)
			}
			if got, err := get(t.Context(), fresh(), "short"); got != "x" || err != nil || len(list(t, fresh(), "")) != 1 {
				t.Errorf("read %q, %v", got, err)
			}

			shared, readers := fresh(), errgroup.Group{}
			for range 8 {
				readers.Go(func() error { _, err := get(t.Context(), shared, "short"); return err })
			}
			err := readers.Wait()
			proxy.Spoil(refusal, outside(region))
			if len(list(t, shared, "")) != 1 || proxy.Mend() > 0 || err != nil {
				t.Errorf("readers side by side failed (%v), or the region was forgotten", err)
			}
		})
	}
}

func TestRegionThatCannotBeFollowedIsNamed(t *testing.T) {
	for want, there := range map[string]testservices.Fault{
		`naming "us-east-1"); check AWS_REGION`: naming("us-east-1", "", movedAway),
		"(PermanentRedirect); check AWS_REGION": movedAway,
		"AccessDenied":                          testservices.S3Error(http.StatusForbidden, "AccessDenied"),
	} {
		store, proxy := throughProxy(t)
		proxy.Spoil(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if outside("eu-west-1")(r) {
				naming("eu-west-1", "", movedAway)(w, r, server)
			} else {
				there(w, r, server)
			}
		}, testservices.Always)
		_, err := store.List(t.Context(), "")
		if text, requests := fmt.Sprint(err), proxy.Mend(); !strings.Contains(text, want) || !strings.Contains(text, "eu-west-1") || requests != 2 {
			t.Errorf("after %d requests: %v; want two, %s and the region", requests, err, want)
		}
	}
}

func TestOtherProvidersBucketNames(t *testing.T) {
	for _, region := range []string{"us-east-1", "eu-north-1"} {
		proxy := testservices.StartS3Proxy(t, testservices.StartS3(t, "--disable-strict-bucket-names", "--region", region).Address)
		testservices.Setenv(t, testservices.S3Environment(proxy.Address)...)
		for _, name := range []string{"my_lab", "MyLab", "tenant:lab"} {
			wantStored(t, open(t, "s3://"+name), "x")
		}
		proxy.Spoil(testservices.S3Error(http.StatusForbidden, "AccessDenied"), func(r *http.Request) bool { return r.URL.Path == "/not_ours/" })
		err := open(t, "s3://not_ours").Put(t.Context(), "key", strings.NewReader("x"), 1)
		if text := fmt.Sprint(err); !strings.Contains(text, "create the missing bucket not_ours") || !strings.Contains(text, "(AccessDenied)") {
			t.Errorf("without the right to create a bucket: %v", err)
		}
	}
}

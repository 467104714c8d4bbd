package storage_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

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

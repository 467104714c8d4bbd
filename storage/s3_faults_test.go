package storage_test

import (
	"errors"
	"io"
	"io/fs"
	"net/http"
	"strings"
	"testing"

	"github.com/emgvamp/emgvamp/internal/testutil/testservices"
	"github.com/emgvamp/emgvamp/storage"
)

func throughProxy(t *testing.T) (storage.Store, *testservices.S3Proxy) {
	proxy := testservices.StartS3Proxy(t, testservices.StartS3(t).Address)
	testservices.Setenv(t, testservices.S3Environment(proxy.Address)...)
	return open(t, "s3://bucket"), proxy
}

func TestLargeObjectSurvivesAFaultInEveryRequest(t *testing.T) {
	store, proxy := throughProxy(t)
	proxy.Spoil(testservices.S3Error(http.StatusServiceUnavailable, "SlowDown"), testservices.FirstTries())
	if err := store.Put(t.Context(), "key", struct{ io.Reader }{strings.NewReader(twoParts)}, int64(len(twoParts))); err != nil {
		t.Fatal(err)
	}
	if parts := strings.Count(strings.Join(proxy.TakeRequests(), " "), "partNumber="); parts != 4 {
		t.Errorf("two parts that each failed once took %d requests", parts)
	}
	// Each answer is cut halfway, so only a reader that carries on from there comes to an end.
	cuts := 0
	proxy.Spoil(testservices.CutShort(false), func(*http.Request) bool { cuts++; return cuts <= 5 })
	if got, err := get(t.Context(), store, "key"); got != twoParts || err != nil || len(proxy.TakeRequests()) != 6 {
		t.Errorf("read %d bytes of %d: %v", len(got), len(twoParts), err)
	}
}

func TestUploadDamagedOnTheWayIsRepeated(t *testing.T) {
	store, proxy := throughProxy(t)
	proxy.Spoil(testservices.S3Error(http.StatusBadRequest, "BadDigest"), testservices.FirstTries())
	wantStored(t, store, "x")
}

func TestObjectReplacedDuringACutIsNotSpliced(t *testing.T) {
	store, proxy := throughProxy(t)
	put(t, store, "key", "the first version")
	proxy.Spoil(testservices.CutShort(false), testservices.Always)
	r, err := store.Get(t.Context(), "key")
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	proxy.Mend()
	put(t, store, "key", "quite another one")
	if got, err := io.ReadAll(r); err == nil || !strings.Contains(err.Error(), "replaced") {
		t.Errorf("read %q, %v", got, err)
	}
}

func TestOnlyS3sOwnAnswersCount(t *testing.T) {
	store, proxy := throughProxy(t)
	put(t, store, "key", "old")
	for name, fault := range map[string]testservices.Fault{
		"a plain 404":  testservices.Answer(http.StatusNotFound, "text/plain", "not found"),
		"an empty 404": testservices.Answer(http.StatusNotFound, "text/plain", ""),
		"a cut 404":    testservices.Answer(http.StatusNotFound, "application/xml", "<Error><Code>NoSuch"),
		"a login page": testservices.Answer(http.StatusOK, "text/html", "<html><body>Log in</body></html>"),
	} {
		proxy.Spoil(fault, testservices.FirstTries())
		put(t, store, "key", name)
		if got, err := get(t.Context(), store, "key"); got != name || err != nil || len(list(t, store, "")) != 1 {
			t.Errorf("after %s, read %q, %v", name, got, err)
		}
		if err := store.Delete(t.Context(), "key"); err != nil || proxy.Mend() != 4 {
			t.Errorf("after %s: %v", name, err)
		}
		if _, err := store.Get(t.Context(), "key"); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("after %s and a deletion: %v", name, err)
		}
	}
	if requests := strings.Join(proxy.TakeRequests(), "\n"); strings.Contains(requests, "fetch-owner") || !strings.Contains(requests, "list-type") {
		t.Errorf("requests:\n%s", requests)
	}
}

//go:build unix

package storage

import (
	"net/http"
	"net/url"
	"testing"
)

func TestBothListsOfHostsAvoidTheProxy(t *testing.T) {
	t.Setenv("NO_PROXY", "s3")
	t.Setenv("no_proxy", "ceph.example")
	t.Setenv("http_proxy", "http://127.0.0.1:1")
	transport, err := newTransport(false, "")
	if err != nil {
		t.Fatal(err)
	}
	for host, direct := range map[string]bool{"s3:7070": true, "ceph.example": true, "s3.cloud.example": false} {
		proxy, err := transport.Proxy(&http.Request{URL: &url.URL{Scheme: "http", Host: host}})
		if err != nil || (proxy == nil) != direct {
			t.Errorf("%s goes through %v: %v", host, proxy, err)
		}
	}
}

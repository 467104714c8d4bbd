package storage

import (
	"bytes"
	"context"
	"crypto/x509"
	"encoding/xml"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"golang.org/x/net/http/httpproxy"
)

const (
	dialTimeout  = 5 * time.Second
	stallTimeout = time.Minute
	// mostDocumentBytes is well above a page of a listing.
	mostDocumentBytes = 16 << 20
)

// newTransport trusts the authorities in the PEM file bundle, if one is named.
func newTransport(secure bool, bundle string) (*http.Transport, error) {
	transport, err := minio.DefaultTransport(secure)
	if err != nil {
		return nil, err
	}
	// Go reads only one of the two lists. Under Compose the first has our services, and the second the user's hosts.
	proxies := httpproxy.FromEnvironment()
	proxies.NoProxy = os.Getenv("NO_PROXY") + "," + os.Getenv("no_proxy")
	proxyFor := proxies.ProxyFunc()
	transport.Proxy = func(request *http.Request) (*url.URL, error) { return proxyFor(request.URL) }
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return impatientConn{conn}, nil
	}
	if bundle != "" && secure {
		pem, err := os.ReadFile(bundle)
		if err != nil {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %w", err)
		}
		transport.TLSClientConfig.RootCAs = x509.NewCertPool()
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("AWS_CA_BUNDLE: %s holds no PEM certificate", bundle)
		}
	}
	return transport, nil
}

// sceptic refuses the answers of whatever stands in S3's place, such as a proxy or a login page.
// The client would take any 404 for a missing object, and any page for an empty listing.
type sceptic struct{ http.RoundTripper }

// foreignAnswer is the status of an answer that S3 did not write.
type foreignAnswer string

func (status foreignAnswer) Error() string {
	return fmt.Sprintf("gave an answer that is not S3's own (HTTP %s)", string(status))
}

func (s sceptic) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := s.RoundTripper.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	own, ok := true, response.StatusCode == http.StatusOK
	tagged := response.Header.Get("ETag") != ""
	switch {
	case response.StatusCode == http.StatusNotFound:
		own, err = hasDocument(response, "Error")
	case ok && request.URL.Query().Has("list-type"):
		own, err = hasDocument(response, "ListBucketResult")
	case ok && request.Method == http.MethodPut && !strings.HasSuffix(request.URL.Path, "/"): // an object, and not a bucket
		own = tagged
	case ok:
		own = tagged || !strings.HasPrefix(response.Header.Get("Content-Type"), "text/html")
	}
	if err == nil && own {
		return response, nil
	}
	response.Body.Close()
	if err == nil {
		err = foreignAnswer(response.Status)
	}
	return nil, err
}

// hasDocument reports whether the body is XML with that root, and leaves it to be read again.
func hasDocument(response *http.Response, root string) (bool, error) {
	body, err := io.ReadAll(io.LimitReader(response.Body, mostDocumentBytes))
	response.Body.Close()
	response.Body = io.NopCloser(bytes.NewReader(body))
	for decoder := xml.NewDecoder(bytes.NewReader(body)); err == nil; {
		token, malformed := decoder.Token()
		if malformed != nil {
			break
		}
		if element, ok := token.(xml.StartElement); ok {
			return element.Name.Local == root && (root != "Error" || xml.Unmarshal(body, new(minio.ErrorResponse)) == nil), nil
		}
	}
	return false, err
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

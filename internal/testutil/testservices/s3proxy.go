package testservices

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strconv"
	"sync"
	"testing"
)

// S3Proxy stands in front of an S3 server, notes every request, and spoils those that a test tells it to.
type S3Proxy struct {
	Address string

	mu       sync.Mutex
	fault    Fault
	applies  func(*http.Request) bool
	spoiled  int
	requests []string
}

// Fault answers a request in place of the server, which it may still ask.
type Fault func(w http.ResponseWriter, r *http.Request, server http.Handler)

// StartS3Proxy starts relaying to target.
func StartS3Proxy(t testing.TB, target string) *S3Proxy {
	t.Helper()
	p := &S3Proxy{}
	relay := &httputil.ReverseProxy{ErrorLog: log.New(io.Discard, "", 0), Rewrite: func(r *httputil.ProxyRequest) {
		r.Out.URL.Scheme, r.Out.URL.Host = "http", target // the Host header stays, since it is signed
	}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fault := p.note(r); fault != nil {
			fault(w, r, relay)
		} else {
			relay.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	p.Address = server.Listener.Addr().String()
	return p
}

func (p *S3Proxy) note(r *http.Request) Fault {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.requests = append(p.requests, r.Method+" "+r.URL.RequestURI())
	if p.fault == nil || !p.applies(r) {
		return nil
	}
	p.spoiled++
	return p.fault
}

// Spoil answers with fault from now on, whenever applies says so. That is called for one request at a time.
func (p *S3Proxy) Spoil(fault Fault, applies func(*http.Request) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fault, p.applies, p.spoiled = fault, applies, 0
}

// Mend ends the fault, and returns how many requests it spoiled.
func (p *S3Proxy) Mend() (spoiled int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fault = nil
	return p.spoiled
}

// TakeRequests returns the method and address of each request since the last call.
func (p *S3Proxy) TakeRequests() (requests []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	requests, p.requests = p.requests, nil
	return requests
}

// Always applies a fault to every request.
func Always(*http.Request) bool { return true }

// FirstTries applies a fault to the first request of each method and address.
func FirstTries() func(*http.Request) bool {
	seen := map[string]bool{}
	return func(r *http.Request) bool {
		request := r.Method + " " + r.URL.RequestURI()
		defer func() { seen[request] = true }()
		return !seen[request]
	}
}

// Answer gives a fixed answer.
func Answer(status int, contentType, body string) Fault {
	return func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		_, _ = io.Copy(io.Discard, r.Body) // or the client would see a broken connection instead
		w.Header().Set("Content-Type", contentType)
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}
}

// S3Error refuses as S3 does.
func S3Error(status int, code string) Fault {
	return Answer(status, "application/xml", `<?xml version="1.0" encoding="UTF-8"?><Error><Code>`+code+`</Code><Message>Refused.</Message></Error>`)
}

// CutShort passes on half of the server's answer. If announced, the answer claims to be no longer than that.
func CutShort(announced bool) Fault {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		whole := httptest.NewRecorder()
		server.ServeHTTP(whole, r)
		for name, values := range whole.Header() {
			w.Header()[name] = values
		}
		half := whole.Body.Bytes()[:whole.Body.Len()/2]
		if announced {
			w.Header().Set("Content-Length", strconv.Itoa(len(half)))
		}
		w.WriteHeader(whole.Code)
		_, _ = w.Write(half) // the client may have gone
		if _ = http.NewResponseController(w).Flush(); !announced {
			panic(http.ErrAbortHandler)
		}
	}
}

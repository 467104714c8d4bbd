// Package web serves a read-only page of sweeps and workers, and each sweep's outputs as they stand.
// All that it serves is made on request, so no request can name a file or an object.
package web

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emgvamp/emgvamp/internal/resultstore"
)

// Config is what to serve, and to whom.
type Config struct {
	Store *resultstore.Store
	// Board reads the state of things. It is called by one goroutine at a time, and only while a page is open.
	Board func(context.Context) Board
	Hosts []string // the names that a request may have, beside localhost
}

const (
	headerTimeout = 10 * time.Second
	idleTimeout   = time.Minute
)

// Serve answers requests until ctx ends.
func Serve(ctx context.Context, listener net.Listener, c Config) error {
	ctx, stop := context.WithCancel(ctx)
	board, outputs := &boardCache{lifetime: ctx, read: c.Board}, newOutputs(ctx, c.Store)
	defer outputs.close()
	defer board.wait()
	defer stop()
	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { render(w, "home", board.get(r.Context())) })
	routes.HandleFunc("GET /sweeps/{name}/{$}", outputs.serveList)
	routes.HandleFunc("GET /sweeps/{name}/{file...}", outputs.serveFile)
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })

	address, _ := listener.Addr().(*net.TCPAddr)
	server := &http.Server{
		Handler:           guard{routes, c.Hosts, address != nil && !address.IP.IsLoopback()},
		ReadHeaderTimeout: headerTimeout, IdleTimeout: idleTimeout, BaseContext: func(net.Listener) context.Context { return ctx },
	}
	context.AfterFunc(ctx, func() { server.Close() })
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// guard refuses requests for an unknown host. Otherwise any web site could point its own name
// at this machine, and have a visitor's browser read the results (DNS rebinding).
type guard struct {
	http.Handler
	names  []string
	public bool // so it is reached by addresses other than loopback
}

func (g guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", filePolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")
	if !g.allows(hostName(r.Host)) {
		http.Error(w, "This page is not served under that host name. Open it as localhost, or start `scheduler serve` with --allow-host NAME.", http.StatusForbidden)
		return
	}
	g.Handler.ServeHTTP(w, r)
}

func (g guard) allows(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil && (g.public || address.IsLoopback()) {
		return true
	}
	return host == "localhost" || host != "" && slices.ContainsFunc(g.names, func(name string) bool { return hostName(name) == host })
}

// hostName drops the port, which a tunnel or a container changes.
func hostName(text string) string {
	if host, _, err := net.SplitHostPort(text); err == nil {
		text = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(text, "[]"), "."))
}

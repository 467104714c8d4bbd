package testservices

import (
	"fmt"
	"io"
	"net"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Proxy relays connections to a server, and can cut the link between the two.
type Proxy struct {
	Address string
	link    sync.RWMutex // held for writing while the link is cut
	cut     bool
	delay   atomic.Int64
	ahead   atomic.Int64 // in seconds
}

// StartProxy starts relaying to target.
func StartProxy(t testing.TB, target string) *Proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{Address: listener.Addr().String()}
	t.Cleanup(func() {
		listener.Close()
		p.Restore()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.relay(client, target)
		}
	}()
	return p
}

// Delay holds up all that passes, in each direction.
func (p *Proxy) Delay(d time.Duration) { p.delay.Store(int64(d)) }

// SetClockAhead makes the client of a Redis seem to have a clock that is fast. Every time of day
// that it sends arrives later by d, and every one that it gets is earlier.
func (p *Proxy) SetClockAhead(d time.Duration) { p.ahead.Store(int64(d.Seconds())) }

// unixTime matches a time in seconds in Redis's protocol.
var unixTime = regexp.MustCompile(`\$10\r\n\d{10}\r\n`)

// Cut stalls every connection, as a pulled cable does: nothing is refused and nothing answers.
func (p *Proxy) Cut() {
	p.link.Lock()
	p.cut = true
}

// Restore ends a cut. What was sent meanwhile arrives late.
func (p *Proxy) Restore() {
	if p.cut {
		p.cut = false
		p.link.Unlock()
	}
}

func (p *Proxy) relay(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	go func() {
		defer server.Close()
		_, _ = io.Copy(gated{server, p, 1}, client)
	}()
	_, _ = io.Copy(gated{client, p, -1}, server)
}

type gated struct {
	to    io.Writer
	proxy *Proxy
	sign  int64 // 1 toward the server, and -1 back
}

func (g gated) Write(data []byte) (int, error) {
	time.Sleep(time.Duration(g.proxy.delay.Load()))
	g.proxy.link.RLock()
	defer g.proxy.link.RUnlock()
	if shift := g.sign * g.proxy.ahead.Load(); shift != 0 {
		data = unixTime.ReplaceAllFunc(data, func(match []byte) []byte {
			seconds, _ := strconv.ParseInt(strings.Fields(string(match))[1], 10, 64)
			return fmt.Appendf(nil, "$10\r\n%010d\r\n", seconds+shift)
		})
	}
	return g.to.Write(data)
}

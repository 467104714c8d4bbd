// Package testservices starts real servers on loopback for a test, and stops them after it.
package testservices

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// Process is a program that does not outlive its test.
type Process struct {
	Stdout, Stderr Buffer
	cmd            *exec.Cmd
	exited         chan struct{}
}

// Start starts cmd. If the test fails, the end of its standard error is logged.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.Stdout, &p.Stderr
	dieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Stop(os.Kill)
		if text := p.Stderr.String(); t.Failed() && text != "" {
			t.Logf("%s %v:\n%s", filepath.Base(cmd.Path), cmd.Args[1:], text[max(0, len(text)-3000):])
		}
	})
	return p
}

// Wait returns the process's state once it has exited.
func (p *Process) Wait() *os.ProcessState {
	<-p.exited
	return p.cmd.ProcessState
}

// ExitsWithin waits for the process to exit, and reports whether it did so in time.
func (p *Process) ExitsWithin(limit time.Duration) bool {
	select {
	case <-p.exited:
		return true
	case <-time.After(limit):
		return p.Exited()
	}
}

// Exited reports whether Wait would return at once.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Stop sends a signal and waits.
func (p *Process) Stop(signal os.Signal) *os.ProcessState {
	p.Signal(signal)
	return p.Wait()
}

// Signal sends a signal, and does not wait.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) } // it may have exited already

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Buffer is output that can be read while it is written.
type Buffer struct {
	mu   sync.Mutex
	data bytes.Buffer
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.data.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.data.String()
}

// Eventually waits for a condition in another process, and fails the test if it does not come.
func Eventually(t testing.TB, limit time.Duration, what string, holds func() bool) {
	t.Helper()
	end := time.Now().Add(limit)
	for pause := 10 * time.Millisecond; !holds(); pause = min(2*pause, limit/100) {
		if time.Now().After(end) {
			t.Fatalf("waited %v for %s", limit, what)
		}
		time.Sleep(pause)
	}
}

// Root returns the top folder of the source tree.
func Root(t testing.TB) string {
	t.Helper()
	for folder := startFolder; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
	}
	t.Fatal("no go.mod above the test's folder")
	return ""
}

var startFolder, _ = os.Getwd()

// SkipIfShort leaves a test out of `make test-quick`, and says why.
func SkipIfShort(t testing.TB, why string) {
	t.Helper()
	if testing.Short() {
		t.Skip(why)
	}
}

// find looks for a server in .tools and on PATH, and skips the test without it or under -short.
func find(t testing.TB, name string) string {
	t.Helper()
	SkipIfShort(t, "starts "+name)
	for _, candidate := range []string{filepath.Join(Root(t), ".tools", name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	t.Skipf("%s is not installed; `make test` gets it", name)
	return ""
}

// FindProgram returns the first of names that is installed and succeeds with probe.
// It skips the test if there is none, and under -short.
func FindProgram(t testing.TB, names []string, probe ...string) string {
	t.Helper()
	SkipIfShort(t, "runs "+names[0])
	return firstWorking(t, names, probe)
}

// passedProbes holds the command lines that have succeeded, since each starts an interpreter.
var passedProbes sync.Map

func firstWorking(t testing.TB, names, probe []string) string {
	t.Helper()
	for _, name := range names {
		path, err := exec.LookPath(name)
		if err != nil {
			continue
		}
		line := fmt.Sprintf("%s %q", path, probe)
		if _, passed := passedProbes.Load(line); passed || exec.Command(path, probe...).Run() == nil {
			passedProbes.Store(line, true)
			return path
		}
	}
	t.Skipf("needs %s, able to run %q", names[0], probe)
	return ""
}

var takenPorts sync.Map

// FreeAddress returns a loopback address that nothing listens on. Its port is below those that
// the system hands out, so it stays free while a test has its server stopped.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 100 {
		address := fmt.Sprintf("127.0.0.1:%d", 12000+rand.N(20000))
		if _, taken := takenPorts.LoadOrStore(address, true); taken {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
	t.Fatal("no free port")
	return ""
}

// server is a process that listens, and that can be stopped and started again with its data.
type server struct {
	Address string
	t       testing.TB
	command func() *exec.Cmd
	process *Process
}

// Start returns once the server accepts connections.
func (s *server) Start() {
	s.t.Helper()
	s.process = Start(s.t, s.command())
	Eventually(s.t, 30*time.Second, "a server on "+s.Address, func() bool {
		if s.process.Exited() {
			s.t.Fatalf("the server exited: %s%s", &s.process.Stdout, &s.process.Stderr)
		}
		conn, err := net.Dial("tcp", s.Address)
		if err == nil {
			conn.Close()
		}
		return err == nil
	})
}

// Kill stops the server with no warning.
func (s *server) Kill() { s.process.Stop(os.Kill) }

// Process returns the server's current process.
func (s *server) Process() *Process { return s.process }

package worker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/emgvamp/emgvamp/internal/experiment/trial"
	"github.com/emgvamp/emgvamp/internal/host/buildinfo"
	"github.com/emgvamp/emgvamp/internal/numeric/linalg"
)

const (
	redisService = "redis"
	storeService = "store"
)

// monitor keeps the worker's health and metrics, and serves them.
type monitor struct {
	log           *slog.Logger
	registry      *prometheus.Registry
	tasks, trials *prometheus.CounterVec
	busy          prometheus.Counter
	running       prometheus.Gauge
	up            *prometheus.GaugeVec

	mu      sync.Mutex
	outages map[string]error // by service
}

func newMonitor(c Config) *monitor {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	gauge := func(name, help string, labels prometheus.Labels) prometheus.Gauge {
		return with.NewGauge(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels})
	}
	gauge("gvamp_worker_info", "The build that is running.",
		prometheus.Labels{"build": buildinfo.Version(), "kernel": linalg.Kernel(), "numerics": fmt.Sprint(c.Numerics)}).Set(1)
	gauge("gvamp_worker_threads", "Threads that tasks may use.", nil).Set(float64(c.Threads))
	gauge("gvamp_worker_memory_bytes", "Memory that tasks may use.", nil).Set(float64(c.Memory))
	m := &monitor{
		log: c.Log, registry: registry, outages: map[string]error{},
		tasks:   with.NewCounterVec(prometheus.CounterOpts{Name: "gvamp_tasks_total", Help: "Tasks ended, by outcome."}, []string{"outcome"}),
		trials:  with.NewCounterVec(prometheus.CounterOpts{Name: "gvamp_trials_total", Help: "Trials ended, by status."}, []string{"status"}),
		busy:    with.NewCounter(prometheus.CounterOpts{Name: "gvamp_task_seconds_total", Help: "Time spent on tasks that have ended."}),
		running: gauge("gvamp_tasks_running", "Tasks in hand.", nil),
		up:      with.NewGaugeVec(prometheus.GaugeOpts{Name: "gvamp_service_up", Help: "Whether the last request to a service succeeded."}, []string{"service"}),
	}
	for _, outcome := range []string{"done", "withdrawn", "declined", "handed_back"} {
		m.tasks.WithLabelValues(outcome)
	}
	for _, status := range []string{trial.Converged, trial.MaxIterations, trial.Diverged, trial.Failed} {
		m.trials.WithLabelValues(status)
	}
	m.report(redisService, nil)
	m.report(storeService, nil)
	return m
}

func (m *monitor) trialEnded(_ int, r trial.Result) { m.trials.WithLabelValues(r.Status).Inc() }

func (m *monitor) taskEnded(outcome string, took time.Duration) {
	m.tasks.WithLabelValues(outcome).Inc()
	m.busy.Add(took.Seconds())
}

// report takes the outcome of a request, and logs the beginning and the end of an outage.
func (m *monitor) report(service string, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch wasUp := m.outages[service] == nil; {
	case wasUp && err != nil:
		m.log.Warn("service down; waiting for it", "service", service, "error", err)
	case !wasUp && err == nil:
		m.log.Info("service back", "service", service)
	}
	m.outages[service] = err
	up := 0.0
	if err == nil {
		up = 1
	}
	m.up.WithLabelValues(service).Set(up)
}

func (m *monitor) outage() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	return errors.Join(m.outages[redisService], m.outages[storeService])
}

func (m *monitor) health(w http.ResponseWriter, _ *http.Request) {
	if err := m.outage(); err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func (m *monitor) serve(address string) (stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--listen (GVAMP_LISTEN): %w", err)
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", m.health)
	routes.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			m.log.Error("health and metrics stopped", "error", err)
		}
	}()
	m.log.Info("serving health and metrics", "address", listener.Addr().String())
	return func() { server.Close() }, nil
}

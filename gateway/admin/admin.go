// Package admin is a gateway's HTTP side: the JSON API, Prometheus metrics,
// health checks and the console. docs/operations.md lists the routes.
package admin

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/internal/base/tally"
)

// minToken is the shortest token that is taken.
const minToken = 16

// Server serves one gateway. It is made first, so that it can watch the gateway from its start.
type Server struct {
	token    []byte
	listener net.Listener
	url      string
	log      *slog.Logger
	metrics  *metrics
	monitor  monitor

	g       *gateway.Gateway
	http    *http.Server
	serving sync.WaitGroup
}

// Listen opens the server's port, and adds to hooks what the server needs of the gateway.
func Listen(ctx context.Context, cfg gateway.AdminConfig, hooks *gateway.Hooks) (_ *Server, err error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	s := &Server{log: tally.Logger(hooks.Logger, "admin"), metrics: newMetrics()}
	if s.token, err = readToken(cfg.TokenFile); err != nil {
		return nil, err
	}
	var certificate tls.Certificate
	if cfg.TLSCert != "" {
		if certificate, err = tls.LoadX509KeyPair(cfg.TLSCert, cfg.TLSKey); err != nil {
			return nil, fmt.Errorf("tls-cert and tls-key: %w", err)
		}
	}
	if s.listener, err = new(net.ListenConfig).Listen(ctx, "tcp", cfg.Address()); err != nil {
		return nil, err
	}
	if s.url = "http://" + s.listener.Addr().String(); cfg.TLSCert != "" {
		s.url = "https://" + s.listener.Addr().String()
		s.listener = tls.NewListener(s.listener, &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12})
	}
	hooks.AddTaps(s.monitor.tap, s.monitor.tapGSUP)
	s.metrics.hook(hooks)
	return s, nil
}

func readToken(path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if text = bytes.Trim(text, "\ufeff \t\r\n"); err == nil && (len(text) < minToken || bytes.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })) {
		err = fmt.Errorf("%s must hold one word of at least %d ASCII characters", path, minToken)
	}
	if err != nil {
		return nil, fmt.Errorf("token-file: %w", err)
	}
	return text, nil
}

// URL returns the server's address.
func (s *Server) URL() string { return s.url }

// Serve starts to answer for g. lab, if it is not nil, has the console's routes under /console/lab/.
func (s *Server) Serve(g *gateway.Gateway, lab http.Handler) {
	s.g = g
	guarded := http.NewServeMux()
	s.addAPI(guarded)
	s.addConsole(guarded)
	guarded.Handle("GET /metrics", s.metrics.handler(g))
	guarded.Handle("/console/lab/", cmp.Or(lab, http.Handler(http.NewServeMux())))

	open := http.NewServeMux()
	addPages(open)
	open.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "alive") })
	open.HandleFunc("GET /readyz", s.ready)
	open.Handle("/", s.requireToken(guarded))
	s.http = &http.Server{
		Handler: s.protect(open), ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelDebug),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	s.serving.Go(func() {
		if err := s.http.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("no longer listening", "error", err)
		}
	})
	s.log.Info("listening", "url", s.url)
}

// Close cuts the connections.
func (s *Server) Close() {
	if s.http != nil {
		_ = s.http.Close()
	}
	_ = s.listener.Close()
	s.serving.Wait()
	s.monitor.close()
}

func (s *Server) ready(w http.ResponseWriter, _ *http.Request) {
	if !s.g.Status().Ready {
		http.Error(w, "not ready", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ready")
}

// Package servertest runs a server over a store of its own, for tests.
package servertest

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/dms-ld/dms-ld/internal/archive"
	"github.com/dms-ld/dms-ld/internal/ingest"
	"github.com/dms-ld/dms-ld/internal/server"
	"github.com/dms-ld/dms-ld/internal/testing/testenv"
	"github.com/dms-ld/dms-ld/store"
	"github.com/dms-ld/dms-ld/vocab"
)

// Options are a test server's settings.
type Options struct {
	server.Options
	// Base is the base URL; "" is the server's own address.
	Base string
	// Now is the archive's clock; nil is the real one.
	Now func() time.Time
}

// Server is a running server on loopback. It stops when the test ends.
type Server struct {
	URL     string // where it listens, with no path
	Archive *archive.Archive
	Handler *server.Server

	tb     testing.TB
	client *http.Client
}

// Examples returns the folder of the example records.
func Examples(tb testing.TB) string { return filepath.Join(testenv.Root(tb), "examples", "records") }

// New starts a server, with the records and the RDF of some paths.
func New(tb testing.TB, opts Options, paths ...string) *Server {
	tb.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(tb, err)
	s := &Server{URL: "http://" + l.Addr().String(), tb: tb, client: &http.Client{
		Transport:     &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 64},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	base, err := vocab.ParseBase(cmp.Or(opts.Base, s.URL))
	check(tb, err)
	s.Archive, err = archive.Open(tb.TempDir(), archive.Options{Options: store.Options{Create: true}, NewBase: base, Now: opts.Now})
	check(tb, err)
	tb.Cleanup(func() { check(tb, s.Archive.Close()) })
	if len(paths) > 0 {
		s.Load(archive.LoadOptions{}, ingest.Paths(paths, nil)...)
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.NewTextHandler(tb.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	}
	s.Handler, err = server.New(s.Archive, opts.Options)
	check(tb, err)
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- s.Handler.Serve(ctx, l, nil) }()
	tb.Cleanup(func() {
		s.client.CloseIdleConnections()
		stop()
		check(tb, <-stopped)
	})
	return s
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Load loads inputs that must be valid.
func (s *Server) Load(opts archive.LoadOptions, inputs ...ingest.Input) {
	s.tb.Helper()
	if report, err := s.Archive.Load(context.Background(), inputs, opts); err != nil {
		s.tb.Fatalf("%v: %v", err, report.Problems)
	}
}

// Token makes a token with some roles.
func (s *Server) Token(roles ...string) string {
	s.tb.Helper()
	secret, _, err := s.Archive.CreateToken(context.Background(), "", roles...)
	check(s.tb, err)
	return secret
}

// Answer is a response that has been read.
type Answer struct {
	Status int
	Header http.Header
	Body   string
	Err    error // why the answer did not come whole
}

// Do sends a request for a path and query. Headers are lines such as "Accept: text/turtle".
// It follows no redirect, and neither asks for compression nor undoes it.
func (s *Server) Do(method, target, body string, headers ...string) Answer {
	r, err := http.NewRequest(method, s.URL+target, strings.NewReader(body))
	if err != nil {
		return Answer{Err: err}
	}
	for _, line := range headers {
		if name, value, ok := strings.Cut(line, ": "); name == "Host" {
			r.Host = value
		} else if ok {
			r.Header.Add(name, value)
		}
	}
	res, err := s.client.Do(r)
	if err != nil {
		return Answer{Err: err}
	}
	defer res.Body.Close()
	text, err := io.ReadAll(res.Body)
	return Answer{res.StatusCode, res.Header, string(text), err}
}

// Get is Do for GET.
func (s *Server) Get(target string, headers ...string) Answer {
	return s.Do(http.MethodGet, target, "", headers...)
}

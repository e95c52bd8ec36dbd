package server

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"
)

const (
	headerTimeout = 10 * time.Second
	// grace is how long requests may go on once the server has been told to stop.
	grace = 3 * time.Second
	// sendBuffer caps what the system queues for a client. A writer is woken only
	// when a third of that has gone, so with the megabytes that it can grow to, a
	// slow client would look like a dead one.
	sendBuffer = 128 << 10
)

type connKey struct{}

// Serve answers on a listener until ctx ends, with TLS unless config is nil. It
// then gives requests a few seconds, and returns when no handler is running.
func (s *Server) Serve(ctx context.Context, l net.Listener, config *tls.Config) error {
	requests, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	srv := &http.Server{
		Handler:           s,
		TLSConfig:         config,
		ReadHeaderTimeout: min(headerTimeout, s.opts.StallTimeout),
		IdleTimeout:       2 * time.Minute,
		// What net/http reports is clients' faults, with their addresses.
		ErrorLog:    slog.NewLogLogger(s.opts.Logger.Handler(), slog.LevelDebug),
		BaseContext: func(net.Listener) context.Context { return requests },
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			if secure, ok := c.(*tls.Conn); ok {
				c = secure.NetConn()
			}
			tcp, ok := c.(*net.TCPConn)
			if !ok {
				return ctx
			}
			_ = tcp.SetWriteBuffer(sendBuffer) // the system's own size also works
			return context.WithValue(ctx, connKey{}, tcp)
		},
	}
	failed := make(chan error, 1)
	go func() {
		if config != nil {
			failed <- srv.ServeTLS(l, "", "")
		} else {
			failed <- srv.Serve(l)
		}
	}()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	wait := func() error {
		ctx, stop := context.WithTimeout(context.Background(), grace)
		defer stop()
		return srv.Shutdown(ctx)
	}
	if wait() != nil {
		s.stopping.Store(true)
		cancel()
		if wait() != nil {
			err = errors.Join(err, srv.Close())
		}
	}
	s.running.Lock()
	defer s.running.Unlock()
	return err
}

// abort breaks the connection of an answer that cannot be finished.
func abort(r *http.Request) {
	// HTTP/1.0, which nginx speaks to its upstreams unless told otherwise, ends a
	// whole answer by closing. Only a reset tells it that this one is not whole.
	if c, ok := r.Context().Value(connKey{}).(*net.TCPConn); ok && !r.ProtoAtLeast(1, 1) {
		_ = c.SetLinger(0)
		_ = c.Close()
	}
	panic(http.ErrAbortHandler)
}

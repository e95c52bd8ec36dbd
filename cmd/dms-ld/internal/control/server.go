package control

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"time"
)

// Handler carries out a request. Its context ends when the caller cancels or
// goes away, or the server is closed.
type Handler func(ctx context.Context, request []byte, streams Streams) error

// Server answers requests for one store.
type Server struct {
	dir      string
	listener *net.UnixListener
	handler  Handler
	log      *slog.Logger
	stop     context.CancelCauseFunc
	running  sync.WaitGroup
}

var errStopping = errors.New("the server that holds the store is stopping")

// Listen starts answering requests for the store in a folder. The caller must
// hold the store's lock, which shows that any socket there is left from a crash.
func Listen(store string, handler Handler, log *slog.Logger) (*Server, error) {
	s := &Server{dir: socketDir(store), handler: handler, log: log}
	if err := os.RemoveAll(s.dir); err != nil {
		return nil, err
	}
	if err := os.Mkdir(s.dir, 0o700); err != nil {
		return nil, err
	}
	err := withAddress(store, func(path string) (err error) {
		if s.listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"}); err != nil {
			return err
		}
		s.listener.SetUnlinkOnClose(false)
		if err := os.Chmod(path, 0o600); err != nil {
			return errors.Join(err, s.listener.Close())
		}
		return nil
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("cannot listen for commands: %w", err), os.RemoveAll(s.dir))
	}
	ctx, stop := context.WithCancelCause(context.Background())
	s.stop = stop
	s.running.Go(func() { s.accept(ctx) })
	return s, nil
}

// Close cancels the requests that are under way, and waits for them to end.
func (s *Server) Close() error {
	s.stop(errStopping)
	err := s.listener.Close()
	s.running.Wait()
	return errors.Join(err, os.RemoveAll(s.dir))
}

func (s *Server) accept(ctx context.Context) {
	for {
		conn, err := s.listener.Accept()
		switch {
		case err == nil:
			s.running.Go(func() { s.serve(ctx, &link{conn: conn}) })
		case ctx.Err() != nil:
			return
		default: // such as too many open files
			s.log.Warn("cannot accept a command", "error", err)
			time.Sleep(time.Second)
		}
	}
}

// grace is how long a caller that does not read can hold up a cancelled request.
const grace = 2 * time.Second

func (s *Server) serve(ctx context.Context, l *link) {
	defer l.conn.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	hurry := func() { _ = l.conn.SetDeadline(time.Now().Add(grace)) } // it fails only once closed
	context.AfterFunc(ctx, hurry)
	kind, request, err := l.receive()
	if err != nil || kind != requestFrame {
		return
	}
	in := &remoteInput{ctx: ctx, link: l, answers: make(chan answer, 1)}
	s.running.Go(func() {
		defer cancel()
		in.listen()
	})
	err = s.handle(ctx, request, Streams{
		In: in, Out: remoteOutput{l, outFrame}, Err: remoteOutput{l, errFrame},
		Progress: func(n int) { _ = l.send(progressFrame, binary.AppendUvarint(nil, uint64(n))) },
	})
	if ctx.Err() != nil {
		hurry() // afresh: the caller is owed the outcome, however long that took
	}
	// If these fail, nobody is left to tell.
	if err == nil {
		_ = l.send(successFrame, nil)
		return
	}
	if errors.Is(err, context.Canceled) && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	_ = l.send(failureFrame, []byte(err.Error()))
}

// handle keeps a fault in one command from ending the server.
func (s *Server) handle(ctx context.Context, request []byte, streams Streams) (err error) {
	defer func() {
		if p := recover(); p != nil {
			s.log.Error("a command panicked", "stack", string(debug.Stack()))
			err = fmt.Errorf("internal error: %v", p)
		}
	}()
	return s.handler(ctx, request, streams)
}

type remoteOutput struct {
	link *link
	kind byte
}

func (o remoteOutput) Write(p []byte) (n int, err error) {
	for chunk := range slices.Chunk(p, chunkSize) {
		if err := o.link.send(o.kind, chunk); err != nil {
			return n, err
		}
		n += len(chunk)
	}
	return n, nil
}

type answer struct {
	data []byte
	err  error
}

// remoteInput is the caller's input. Only the caller's word ends it, so a lost
// connection cannot pass for the end.
type remoteInput struct {
	ctx     context.Context
	link    *link
	answers chan answer
	last    answer
}

// listen returns when the caller cancels or goes away.
func (in *remoteInput) listen() {
	for {
		var a answer
		switch kind, data, err := in.link.receive(); {
		case err != nil || kind != inputFrame && kind != inputErrorFrame:
			return
		case kind == inputErrorFrame:
			a.err = errors.New(string(data))
		case len(data) == 0:
			a.err = io.EOF
		default:
			a.data = data
		}
		select {
		case in.answers <- a:
		case <-in.ctx.Done():
			return
		}
	}
}

func (in *remoteInput) Read(p []byte) (int, error) {
	if len(in.last.data) == 0 && in.last.err == nil {
		if err := in.link.send(wantFrame, nil); err != nil {
			return 0, err
		}
		select {
		case in.last = <-in.answers:
		case <-in.ctx.Done():
			in.last.err = in.ctx.Err()
		}
	}
	n := copy(p, in.last.data)
	in.last.data = in.last.data[n:]
	return n, in.last.err
}

package control

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
)

// ErrNoServer means that nothing answers for a store, and so nothing was done.
var ErrNoServer = errors.New("no server answers for the store")

// Call has the process that holds the store in a folder carry out a request. If
// ctx ends, it asks that process to stop and waits for its word, since a write may
// have been made all the same.
func Call(ctx context.Context, store string, request []byte, streams Streams) error {
	l := new(link)
	err := withAddress(store, func(path string) (err error) {
		l.conn, err = new(net.Dialer).DialContext(ctx, "unix", path)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w: %w", ErrNoServer, err)
	}
	defer l.conn.Close()
	if err := l.send(requestFrame, request); err != nil {
		return fmt.Errorf("%w: %w", ErrNoServer, err)
	}
	// A failure to send shows as one to receive.
	defer context.AfterFunc(ctx, func() { _ = l.send(cancelFrame, nil) })()
	for {
		kind, data, err := l.receive()
		if err != nil {
			return errors.New("the server that holds the store stopped before it answered; a write may or may not have been made")
		}
		switch kind {
		case wantFrame:
			go l.supply(streams.In) // which may block, as on a terminal
		case outFrame:
			_, err = streams.Out.Write(data)
		case errFrame:
			_, err = streams.Err.Write(data)
		case progressFrame:
			n, _ := binary.Uvarint(data)
			streams.Progress(int(n))
		case successFrame:
			return nil
		case failureFrame:
			if err = ctx.Err(); err == nil {
				err = errors.New(string(data))
			}
		default:
			err = errors.New("the server that holds the store is of another version; restart it")
		}
		if err != nil {
			return err
		}
	}
}

// supply sends the next piece of input.
func (l *link) supply(in io.Reader) {
	data := make([]byte, chunkSize)
	n, err := 0, error(nil)
	for n == 0 && err == nil {
		n, err = in.Read(data)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		_ = l.send(inputErrorFrame, []byte(err.Error()))
	} else {
		_ = l.send(inputFrame, data[:n])
	}
}

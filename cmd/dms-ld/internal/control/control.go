// Package control lets a command run inside the process that holds a store.
//
// The channel is a Unix socket in a private folder within the store's, so whoever
// can use it could as well read the store's files. One connection carries one
// request, with its standard streams.
package control

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
)

// Streams are what a request reads and writes. None is nil.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
	// Progress is told of each batch of bytes of the request's work.
	Progress func(bytes int)
}

// The kinds of frame. A frame is its kind, a 32-bit length and the bytes.
const (
	// From the client.
	requestFrame    = 'r'
	inputFrame      = 'i' // the answer to a wantFrame; empty at the end of the input
	inputErrorFrame = 'x'
	cancelFrame     = 'c'

	// From the server.
	wantFrame     = 'w' // input is pulled, so that a cancelFrame never queues behind it
	outFrame      = 'o'
	errFrame      = 'e'
	progressFrame = 'p'
	successFrame  = 's'
	failureFrame  = 'f'
)

const (
	chunkSize = 256 << 10
	maxFrame  = 256 << 20
)

// link is one end of a connection. Many goroutines may send, and one receive.
type link struct {
	conn    net.Conn
	sending sync.Mutex
}

func (l *link) send(kind byte, data []byte) error {
	l.sending.Lock()
	defer l.sending.Unlock()
	frame := net.Buffers{binary.BigEndian.AppendUint32([]byte{kind}, uint32(len(data))), data}
	_, err := frame.WriteTo(l.conn)
	return err
}

func (l *link) receive() (kind byte, data []byte, err error) {
	var head [5]byte
	if _, err := io.ReadFull(l.conn, head[:]); err != nil {
		return 0, nil, err
	}
	size := binary.BigEndian.Uint32(head[1:])
	if size > maxFrame {
		return 0, nil, fmt.Errorf("a message of %d bytes is too large", size)
	}
	data = make([]byte, size)
	_, err = io.ReadFull(l.conn, data)
	return head[0], data, err
}

const socketName = "socket"

func socketDir(store string) string { return filepath.Join(store, "control") }

// maxAddress is the longest path of a socket that every system takes.
const maxAddress = 103

// withAddress calls use with a path to the store's socket that is short enough:
// if need be, one through a temporary link.
func withAddress(store string, use func(path string) error) error {
	dir, err := filepath.Abs(socketDir(store))
	if err != nil {
		return err
	}
	for _, path := range []string{filepath.Join(dir, socketName), filepath.Join(socketDir(store), socketName)} {
		// A leading "@" would name an abstract socket, which anyone can reach.
		if len(path) <= maxAddress && path[0] != '@' {
			return use(path)
		}
	}
	err = errors.New("the temporary folder's path is too long as well")
	for _, parent := range []string{os.TempDir(), "/tmp"} {
		if len(filepath.Join(parent, "dms-ld-1234567890", "s", socketName)) > maxAddress {
			continue
		}
		var private string
		if private, err = os.MkdirTemp(parent, "dms-ld-"); err != nil {
			continue
		}
		defer os.RemoveAll(private)
		if err = os.Symlink(dir, filepath.Join(private, "s")); err == nil {
			return use(filepath.Join(private, "s", socketName))
		}
	}
	return fmt.Errorf("the store's path is too long for a socket: %w", err)
}

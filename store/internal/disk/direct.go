package disk

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"sync"

	"github.com/dgraph-io/badger/v4"
)

// valueLog reads blocks straight from Badger's value log. Badger reads through a
// mapping, where a block that is not mapped yet costs page faults, which take
// longer than decoding it, and then counts as the process's memory.
//
// This leans on what Badger does not export, so it is only a shortcut: whatever
// fails here, the checksum too, is read through Badger. A test shows that it is taken.
type valueLog struct {
	mu    sync.Mutex
	txn   *badger.Txn // serves until it lacks a block, as blocks never change
	files map[uint32]*os.File
}

// pointerField is the field of an item that says where its value is.
var pointerField = sync.OnceValue(func() []int {
	field, ok := reflect.TypeFor[badger.Item]().FieldByName("vptr")
	// Windows does not promise that a file and its mapping agree.
	if !ok || field.Type != reflect.TypeFor[[]byte]() || runtime.GOOS == "windows" {
		return nil
	}
	return field.Index
})

var blockBuffers = sync.Pool{New: func() any { return new([]byte) }}

// read returns the block of a size under a key, in a buffer.
func (l *valueLog) read(db *badger.DB, key []byte, size int, buffer *[]byte) (data []byte, ok bool) {
	if size == 0 || pointerField() == nil {
		return nil, false
	}
	file, end := l.locate(db, key)
	if file == nil {
		return nil, false
	}
	// An entry ends with the block, our checksum and Badger's. All must be there.
	n := size + 2*crc32.Size
	*buffer = slices.Grow((*buffer)[:0], n)[:n]
	if _, err := file.ReadAt(*buffer, end-int64(n)); err != nil {
		return nil, false
	}
	return verify(key, (*buffer)[:n-crc32.Size])
}

// locate returns the file that has a key's value, or nil, and where its entry ends.
func (l *valueLog) locate(db *badger.DB, key []byte) (file *os.File, end int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.txn == nil {
		l.txn = db.NewTransaction(false)
	}
	item, err := l.txn.Get(key)
	if err != nil {
		l.txn.Discard()
		l.txn = nil
		return nil, 0
	}
	// The number of the file, and the length and offset of the entry.
	pointer := reflect.ValueOf(item).Elem().FieldByIndex(pointerField()).Bytes()
	if len(pointer) != 12 {
		return nil, 0
	}
	number, length, offset := binary.NativeEndian.Uint32(pointer), binary.NativeEndian.Uint32(pointer[4:]), binary.NativeEndian.Uint32(pointer[8:])
	if file = l.files[number]; file == nil {
		if file, err = os.Open(filepath.Join(db.Opts().ValueDir, fmt.Sprintf("%06d.vlog", number))); err != nil {
			return nil, 0
		}
		if l.files == nil {
			l.files = map[uint32]*os.File{}
		}
		l.files[number] = file
	}
	return file, int64(offset) + int64(length)
}

func (l *valueLog) close() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, file := range l.files {
		err = errors.Join(err, file.Close())
	}
	if l.txn != nil {
		l.txn.Discard()
	}
	l.txn, l.files = nil, nil
	return err
}

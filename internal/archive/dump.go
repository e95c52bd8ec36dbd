package archive

import (
	"context"
	"encoding/binary"
	"iter"
	"sync"

	"github.com/zeebo/xxh3"

	"github.com/dms-ld/dms-ld/rdf"
	"github.com/dms-ld/dms-ld/store"
)

// Dump writes every quad, or with graphs false each triple of their union once,
// in constant memory. An unchanged store gives the same order. It closes w only
// if all was written.
func (v *View) Dump(ctx context.Context, w rdf.Writer, graphs bool) error {
	quads := v.snap.Quads()
	if !graphs {
		quads = v.snap.Triples(rdf.Term{}, rdf.Term{}, rdf.Term{})
	}
	if err := eachQuad(ctx, quads, w.Write); err != nil {
		return err
	}
	return w.Close()
}

func eachQuad(ctx context.Context, quads iter.Seq2[rdf.Quad, error], visit func(rdf.Quad) error) error {
	n := 0
	for q, err := range quads {
		if n++; err == nil && n%1024 == 0 {
			err = context.Cause(ctx)
		}
		if err == nil {
			err = visit(q)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// digestCache has the digest of what one audience saw last.
type digestCache struct {
	once    sync.Once
	lock    chan struct{} // a mutex for which a context can stop waiting
	version store.Version
	digest  *Hash
}

// Digest returns a hash of the view's quads that does not depend on their order,
// so it suits a weak ETag. It is computed once for each version of the store.
func (v *View) Digest(ctx context.Context) (Hash, error) {
	c := &v.archive.digests[v.Audience()]
	c.once.Do(func() { c.lock = make(chan struct{}, 1) })
	select {
	case c.lock <- struct{}{}:
		defer func() { <-c.lock }()
	case <-ctx.Done():
		return Hash{}, context.Cause(ctx)
	}
	if c.digest != nil && c.version == v.snap.Version() {
		return *c.digest, nil
	}
	var sum xxh3.Uint128
	var line []byte
	err := eachQuad(ctx, v.snap.Quads(), func(q rdf.Quad) error {
		line = line[:0]
		for _, t := range [...]rdf.Term{q.Subject, q.Predicate, q.Object, q.Graph} {
			line = appendText(append(line, byte(t.Kind())), t.Value())
		}
		line = append(appendText(line, q.Object.Lang()), q.Object.Datatype()...)
		h := xxh3.Hash128(line)
		sum.Hi, sum.Lo = sum.Hi+h.Hi, sum.Lo+h.Lo
		return nil
	})
	if err != nil {
		return Hash{}, err
	}
	digest := Hash(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, sum.Hi), sum.Lo))
	c.version, c.digest = v.snap.Version(), &digest
	return digest, nil
}

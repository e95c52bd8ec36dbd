package archive

import (
	"context"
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
	var sum quadSum
	if err := sum.addFrom(ctx, v.snap.Quads()); err != nil {
		return Hash{}, err
	}
	digest := Hash(sum.total.Bytes())
	c.version, c.digest = v.snap.Version(), &digest
	return digest, nil
}

// quadSum is a hash of some quads that does not depend on their order.
type quadSum struct {
	total xxh3.Uint128
	line  []byte
}

func (s *quadSum) add(quads ...rdf.Quad) {
	for _, q := range quads {
		s.line = s.line[:0]
		for _, t := range [...]rdf.Term{q.Subject, q.Predicate, q.Object, q.Graph} {
			s.line = appendText(append(s.line, byte(t.Kind())), t.Value())
		}
		s.line = append(appendText(s.line, q.Object.Lang()), q.Object.Datatype()...)
		h := xxh3.Hash128(s.line)
		s.total.Hi, s.total.Lo = s.total.Hi+h.Hi, s.total.Lo+h.Lo
	}
}

func (s *quadSum) addFrom(ctx context.Context, quads iter.Seq2[rdf.Quad, error]) error {
	return eachQuad(ctx, quads, func(q rdf.Quad) error {
		s.add(q)
		return nil
	})
}

// Package throttle limits how fast one address can try tokens.
//
// Many people may share an address, behind one router or one proxy. So guessing
// from it slows the checking of new tokens, and never shuts out one that has
// already been found good.
package throttle

import (
	"context"
	"crypto/sha256"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// An address may make this many mistakes at once, and one more for each Recovery.
	mistakes = 10
	// Recovery is how long it takes for one mistake to be forgotten.
	Recovery = 6 * time.Second
	// An address that has used up its mistakes has a token checked once in each
	// pace, if it need not wait longer than patience.
	pace     = 50 * time.Millisecond
	patience = time.Second
	// maxAddresses bounds the memory. Addresses past it share one allowance.
	maxAddresses = 10_000
)

// Verdict is what to tell the sender of a token.
type Verdict uint8

// The verdicts.
const (
	Good Verdict = iota
	Wrong
	TooMany // says nothing sure about the token
)

// Throttle remembers recent mistakes. The zero Throttle is ready.
type Throttle struct {
	mu        sync.Mutex
	addresses map[netip.Addr]*allowance
	swept     time.Time
	good      map[[sha256.Size]byte]bool
}

type allowance struct{ mistakes, checks *rate.Limiter }

// Judge returns what an address may learn of a token, which is valid or not.
func (t *Throttle) Judge(ctx context.Context, from netip.Addr, token string, valid bool) Verdict {
	sum := sha256.Sum256([]byte(token))
	t.mu.Lock()
	if valid && t.good[sum] {
		t.mu.Unlock()
		return Good
	}
	a := t.allowance(from)
	t.mu.Unlock()

	if a.mistakes.Tokens() < 1 {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		if a.checks.Wait(ctx) != nil {
			return TooMany
		}
	}
	if !valid {
		if a.mistakes.Allow() {
			return Wrong
		}
		return TooMany
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.good[sum] = true
	return Good
}

func (t *Throttle) allowance(from netip.Addr) *allowance {
	if t.addresses == nil {
		t.addresses, t.good = map[netip.Addr]*allowance{}, map[[sha256.Size]byte]bool{}
	}
	if from = from.Unmap(); from.Is6() {
		network, _ := from.Prefix(64) // one subscriber has a whole /64
		from = network.Addr()
	}
	if time.Since(t.swept) > mistakes*Recovery {
		t.swept = time.Now()
		for address, a := range t.addresses {
			if a.mistakes.Tokens() >= mistakes {
				delete(t.addresses, address)
			}
		}
	}
	if t.addresses[from] == nil && len(t.addresses) >= maxAddresses {
		from = netip.Addr{}
	}
	if t.addresses[from] == nil {
		t.addresses[from] = &allowance{rate.NewLimiter(rate.Every(Recovery), mistakes), rate.NewLimiter(rate.Every(pace), 1)}
	}
	return t.addresses[from]
}

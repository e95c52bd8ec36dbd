package throttle

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"
)

func TestGuessingIsSlowedAndGoodTokensPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var th Throttle
		guesser, neighbour, other := netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::2"), netip.MustParseAddr("192.0.2.1")
		want := func(from netip.Addr, token string, valid bool, verdict Verdict) {
			t.Helper()
			if got := th.Judge(t.Context(), from, token, valid); got != verdict {
				t.Errorf("%s from %s: verdict %d, want %d", token, from, got, verdict)
			}
		}
		want(guesser, "known", true, Good)
		for range mistakes {
			want(guesser, "guess", false, Wrong)
		}
		start := time.Now()
		for range 11 {
			want(neighbour, "guess", false, TooMany)
		}
		if took := time.Since(start); took < 10*pace-time.Millisecond {
			t.Errorf("eleven guesses took %v", took)
		}
		want(other, "guess", false, Wrong)
		want(guesser, "new", true, Good)

		for range 100 {
			go th.Judge(t.Context(), guesser, "guess", false)
		}
		synctest.Wait()
		want(guesser, "lucky guess", true, TooMany)
		want(guesser, "known", true, Good)

		time.Sleep(2 * mistakes * Recovery)
		want(guesser, "known", false, Wrong) // revoked meanwhile
		if len(th.addresses) != 1 {
			t.Errorf("%d addresses are remembered", len(th.addresses))
		}
	})
}

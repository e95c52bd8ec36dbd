package admit

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func enter(t *testing.T, g *Gate) (context.Context, *Ticket) {
	t.Helper()
	ctx, ticket, err := g.Enter(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return ctx, ticket
}

func TestLongQueriesLeaveRoomForQuickOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := New(1, 100*time.Millisecond, time.Minute)
		first, holder := enter(t, g)
		time.Sleep(time.Second)

		quick, ticket := enter(t, g)
		time.Sleep(50 * time.Millisecond)
		if quick.Err() != nil {
			t.Error("a quick query was cancelled")
		}
		ticket.Leave()

		second, ticket := enter(t, g)
		time.Sleep(time.Second)
		if cause := context.Cause(second); !errors.Is(cause, ErrBusy) || first.Err() != nil {
			t.Errorf("the second long query: %v; the first: %v", cause, first.Err())
		}
		ticket.Leave()

		time.Sleep(time.Minute)
		if cause := context.Cause(first); !errors.Is(cause, ErrTimeout) {
			t.Errorf("after the limit: %v", cause)
		}
		holder.Leave()
		if onTrial, long := g.Running(); onTrial+long != 0 {
			t.Errorf("%d and %d are left", onTrial, long)
		}
	})
}

func TestTrialsAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := New(1, time.Hour, 0)
		for range trialsPerPlace {
			_, ticket := enter(t, g)
			defer ticket.Leave()
		}
		if _, _, err := g.Enter(t.Context()); !errors.Is(err, ErrBusy) {
			t.Errorf("got %v", err)
		}
	})
}

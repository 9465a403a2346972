package gateway_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// capacity is how many numbers a slowStore looks up in a second of fake time.
const capacity = 500

type slowStore struct {
	subscriber.Store
	turn chan struct{}
}

func (s *slowStore) ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*subscriber.Record, error) {
	s.turn <- struct{}{}
	time.Sleep(time.Second / capacity)
	<-s.turn
	return s.Store.ByMSISDN(ctx, msisdn)
}

var errRefused = errors.New("refused")

// offer makes requests at three times the capacity. Each must succeed, or be refused at once.
func offer(n *labtest.Net, limit int, request func() error) {
	const seconds = 3
	var succeeded, refused atomic.Int64
	var all sync.WaitGroup
	began, most := time.Now(), 0
	for i := range 3 * capacity * seconds {
		all.Go(func() {
			switch due, err := time.Now(), request(); {
			case err == nil:
				succeeded.Add(1)
			case errors.Is(err, errRefused) && time.Since(due) == 0:
				refused.Add(1)
			default:
				n.Errorf("after %v: %v", time.Since(due), err)
			}
		})
		if time.Sleep(time.Second / (3 * capacity)); i%100 == 0 {
			most = max(most, n.Endpoint("hlr", sccp.SSNHLR).Stats().TCAP.Open)
		}
	}
	all.Wait()
	if goodput := float64(succeeded.Load()) / time.Since(began).Seconds(); goodput < 0.8*capacity || refused.Load() < capacity*seconds || most > limit {
		n.Errorf("%.0f a second succeeded, %d were refused, and %d dialogues were open", goodput, refused.Load(), most)
	}
}

func TestThreeTimesTheCapacity(t *testing.T) {
	const limit = 50
	store := &slowStore{}
	run := func(name string, configure func(*gateway.Config), test func(*labtest.Net)) {
		store.Store = subscriber.NewMemory()
		labtest.RunOn(t, name, lab.Options{Store: store, Configure: configure}, func(n *labtest.Net) {
			store.turn = make(chan struct{}, 1)
			test(n)
		})
	}
	run("dialogues", func(c *gateway.Config) { c.Node("hlr").MAP.MaxHandlers = limit }, func(n *labtest.Net) {
		ep, hlr := n.Endpoint("peer", sccp.SSNMSC), n.Address("hlr", sccp.SSNHLR)
		arg := &gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.MustParseAddress(labtest.Number(5)), GMSCOrGSMSCFAddress: gsmmap.MustParseAddress("447700900907")}
		offer(n, limit, func() error {
			_, err := ep.SendRoutingInfo(n.Context(), hlr, arg)
			if abort, ok := errors.AsType[*gsmmap.AbortError](err); ok && abort.TCAP != nil && *abort.TCAP == tcap.ResourceLimitation {
				return errRefused
			}
			return err
		})
	})
	run("calls", func(c *gateway.Config) { c.Node("gmsc").GMSC.MaxInterrogations = limit }, func(n *labtest.Net) {
		offer(n, limit, func() error {
			call := n.Call(labtest.Number(5))
			defer call.Release(isup.CauseNormalClearing)
			switch got := labtest.Progress(call); got {
			case "ACM ANM":
				return nil
			case "REL 42":
				return errRefused
			default:
				return errors.New(got)
			}
		})
	})
}

// laggingStore says that its reads queue.
type laggingStore struct {
	subscriber.Store
	backlog atomic.Int64
}

func (s *laggingStore) Backlog() time.Duration { return time.Duration(s.backlog.Load()) }

func TestAnOverloadedHLRSaysSoAndIsSpared(t *testing.T) {
	store := &laggingStore{Store: subscriber.NewMemory()}
	labtest.RunOn(t, "", lab.Options{Store: store}, func(n *labtest.Net) {
		ask := func() string {
			return n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpSendIMSI, `%q`, labtest.Number(1))
		}
		answer := ask()
		n.Messages()
		store.backlog.Store(int64(120 * time.Millisecond))
		n.Has(ask(), "resourceLimitation")
		n.Has(ask(), "subsystem congestion")
		for _, by := range []string{"refused by the HLR", "held back by the GMSC"} {
			n.Equal("a call that is "+by, n.Try(labtest.Number(1)), "REL 42")
		}
		store.backlog.Store(0)
		time.Sleep(time.Second)
		n.Equal("a second later", ask(), answer)
	})
}

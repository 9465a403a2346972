package hlr_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// lockedStore takes no write before a time, as while an import is copied in.
type lockedStore struct {
	subscriber.Store
	until atomic.Int64
}

func (s *lockedStore) Update(ctx context.Context, imsi gsmmap.IMSI, change func(*subscriber.Record) error) (*subscriber.Record, error) {
	select {
	case <-time.After(time.Until(time.Unix(0, s.until.Load()))):
		return s.Store.Update(ctx, imsi, change)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func TestALocationUpdateOutwaitsAnImport(t *testing.T) {
	for _, c := range []struct {
		configured, locked time.Duration
		succeeds           bool
	}{{0, 13 * time.Second, true}, {0, 15 * time.Second, false}, {time.Second, 2 * time.Second, false}} {
		store := &lockedStore{Store: subscriber.NewMemory()}
		configure := func(cfg *gateway.Config) { cfg.Node("hlr").HLR.StoreTimeout = c.configured }
		labtest.RunOn(t, "", lab.Options{Store: store, Configure: configure}, func(n *labtest.Net) {
			store.until.Store(time.Now().Add(c.locked).UnixNano())
			n.Endpoint("peer", sccp.SSNVLR).HandleOperation(gsmmap.OpInsertSubscriberData, labtest.Failing(nil))
			answer := n.Ask("peer", n.Address("hlr", sccp.SSNHLR), gsmmap.OpUpdateLocation,
				`{"imsi":"001010000000001","msc-Number":"447700900907","vlr-Number":"447700900907"}`)
			if strings.Contains(answer, "hlr-Number") != c.succeeds {
				n.Errorf("%+v: %s", c, answer)
			}
		})
	}
}

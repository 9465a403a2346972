// Package storetest is the contract that every subscriber store must keep.
package storetest

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// IMSI returns that of subscriber n.
func IMSI(n int) gsmmap.IMSI { return gsmmap.MustParseIMSI(fmt.Sprintf("00101%010d", n)) }

// Number returns that of subscriber n.
func Number(n int) gsmmap.Address { return gsmmap.MustParseAddress(fmt.Sprintf("4477009%08d", n)) }

// Full returns subscriber 1 with every field set.
func Full() *subscriber.Record {
	r := subscriber.New(IMSI(1), Number(1))
	if err := json.Unmarshal([]byte(`{"name":"=Café, \"one\"","category":10,"services":["telephony","fax"],
		"forwarding":[{"condition":"noReply","service":"telephony","to":"442079460001","subaddress":"8050","inactive":true,"noReplyTime":15,
			"notifyCaller":true,"notifyForwarder":true,"hideNumber":true},{"condition":"busy","to":"442079460002"}],
		"barring":[{"program":"boic","service":"fax","inactive":true},{"program":"bic-roam"}],"operatorBarring":["roamingAbroad"],
		"cugs":[{"index":7,"interlock":"00440001","barIncoming":true,"services":["telephony"]}],
		"cugOptions":[{"preferential":7,"outgoingAccess":true,"incomingAccess":true}],
		"clip":"on","clir":"permanent","colp":"override","colr":true,"waiting":[{"service":"telephony","inactive":true}],"hold":true,"deflection":true,
		"multicall":{"subscribed":4,"user":2},"priority":{"maximum":1,"default":3},
		"numbers":[{"msisdn":"447700900081","service":"fax"},{"msisdn":"447700900082","changed":true}],
		"numberChanged":true,"rejectAnonymous":true,"noOptimalRouteing":true,"locked":["cfu"],
		"auth":{"k":"000102030405060708090a0b0c0d0e0f","opc":"f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff","amf":"8000","sqn":4096,"gsmOnly":true,"password":"0123","wrongPasswords":2},
		"location":{"vlr":"447700900904","msc":"447700900905","lmsi":"01020304","since":"2026-01-02T03:04:05.678Z",
			"updating":true,"purged":true,"areaRestricted":true,"roamingRestricted":true,"deregistered":true}}`), r); err != nil {
		panic(err)
	}
	return r
}

// Rows returns an import of the subscribers from first to last.
func Rows(first, last int) iter.Seq2[subscriber.Change, error] {
	return func(yield func(subscriber.Change, error) bool) {
		for n := first; n <= last && yield(numbering(n, n), nil); n++ { //nolint:revive // yield is the body
		}
	}
}

func numbering(n, number int) subscriber.Change {
	return subscriber.Change{Row: n, IMSI: IMSI(n), Apply: func(r *subscriber.Record) error { r.MSISDN = Number(number); return nil }}
}

func changes(all ...subscriber.Change) iter.Seq2[subscriber.Change, error] {
	return func(yield func(subscriber.Change, error) bool) {
		for _, c := range all {
			if !yield(c, nil) {
				return
			}
		}
	}
}

// contract is one test's empty store, and the same as another process has it.
type contract struct {
	*testing.T
	store, other subscriber.Store
}

func (c contract) is(err, want error) {
	if c.Helper(); !errors.Is(err, want) {
		c.Fatalf("got error %v, want %v", err, want)
	}
}

func (c contract) same(got, want any) {
	if c.Helper(); !cmp.Equal(got, want) {
		c.Errorf("-want +got:\n%s", cmp.Diff(want, got))
	}
}

func (c contract) get(n int) *subscriber.Record {
	c.Helper()
	r, err := c.other.ByIMSI(c.Context(), IMSI(n))
	c.is(err, nil)
	return r
}

func (c contract) update(n int, change func(*subscriber.Record)) error {
	_, err := c.store.Update(c.Context(), IMSI(n), func(r *subscriber.Record) error { change(r); return nil })
	return err
}

func (c contract) add(first, last int) {
	c.Helper()
	_, err := c.store.Import(c.Context(), Rows(first, last), false)
	c.is(err, nil)
}

// Run checks the contract. open gives a new, empty store twice, and closes it when the test ends.
func Run(t *testing.T, open func(*testing.T) (store, other subscriber.Store)) {
	for name, test := range map[string]func(contract){
		"records come back whole": contract.wholeRecords, "numbers are unique": contract.uniqueNumbers, "paging": contract.paging,
		"concurrent updates lose nothing": contract.concurrentUpdates, "an import is all or nothing": contract.imports, "notices": contract.notices,
		"what format 2 added comes back": contract.format2, "ported numbers": contract.ported, "reads together": contract.readsTogether,
	} {
		t.Run(name, func(t *testing.T) {
			store, other := open(t)
			test(contract{t, store, other})
		})
	}
}

func (c contract) wholeRecords() {
	ctx := c.Context()
	c.is(c.store.Create(ctx, Full()), nil)
	c.same(c.get(1), Full())
	byFaxNumber, err := c.other.ByMSISDN(ctx, gsmmap.MustParseAddress("447700900081"))
	c.is(err, nil)
	c.same(byFaxNumber, Full())
	c.is(c.store.Create(ctx, subscriber.New(IMSI(1), Number(2))), subscriber.ErrExists)
	c.is(c.update(1, func(r *subscriber.Record) { r.CLIP = "maybe" }), subscriber.ErrInvalid)
	c.is(c.update(1, func(r *subscriber.Record) { r.Auth.SQN = 1 }), nil)
	c.same(c.get(1), Full())
	vlrs, err := c.other.VLRs(ctx)
	c.is(err, nil)
	c.same(vlrs, []gsmmap.Address{Full().Location.VLR})

	c.is(c.store.Delete(ctx, IMSI(1)), nil)
	_, err = c.other.ByMSISDN(ctx, Number(1))
	c.is(err, subscriber.ErrNotFound)
	c.is(c.store.Delete(ctx, IMSI(1)), subscriber.ErrNotFound)
	c.is(c.update(1, func(*subscriber.Record) {}), subscriber.ErrNotFound)
}

func (c contract) uniqueNumbers() {
	c.add(1, 2)
	c.is(c.store.Create(c.Context(), subscriber.New(IMSI(3), Number(1))), subscriber.ErrNumberInUse)
	c.is(c.update(3, func(*subscriber.Record) {}), subscriber.ErrNotFound)
	c.is(c.update(2, func(r *subscriber.Record) { r.Numbers = []subscriber.Number{{MSISDN: Number(9)}, {MSISDN: Number(1)}} }), subscriber.ErrNumberInUse)
	c.is(c.update(1, func(r *subscriber.Record) { r.MSISDN = Number(9) }), nil)
	c.is(c.update(2, func(r *subscriber.Record) { r.MSISDN = Number(1) }), nil)
}

func (c contract) paging() {
	c.add(1, 25)
	var after gsmmap.IMSI
	for first := 1; first <= 25; first += 10 {
		page, err := c.other.List(c.Context(), after, 10)
		c.is(err, nil)
		c.same(len(page), min(10, 26-first))
		c.same(page[0].IMSI, IMSI(first))
		after = page[len(page)-1].IMSI
	}
}

func (c contract) concurrentUpdates() {
	const writers, each = 8, 25
	c.add(1, 1)
	var used sync.Map
	var all sync.WaitGroup
	for w := range writers {
		all.Go(func() {
			for range each {
				r, err := []subscriber.Store{c.store, c.other}[w%2].Update(c.Context(), IMSI(1), func(r *subscriber.Record) error { r.Auth.SQN++; return nil })
				if err != nil {
					c.Error(err)
				} else if _, twice := used.LoadOrStore(r.Auth.SQN, true); twice {
					c.Errorf("sequence number %d was given twice", r.Auth.SQN)
				}
			}
		})
	}
	all.Wait()
	c.same(c.get(1).Auth.SQN, uint64(writers*each))
}

func (c contract) imports() {
	ctx := c.Context()
	c.add(1, 2)
	count, err := c.store.Import(ctx, Rows(1, 2500), true)
	c.is(err, nil)
	c.same(count, subscriber.Imported{Added: 2498, Unchanged: 2})
	_, err = c.store.Import(ctx, changes(numbering(3, 3), numbering(4, 1)), false)
	c.is(err, subscriber.ErrNumberInUse)
	_, err = c.store.Import(ctx, changes(numbering(3, 3), numbering(3, 4)), false)
	c.is(err, subscriber.ErrInvalid)
	_, err = c.other.ByIMSI(ctx, IMSI(3))
	c.is(err, subscriber.ErrNotFound)

	count, err = c.store.Import(ctx, changes(numbering(1, 2), numbering(2, 1)), false)
	c.is(err, nil)
	c.same(count, subscriber.Imported{Changed: 2})
	swapped, err := c.other.ByMSISDN(ctx, Number(1))
	c.is(err, nil)
	c.same(swapped.IMSI, IMSI(2))
}

func (c contract) notices() {
	ctx, vlr := c.Context(), gsmmap.MustParseAddress("447700900904")
	c.add(1, 2)
	due := func(s subscriber.Store) []subscriber.Notice {
		notices, err := s.Notices(ctx, gsmmap.IMSI{}, 10, time.Hour)
		c.is(err, nil)
		return notices
	}
	c.is(c.update(1, func(r *subscriber.Record) { r.Location = subscriber.Location{VLR: vlr, MSC: vlr} }), nil)
	c.is(c.update(2, func(r *subscriber.Record) { r.Hold = true }), nil)
	c.same(len(due(c.other)), 0)

	c.is(c.update(1, func(r *subscriber.Record) { r.Hold = true }), nil)
	c.is(c.store.Delete(ctx, IMSI(1)), nil)
	first := due(c.other)
	if len(first) != 1 || first[0].VLR != vlr || first[0].Before == nil || first[0].Before.Hold {
		c.Fatalf("the first notices are %+v", first)
	}
	c.same(len(due(c.store)), 0)
	c.is(c.other.Settle(ctx, first[0].ID), nil)
	if second := due(c.store); len(second) != 1 || second[0].Before != nil {
		c.Errorf("the second notices are %+v", second)
	}
}

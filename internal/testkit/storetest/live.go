package storetest

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// RunSQL checks what only the stores on a database promise. fresh gives the name of a new one.
func RunSQL(t *testing.T, fresh func(*testing.T) string) {
	t.Run("an import keeps no one waiting", func(t *testing.T) { on(t, fresh(t), "").liveImport() })
	t.Run("an import that others get in the way of", func(t *testing.T) { on(t, fresh(t), "").overtakenImport() })
	t.Run("an import loses no sequence number", func(t *testing.T) { on(t, fresh(t), "").importWhileAuthenticating() })
	t.Run("encryption", func(t *testing.T) { encryption(t, fresh(t)) })
}

func on(t *testing.T, name, keyFile string) contract {
	c := contract{T: t}
	for _, store := range []*subscriber.Store{&c.store, &c.other} {
		s, err := subscriber.OpenWithKey(t.Context(), name, keyFile)
		c.is(err, nil)
		t.Cleanup(func() { s.Close() })
		*store = s
	}
	return c
}

// importAround names subscribers 1 to 2,500, of whom ten exist, and runs meanwhile before the last of them.
func (c contract) importAround(meanwhile func(context.Context) error) error {
	c.add(1, 10)
	_, err := c.other.Import(c.Context(), func(yield func(subscriber.Change, error) bool) {
		for change, err := range Rows(1, 2500) {
			if change.IMSI == IMSI(2500) {
				ctx, cancel := context.WithTimeout(c.Context(), time.Minute)
				c.is(meanwhile(ctx), nil)
				cancel()
			}
			number := change.Apply
			change.Apply = func(r *subscriber.Record) error { r.Name, r.Hold = "imported", true; return number(r) }
			if !yield(change, err) {
				return
			}
		}
	}, false)
	return err
}

func (c contract) liveImport() {
	vlr := gsmmap.MustParseAddress("447700900904")
	c.is(c.importAround(func(ctx context.Context) error {
		_, err := c.store.ByIMSI(ctx, IMSI(11))
		c.is(err, subscriber.ErrNotFound)
		_, err = c.store.Update(ctx, IMSI(1), func(r *subscriber.Record) error {
			r.Location.VLR, r.Location.MSC, r.Name, r.COLR, r.Auth = vlr, vlr, "edited", true, Full().Auth
			return nil
		})
		return err
	}), nil)
	r := c.get(1)
	c.same(fmt.Sprint(r.Location.VLR, r.Name, r.Hold, r.COLR, r.Auth == Full().Auth), fmt.Sprint(vlr, "imported", true, true, true))
	c.same(c.get(2500).Name, "imported")
	notices, err := c.store.Notices(c.Context(), gsmmap.IMSI{}, 10, time.Minute)
	if c.is(err, nil); len(notices) != 1 || notices[0].VLR != vlr || notices[0].Before.Hold || !notices[0].Before.COLR {
		c.Errorf("the VLR must hear of the import, and has %+v to hear", notices)
	}
}

func (c contract) importWhileAuthenticating() {
	var used uint64
	var authenticating sync.WaitGroup
	var imported atomic.Bool
	err := c.importAround(func(context.Context) error {
		authenticating.Go(func() {
			for ; !imported.Load(); used++ {
				if err := c.update(1, func(r *subscriber.Record) { r.Auth.SQN++ }); err != nil {
					c.Error(err)
				}
				time.Sleep(time.Millisecond) // SQLite's lock is not fair
			}
		})
		return nil
	})
	imported.Store(true)
	authenticating.Wait()
	c.is(err, nil)
	c.same(c.get(1).Auth.SQN, used)
}

func (c contract) overtakenImport() {
	for name, meanwhile := range map[string]func(context.Context) error{
		"deleted": func(ctx context.Context) error { return c.store.Delete(ctx, IMSI(1)) },
		"added":   func(ctx context.Context) error { return c.store.Create(ctx, subscriber.New(IMSI(11), Number(9000))) },
		"renumbered": func(context.Context) error {
			return c.update(1, func(r *subscriber.Record) { r.MSISDN = Number(9001) })
		},
		"taken": func(ctx context.Context) error { return c.store.Create(ctx, subscriber.New(IMSI(9000), Number(12))) },
	} {
		err := c.importAround(meanwhile)
		list, _ := c.store.List(c.Context(), gsmmap.IMSI{}, 100)
		if err == nil || len(list) > 11 || c.get(2).Name != "" {
			c.Errorf("%s: the import gave %v, and left %d subscribers", name, err, len(list))
		}
		for _, r := range list {
			c.is(c.store.Delete(c.Context(), r.IMSI), nil)
		}
	}
}

func encryption(t *testing.T, name string) {
	folder := t.TempDir()
	first, second, unused := filepath.Join(folder, "first"), filepath.Join(folder, "second"), filepath.Join(folder, "unused")
	fails := func(err error, want string) {
		if t.Helper(); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
	opening := func(keyFile string) error {
		s, err := subscriber.OpenWithKey(t.Context(), name, keyFile)
		if err == nil {
			s.Close()
		}
		return err
	}
	plain := on(t, name, "")
	plain.is(plain.store.Create(t.Context(), Full()), nil)
	plain.add(2, 1200)
	for _, n := range []int{2, 1200} {
		plain.is(plain.update(n, func(r *subscriber.Record) { r.Auth = Full().Auth }), nil)
	}

	plain.is(subscriber.Encrypt(t.Context(), name, "", first), nil)
	files, _ := filepath.Glob(name + "*")
	for _, path := range files {
		if data, _ := os.ReadFile(path); bytes.Contains(data, Full().Auth.K[:]) {
			t.Errorf("%s still has the key", filepath.Base(path))
		}
	}
	fails(opening(""), "no key file")
	// A process that was left running must not store a key in the clear.
	fails(plain.update(3, func(r *subscriber.Record) { r.Auth = Full().Auth }), "no key file")
	fails(plain.store.Create(t.Context(), subscriber.New(IMSI(9000), Number(9000))), "no key file")
	_, err := plain.store.Import(t.Context(), Rows(9000, 9001), false)
	fails(err, "no key file")

	plain.is(subscriber.Encrypt(t.Context(), name, first, second), nil)
	fails(opening(first), "another key")
	fails(subscriber.Encrypt(t.Context(), name, first, unused), "another key")
	_, err = os.Stat(unused)
	plain.is(err, os.ErrNotExist)
	c := on(t, name, second)
	c.same(c.get(1), Full())
	c.is(c.update(1200, func(r *subscriber.Record) { r.Auth.OPc[0]++ }), nil)

	c.is(subscriber.Encrypt(t.Context(), name, second, ""), nil)
	fails(opening(second), "not encrypted")
	c.same(plain.get(1), Full())
	c.same(plain.get(1200).Auth.OPc[0], Full().Auth.OPc[0]+1)
}

//go:build interop

package interop_test

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/guest"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

// The centre and the HLR are killed while messages for an absent subscriber come in.
func TestAKilledServiceCentreLosesNothing(t *testing.T) {
	t.Parallel()
	p, mapgw := startPostgres(t), guest.Build(t, mapgwPackage)
	for name, stores := range map[string][2]string{"SQLite": {"hlr.db", "queue.db"}, "PostgreSQL": {p.url("mapgw"), p.url("mapgw")}} {
		t.Run(name, func(t *testing.T) {
			sh, absent := shell{T: t, dir: t.TempDir()}, gsmmap.MustParseIMSI("001010000000004")
			store, err := subscriber.Open(t.Context(), subscriber.Memory)
			must(t, err)
			l, err := lab.Start(t.Context(), lab.Options{Without: []string{"smsc", "hlr"}, Store: store})
			must(t, err)
			defer l.Close()
			for _, n := range []string{"1", "4"} {
				sh.run(mapgw, "subscriber", "add", "00101000000000"+n, "--msisdn=44770090000"+n, "--store", stores[0])
			}
			config := writeFile(t, filepath.Join(sh.dir, "f.yaml"), fmt.Sprintf(`
nodes:
  - {name: hlr, point-code: 3, global-title: 447700900903, m3ua: {register: true, links: [{url: %q}]}, sccp: {rules: [{to: 8}]}, hlr: {store: %q, no-reset: true}}
  - {name: smsc, point-code: 11, global-title: 447700900911, m3ua: {register: true, links: [{url: %[1]q}]}, sccp: {rules: [{to: 8}]}, smsc: {store: %[3]q, retry-time: 1h}}`,
				l.URL, stores[0], stores[1]))
			serve := func() *process {
				nodes := sh.start(mapgw, "serve", "-c", config)
				nodes.await(ready)
				return nodes
			}
			nodes := serve()
			radio := l.Node("msc").Handsets
			sender := radio.Handset(gsmmap.MustParseIMSI("001010000000001"))
			m3uaEventually(t, "the sender has registered", func() bool { return sender.Attach(t.Context()) == nil })

			var mu sync.Mutex
			missing := map[string]bool{}
			count := func() int {
				mu.Lock()
				defer mu.Unlock()
				return len(missing)
			}
			ctx, stop := context.WithCancel(t.Context())
			var senders sync.WaitGroup
			for worker := range 8 {
				senders.Go(func() {
					for n := 0; n < 1000 && ctx.Err() == nil; n++ {
						text := fmt.Sprint(worker, " ", n)
						if sender.SendText(ctx, gsmmap.MustParseAddress("447700900911"), sms.Submit{Destination: sms.Number("447700900004")}, text) == nil {
							mu.Lock()
							missing[text] = true
							mu.Unlock()
						}
					}
				})
			}
			m3uaEventually(t, "200 messages are acknowledged", func() bool { return count() >= 200 })
			nodes.signal(syscall.SIGKILL)
			stop()
			senders.Wait()
			t.Log(count(), " messages were acknowledged")
			has(t, sh.run(mapgw, "subscriber", "show", "447700900004", "--store", stores[0]), "notReachable", "447700900911")

			ep, err := l.Node("msc").MAP(sccp.SSNMSC)
			must(t, err)
			ep.Handle(gsmmap.Handlers{MTForwardSM: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.MTForwardSMArg) (*gsmmap.MTForwardSMRes, error) {
				mu.Lock()
				defer mu.Unlock()
				delete(missing, strings.TrimPrefix(shown(sms.Parse(sms.MT, arg.SMRPUI)), "447700900001: "))
				return nil, nil
			}})
			serve()
			m3uaEventually(t, "the recipient has registered", func() bool { return radio.Handset(absent).Attach(t.Context()) == nil })
			m3uaEventually(t, "every acknowledged message has come", func() bool { return count() == 0 })
		})
	}
}

func TestTheConsoleHoldsAHandset(t *testing.T) {
	t.Parallel()
	sh, mapgw, b := shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage), startBrowser(t)
	lab := sh.start(mapgw, "lab", "--listen", "tcp://127.0.0.1:0", "--api", "127.0.0.1:0")
	lab.await(ready)
	b.open(lab.await(`console is at (\S+)`))
	b.await("#call-list", "appear here")
	b.fill("#ussd-code", "*150#, 2, "+markup)
	b.press("#ussd button", "USSD")
	b.await("#screen", markup)
	b.screenshot("ussd")
	b.fill("#number", "447700900004")
	b.fill("#sms-text", markup)
	b.press("#sms button", "SMS")
	b.await("#screen", "The service centre has the message.")
	b.click(`a[href="#network"]`)
	b.await("#view-network", "1 of 100000 short messages queued")
	b.checkNothingRanOrLoaded()
}

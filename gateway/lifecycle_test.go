package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestShutdownDrains(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		up := n.Call(labtest.Number(1))
		labtest.Progress(up)
		time.AfterFunc(time.Second, func() {
			n.Equal("ready while it drains", n.Status().Ready, false)
			_, err := n.Node("fixed").ISUP.Setup("gmsc", isup.NewIAM(labtest.Number(2), ""))
			n.Equal("a new call", int(isup.CauseOf(err)), 41)
			n.Equal("the old call is over", up.Context().Err() != nil, false)
			up.Release(isup.CauseNormalClearing)
		})
		began := time.Now()
		n.Must(n.Shutdown(n.Context()))
		n.Equal("it took", time.Since(began).Truncate(time.Second), "1s")
		n.Equal("the cause", int(n.Records("gmsc")[0].Cause), 16)
		n.Equal("links that the STP lost", n.Status().Nodes[0].Faults["m3ua"]["link_lost"], 0)
	})
	labtest.Run(t, "but not for ever", nil, func(n *labtest.Net) {
		labtest.Progress(n.Call(labtest.Number(1)))
		ctx, cancel := context.WithTimeout(n.Context(), time.Second)
		defer cancel()
		n.Has(fmt.Sprint(n.Shutdown(ctx)), "calls were still up")
		n.Equal("the cause", int(n.Records("gmsc")[0].Cause), 41)
	})
}

func TestReload(t *testing.T) {
	var running *gateway.Config
	labtest.Run(t, "", func(c *gateway.Config) { running = c }, func(n *labtest.Net) {
		changed := func(change func(*gateway.Config)) *gateway.Config {
			next := *running
			next.Nodes = slices.Clone(next.Nodes)
			change(&next)
			return &next
		}
		up := n.Call(labtest.Number(1))
		labtest.Progress(up)
		closed := func(c *gateway.Config) {
			c.Node("gmsc").Routes = c.Node("gmsc").Routes[:2]
			c.Node("hlr").Screening = screen.Config{}
		}
		n.Has(fmt.Sprint(n.Reload(changed(func(c *gateway.Config) { closed(c); c.Node("msc").PointCode = "44" }))), "lab.yaml", "a change to point-code needs a restart")
		n.Has(fmt.Sprint(n.Reload(changed(func(c *gateway.Config) {
			closed(c)
			c.Node("msc").Routes = []switching.Route{{Numbers: switching.Patterns("*"), Trunks: []string{"nowhere"}}}
		}))), `no trunk is named "nowhere"`)
		n.Equal("a call by the old routes", n.Try(labtest.Number(14)), "ACM ANM")
		n.Has(ati.from(n, "peer", 1), "subscriberState")

		n.Must(n.Reload(changed(closed)))
		n.Equal("a call by the new routes", n.Try(labtest.Number(14)), "REL 3")
		n.Equal("by the new screening", ati.from(n, "peer", 1), "ati-NotAllowed")
		n.Equal("the old call is over", up.Context().Err() != nil, false)
		up.Release(isup.CauseNormalClearing)
	})
}

func TestCallRecordsAreLinesOfJSON(t *testing.T) {
	path := filepath.Join(t.TempDir(), "calls.jsonl")
	labtest.Run(t, "", func(c *gateway.Config) { c.CallRecords = path }, func(n *labtest.Net) {
		n.Try(labtest.Number(99))
		n.Try(labtest.Number(1))
		text, err := os.ReadFile(path)
		n.Must(err)
		var got []string
		for line := range strings.Lines(string(text)) {
			var r struct {
				Node  string
				Cause int
			}
			n.Must(json.Unmarshal([]byte(line), &r))
			got = append(got, fmt.Sprint(r.Node, " ", r.Cause))
		}
		n.Equal("records", slices.Sorted(slices.Values(got)), "[gmsc 1 gmsc 16 msc 16]")
		info, _ := os.Stat(path)
		n.Equal("mode", info.Mode().Perm(), "-rw-------")
	})
}

// panicking is a store that panics for one number.
type panicking struct{ subscriber.Store }

func (p panicking) ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*subscriber.Record, error) {
	if msisdn.Digits() == labtest.Number(2) {
		panic("a bug")
	}
	return p.Store.ByMSISDN(ctx, msisdn)
}

func TestAPanicEndsOnlyItsDialogue(t *testing.T) {
	labtest.RunOn(t, "", lab.Options{Store: panicking{subscriber.NewMemory()}}, func(n *labtest.Net) {
		ringing := n.Call(labtest.Number(7))
		synctest.Wait()
		n.Equal("the call that meets it", n.Try(labtest.Number(2)), "REL 111")
		n.Equal("counted", n.Status().Nodes[3].Faults["map"], map[string]int{"handler_panic": 1})
		n.Has(labtest.Progress(ringing), "ANM")
		ringing.Release(isup.CauseNormalClearing)
	})
}

//go:build bench && linux

package bench_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/internal/tool/load"
	"github.com/mapgw/mapgw/isup"
)

func freeURL() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return "tcp://" + listener.Addr().String()
}

// BenchmarkCalls runs "mapgw load" against "mapgw lab".
func BenchmarkCalls(b *testing.B) {
	l := startLab(b, build(b), callCrowd, nil, nil)
	rates := inTurns(echo(b), l.callRate, func() float64 { return l.calls("--cic", "1-410", "--window", "128").Rate })
	delay := inTurns(func() float64 { return l.calls("--cic", "1-4095", "--rate", fmt.Sprint(int(rates[1]/2))).Latency.P99 })
	report(b, map[string]float64{"echoes/s": rates[0], "calls/s": rates[1], "x-echo": rates[1] / rates[0], "x-cost-at-10x-circuits": rates[2] / rates[1], "p99-ms-to-ANM": delay[0]})
}

// wideNetwork has enough point codes for so many calls: 4,000 go through each GMSC.
func wideNetwork(calls, gmscs int, url, store string) string {
	node := func(name string, pc int, rest string) string {
		return fmt.Sprintf("  - {name: %s, point-code: %d, global-title: %d, m3ua: {register: true, links: [{url: %q}]}, sccp: {rules: [{to: 8}]}, %s}\n",
			name, pc, 447700900900+pc, url, rest)
	}
	var nodes, trunks, rules strings.Builder
	for pc := 11; pc < 11+gmscs; pc++ {
		fmt.Fprintf(&trunks, "{name: g%d, peer: %[1]d, cics: 1-4000},", pc)
		fmt.Fprintf(&rules, "{prefix: %d, to: %d},", 447700900900+pc, pc)
		nodes.WriteString(node(fmt.Sprint("g", pc), pc, `isup: {trunks: [{name: in, peer: 1, cics: 1-4000}, {name: msc, peer: 4, cics: 1-4000}]},`+
			`routes: [{numbers: "*", trunks: msc}], gmsc: {numbers: 4477009001, hlr: 447700900903}`))
	}
	return fmt.Sprintf("nodes:\n  - {name: stp, point-code: 8, stp: {listen: %q, open: true}, sccp: {rules: [%s {prefix: 447700900903, to: 3}, {prefix: 447700900904, to: 4}]}}\n", url, &rules) +
		nodes.String() + node("fixed", 1, "isup: {trunks: ["+trunks.String()+"]}") + node("hlr", 3, fmt.Sprintf("hlr: {store: %q}", store)) +
		node("msc", 4, fmt.Sprintf("isup: {trunks: [%s]}, msc: {roaming-numbers: 447700900200000-447700900209999, home-networks: [{imsi: 00101, hlr: 447700900903}],"+
			"simulated-radio: {handsets: [{imsi: 001011000000000, count: %d}]}}", &trunks, calls))
}

// The figure is for all of a call: the calling exchange, the GMSC, the MSC and the handset.
func BenchmarkAnsweredCalls(b *testing.B) {
	const calls, gmscs = 100_000, 25
	path := filepath.Join(b.TempDir(), "wide.yaml")
	store, _, _ := importSubscribers(b, build(b), calls, "")
	check(os.WriteFile(path, []byte(wideNetwork(calls, gmscs, freeURL(), store)), 0o600))
	g := must(gateway.Start(b.Context(), must(gateway.Load(path)), gateway.Options{}))
	defer g.Close()
	check(g.Ready(b.Context()))
	before := inUse()
	run(b, load.Pace{Count: calls, Window: window}, func(_ context.Context, n int64, _ func()) error {
		call, err := g.Node("fixed").ISUP.Setup(fmt.Sprint("g", 11+n%gmscs), isup.NewIAM(msisdn(n), "441632960001"))
		if err != nil {
			return err
		}
		for m := range call.Messages() {
			if m.Type == isup.ANM {
				return nil
			}
		}
		return errors.Join(errors.New("no answer"), context.Cause(call.Context()))
	})
	report(b, map[string]float64{"B/call": (inUse() - before) / calls, "up": float64(g.Status().Nodes[len(g.Nodes)-1].Calls)})
}

//go:build bench && linux

package bench_test

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
	gsmmap "github.com/mapgw/mapgw/map"
)

func msisdn(n int64) string { return fmt.Sprint(447700900100000 + n) }

// scattered visits each of count places once, in no useful order.
func scattered(n, count int64) int64 { return n * 7919 * 104729 % count }

func importSubscribers(b *testing.B, mapgw string, count int64, forwardTo string) (store string, seconds, megabytes float64) {
	file := must(os.Create(filepath.Join(b.TempDir(), "all.csv")))
	defer file.Close()
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "imsi,msisdn,cfu")
	for n := range count {
		n = scattered(n, count)
		fmt.Fprintf(w, "%015d,%s,%s\n", 1011000000000+n, msisdn(n), forwardTo)
	}
	check(w.Flush())
	store = file.Name() + ".db"
	seconds, megabytes = timed(b, mapgw, "subscriber", "import", file.Name(), "--store", store)
	return store, seconds, megabytes
}

// The subscribers forward their calls, so that an SRI needs the HLR alone.
func BenchmarkMillionSubscribers(b *testing.B) {
	mapgw, figures := build(b), map[string]float64{}
	var measurements []func() float64
	for _, count := range []int64{100_000, 1_000_000} {
		store, seconds, megabytes := importSubscribers(b, mapgw, count, "442079460005")
		figures[fmt.Sprint("import-s-", count)], figures[fmt.Sprint("import-MB-", count)] = seconds, megabytes
		url := freeURL()
		check(os.WriteFile(store+".yaml", fmt.Appendf(nil, `nodes: [{name: hlr, point-code: 3, global-title: 447700900903,
  m3ua: {links: [{listen: %q, role: ipsp}]}, hlr: {store: %q}}]`, url, store), 0o600))
		// It is ready only when its peer has come, so nothing waits for that line.
		start(b, exec.Command("sh", "-c", `echo; exec "$@"`, "sh", mapgw, "serve", "--log-level", "warn", "-c", store+".yaml"))
		gmsc := connect(b, url, 10)
		measurements = append(measurements, func() float64 {
			return run(b, load.Pace{Duration: turnTime, Window: window}, func(ctx context.Context, n int64, _ func()) error {
				arg := &gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.MustParseAddress(msisdn(scattered(n, count))), GMSCOrGSMSCFAddress: sriArg.GMSCOrGSMSCFAddress}
				_, err := gmsc.SendRoutingInfo(ctx, hlrTitle, arg)
				return err
			}).Rate
		})
	}
	rates := inTurns(measurements...)
	figures["SRI/s"], figures["x-SRI-cost"] = rates[1], rates[0]/rates[1]
	report(b, figures)
}

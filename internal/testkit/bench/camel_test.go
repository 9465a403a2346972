//go:build bench && linux

package bench_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/internal/tool/load"
)

// crowdedLab starts a lab on SQLite, lets prepare change its store, and returns what measures its rate of calls.
func crowdedLab(b *testing.B, mapgw string, prepare func(imports func(rows *bytes.Buffer, verb ...string))) func() float64 {
	url, store := freeURL(), filepath.Join(b.TempDir(), "hlr.db")
	start(b, exec.Command(mapgw, "lab", "--listen", url, "--api", "127.0.0.1:0", "--crowd", "10000", "--store", store))
	prepare(func(rows *bytes.Buffer, verb ...string) {
		cmd := exec.Command(mapgw, append(append([]string{"subscriber"}, verb...), "-", "--store", store)...)
		cmd.Stdin = rows
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
	})
	return func() float64 {
		var r load.Report
		out, err := exec.Command(mapgw, "load", "call", "--json", "--link", url, "--duration", turnTime.String(),
			"--imsi", "001011000000000", "--msisdn", "447700900100000", "--subscribers", "10000", "--cic", "1-4095", "--window", "128").Output()
		if err != nil {
			b.Fatalf("%v: %s", err, out)
		}
		check(json.Unmarshal(out, &r))
		return r.Rate
	}
}

// BenchmarkServiceCalls compares plain calls with those under a T-CSI whose gsmSCF
// says Continue, and with those whose HLR has a million other numbers that are ported.
func BenchmarkServiceCalls(b *testing.B) {
	mapgw := build(b)
	plain := crowdedLab(b, mapgw, func(func(*bytes.Buffer, ...string)) {})
	camel := crowdedLab(b, mapgw, func(imports func(*bytes.Buffer, ...string)) {
		rows := bytes.NewBufferString("imsi,t-csi\n")
		for n := range 10_000 {
			fmt.Fprintf(rows, "0010110000%05d,scf=447700900912 key=1 default=release\n", n)
		}
		imports(rows, "import")
	})
	ported := crowdedLab(b, mapgw, func(imports func(*bytes.Buffer, ...string)) {
		rows := bytes.NewBufferString("msisdn,prefix\n")
		for n := range 1_000_000 {
			fmt.Fprintf(rows, "4477009%08d,D123\n", n+min(n/100_000, 1)*10_000) // on both sides of the called numbers
		}
		imports(rows, "ported", "import")
	})
	rates := inTurns(plain, camel, ported)
	report(b, map[string]float64{"calls/s": rates[0], "x-with-CAMEL": rates[1] / rates[0], "x-with-ported": rates[2] / rates[0]})
}

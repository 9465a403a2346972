//go:build bench && linux

package bench_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"testing"
)

// imports changes the lab's store with "mapgw subscriber".
func (l labUnderLoad) imports(rows *bytes.Buffer, verb ...string) {
	cmd := exec.Command(l.mapgw, slices.Concat([]string{"subscriber"}, verb, []string{"-", "--store", l.store})...)
	cmd.Stdin = rows
	if out, err := cmd.CombinedOutput(); err != nil {
		l.b.Fatalf("%v: %s", err, out)
	}
}

// BenchmarkServiceCalls compares plain calls with those under a T-CSI whose gsmSCF
// says Continue, and with those whose HLR has a million other numbers that are ported.
func BenchmarkServiceCalls(b *testing.B) {
	mapgw := build(b)
	plain, camel, ported := startLab(b, mapgw, callCrowd, nil, nil), startLab(b, mapgw, callCrowd, nil, nil), startLab(b, mapgw, callCrowd, nil, nil)
	rows := bytes.NewBufferString("imsi,t-csi\n")
	for n := range callCrowd {
		fmt.Fprintf(rows, "0010110000%05d,scf=447700900912 key=1 default=release\n", n)
	}
	camel.imports(rows, "import")
	rows = bytes.NewBufferString("msisdn,prefix\n")
	for n := range 1_000_000 {
		fmt.Fprintf(rows, "4477009%08d,D123\n", n+min(n/100_000, 1)*callCrowd) // on both sides of the called numbers
	}
	ported.imports(rows, "ported", "import")
	rates := inTurns(plain.callRate, camel.callRate, ported.callRate)
	report(b, map[string]float64{"calls/s": rates[0], "x-with-CAMEL": rates[1] / rates[0], "x-with-ported": rates[2] / rates[0]})
}

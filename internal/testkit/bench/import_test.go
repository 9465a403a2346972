//go:build bench && linux

package bench_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"sync/atomic"
	"testing"
	"time"
)

// BenchmarkImportInService adds a million subscribers to a running lab, and then changes
// them all, while others update their locations. None of those updates may fail.
func BenchmarkImportInService(b *testing.B) {
	const count = 1_000_000
	l, figures := startLab(b, build(b), requestCrowd, nil, nil), map[string]float64{}
	for _, name := range []string{"add", "change"} {
		rows := bytes.NewBufferString("imsi,msisdn,name\n")
		for n := range int64(count) {
			fmt.Fprintf(rows, "001012%09d,447700902%06[1]d,%s\n", scattered(n, count), name)
		}
		cmd, began := exec.Command(l.mapgw, "subscriber", "import", "-", "--store", l.store), time.Now()
		cmd.Stdin = rows
		var took atomic.Int64
		go func() {
			if out, err := cmd.CombinedOutput(); err != nil {
				b.Errorf("%v: %s", err, out)
			}
			took.Store(int64(time.Since(began)))
		}()
		for took.Load() == 0 {
			r := l.load("ul", "--rate", "100", "--duration", "10s", "--timeout", "15s")
			if r.Failed > 0 {
				b.Error(r)
			}
			figures["longest-update-s-"+name] = max(figures["longest-update-s-"+name], r.Latency.Max/1000)
		}
		figures["import-s-"+name] = time.Duration(took.Load()).Seconds()
	}
	report(b, figures)
}

//go:build bench && linux

package bench_test

import "testing"

// BenchmarkShortMessages compares deliveries to handsets with plain dialogues.
func BenchmarkShortMessages(b *testing.B) {
	l := startLab(b, build(b), requestCrowd, nil, nil)
	rates := inTurns(l.rate("psi"), l.rate("mt-sms"))
	report(b, map[string]float64{"PSI/s": rates[0], "deliveries/s": rates[1], "x-PSI": rates[1] / rates[0]})
}

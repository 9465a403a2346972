package gsmmap_test

import (
	"bytes"
	stdasn1 "encoding/asn1"
	"math"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	gsmmap "github.com/mapgw/mapgw/map"
)

var samples = []struct {
	name   string
	new    func() gsmmap.Value
	octets []byte
}{
	{"SRI argument", func() gsmmap.Value { return new(gsmmap.SendRoutingInfoArg) }, capturetest.SRIArgument},
	{"SRI result", func() gsmmap.Value { return new(gsmmap.SendRoutingInfoRes) }, capturetest.SRIResult},
	{"InsertSubscriberData", func() gsmmap.Value { return new(gsmmap.InsertSubscriberDataArg) }, capturetest.ISDArgument},
}

// baselineArg is the first sample for encoding/asn1, with only the fields that it uses.
type baselineArg struct {
	MSISDN              []byte             `asn1:"tag:0"`
	InterrogationType   stdasn1.Enumerated `asn1:"tag:3"`
	GMSCAddress         []byte             `asn1:"tag:6"`
	CallReferenceNumber []byte             `asn1:"tag:7,optional"`
	NetworkSignalInfo   struct {
		ProtocolID stdasn1.Enumerated
		SignalInfo []byte
	} `asn1:"tag:10,optional"`
	CamelInfo struct{ SupportedCamelPhases stdasn1.BitString } `asn1:"tag:11,optional"`
}

// isDER reports whether encoding/asn1, which takes only the shortest lengths, can walk b.
func isDER(b []byte) bool {
	for len(b) > 0 {
		var v stdasn1.RawValue
		var err error
		if b, err = stdasn1.Unmarshal(b, &v); err != nil || v.IsCompound && !isDER(v.Bytes) {
			return false
		}
	}
	return true
}

// compare times work and a baseline in turns, and reports how many times faster
// work is. Each counts with its best turn, since other load can only add time.
func compare(b *testing.B, baseline, work func() error) {
	const turn = 200
	best := [2]time.Duration{math.MaxInt64, math.MaxInt64}
	for b.Loop() {
		for i, f := range [2]func() error{baseline, work} {
			begin := time.Now()
			for range turn {
				if err := f(); err != nil {
					b.Fatal(err)
				}
			}
			best[i] = min(best[i], time.Since(begin))
		}
	}
	b.ReportMetric(float64(best[1])/turn, "ns/op")
	b.ReportMetric(float64(best[0])/turn, "baseline-ns/op")
	b.ReportMetric(float64(best[0])/float64(best[1]), "x-baseline")
	b.ReportMetric(testing.AllocsPerRun(turn, func() { _ = work() }), "allocs")
}

// BenchmarkCodec measures each sample against encoding/asn1 on the first.
func BenchmarkCodec(b *testing.B) {
	var arg baselineArg
	decodeBaseline := func() error { _, err := stdasn1.Unmarshal(samples[0].octets, &arg); return err }
	encodeBaseline := func() error { _, err := stdasn1.Marshal(arg); return err }
	if err := decodeBaseline(); err != nil || !bytes.Equal(must(stdasn1.Marshal(arg)), samples[0].octets) {
		b.Fatal("the baseline does not do the same work: ", err)
	}
	for _, sample := range samples {
		v, buffer := sample.new(), make([]byte, 0, 512)
		if err := v.UnmarshalBER(sample.octets); err != nil {
			b.Fatal(err)
		}
		b.Run("decode "+sample.name, func(b *testing.B) {
			compare(b, decodeBaseline, func() error { return v.UnmarshalBER(sample.octets) })
		})
		b.Run("decode fresh "+sample.name, func(b *testing.B) {
			compare(b, decodeBaseline, func() error { return sample.new().UnmarshalBER(sample.octets) })
		})
		b.Run("encode "+sample.name, func(b *testing.B) {
			compare(b, encodeBaseline, func() error { _, err := v.AppendBER(buffer); return err })
		})
	}
}

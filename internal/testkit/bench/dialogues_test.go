//go:build bench && linux

package bench_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/tool/load"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

const gmscPoint, hlrPoint mtp3.PointCode = 2, 3

var (
	gmscTitle = must(sccp.E164Address("447700900902", sccp.SSNMSC))
	hlrTitle  = must(sccp.E164Address("447700900903", sccp.SSNHLR))
	sriArg    = decoded[gsmmap.SendRoutingInfoArg](capturetest.SRIArgument)
	sriRes    = decoded[gsmmap.SendRoutingInfoRes](capturetest.SRIResult)
)

func decoded[T any, P interface {
	*T
	gsmmap.Value
}](octets []byte) P {
	v := P(new(T))
	check(v.UnmarshalBER(octets))
	return v
}

// stack returns a whole stack on a link, with so many rules that all lead to the peer.
func stack(link m3ua.Link, own, peer mtp3.PointCode, title sccp.Address, rules int, inline ...gsmmap.Opcode) (*m3ua.Endpoint, *gsmmap.Endpoint) {
	link.Role = m3ua.IPSP
	network := must(m3ua.NewEndpoint(m3ua.Config{Key: m3ua.Key{PointCode: own}, Links: []m3ua.Link{link}}))
	var cfg sccp.Config
	for i := range rules {
		cfg.Rules = append(cfg.Rules, sccp.Rule{Prefix: fmt.Sprint(447700900903 - i), To: []sccp.Destination{{PointCode: peer}}})
	}
	return network, must(gsmmap.NewEndpoint(must(sccp.NewNode(network, cfg)), gsmmap.Config{
		Address: title, MaxDialogues: 2_000_000, IdleTimeout: time.Hour, Inline: inline,
	}))
}

func serveHLR(listen string) string { return serveHLRWith(listen) }

func serveInlineHLR(listen string) string { return serveHLRWith(listen, gsmmap.OpSendRoutingInfo) }

func serveHLRWith(listen string, inline ...gsmmap.Opcode) string {
	listener := must(transport.Listen(context.Background(), listen, nil))
	_, hlr := stack(m3ua.Link{Listener: listener}, hlrPoint, gmscPoint, hlrTitle, 10, inline...)
	hlr.Handle(gsmmap.Handlers{
		SendRoutingInfo: func(context.Context, *gsmmap.Dialogue, *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
			return sriRes, nil
		},
		InsertSubscriberData: func(_ context.Context, d *gsmmap.Dialogue, _ *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
			d.KeepOpen()
			return nil, nil
		},
	})
	return listener.URL()
}

func connect(b *testing.B, url string, rules int) *gsmmap.Endpoint {
	network, gmsc := stack(m3ua.Link{URL: url}, gmscPoint, hlrPoint, gmscTitle, rules)
	b.Cleanup(func() { network.Close(); gmsc.Close() })
	ctx, cancel := context.WithTimeout(b.Context(), 10*time.Second)
	defer cancel()
	check(network.WaitActive(ctx))
	return gmsc
}

func run(b *testing.B, pace load.Pace, work load.Work) load.Report {
	r := (&load.Runner{Pace: pace}).Run(b.Context(), work)
	if r.Failed > 0 {
		b.Fatal(r)
	}
	return r
}

func dialogues(b *testing.B, gmsc *gsmmap.Endpoint, open int) func() float64 {
	return func() float64 {
		return run(b, load.Pace{Duration: turnTime, Window: open}, func(ctx context.Context, _ int64, _ func()) error {
			res, err := gmsc.SendRoutingInfo(ctx, hlrTitle, sriArg)
			if err == nil && res.IMSI != sriRes.IMSI {
				return errors.New("the answer is wrong")
			}
			return err
		}).Rate
	}
}

// callbacks is dialogues without a goroutine for each: every answer starts the next.
func callbacks(b *testing.B, gmsc *gsmmap.Endpoint) func() float64 {
	return func() float64 {
		var (
			answers atomic.Int64
			over    atomic.Bool
			open    sync.WaitGroup
			next    func(gsmmap.Value, error)
		)
		start := func() { check(gmsc.Start(b.Context(), hlrTitle, gsmmap.OpSendRoutingInfo, sriArg, next)) }
		next = func(res gsmmap.Value, err error) {
			if answers.Add(1); err != nil || res.(*gsmmap.SendRoutingInfoRes).IMSI != sriRes.IMSI {
				b.Error("the answer is wrong: ", err)
				over.Store(true)
			}
			if over.Load() {
				open.Done()
			} else {
				start()
			}
		}
		began := time.Now()
		time.AfterFunc(turnTime, func() { over.Store(true) })
		open.Add(window)
		for range window {
			start()
		}
		open.Wait()
		return float64(answers.Load()) / time.Since(began).Seconds()
	}
}

func BenchmarkDialogues(b *testing.B) {
	sctp := "user-space SCTP" // which needs CAP_NET_RAW
	if _, err := os.Stat("/proc/net/sctp"); err == nil {
		sctp = "kernel SCTP"
	}
	for _, c := range [][2]string{{"TCP", "tcp"}, {sctp, "sctp"}} {
		b.Run(c[0], func(b *testing.B) {
			peer := func(server string) *gsmmap.Endpoint {
				return connect(b, startServer(b, server, c[1]+"://127.0.0.1:0"), 10)
			}
			rates := inTurns(echo(b), dialogues(b, peer("hlr"), window), callbacks(b, peer("inline hlr")))
			report(b, map[string]float64{
				"echoes/s": rates[0], "dialogues/s": rates[1], "x-echo": rates[1] / rates[0],
				"inline-dialogues/s": rates[2], "inline-x-echo": rates[2] / rates[0],
			})
		})
	}
}

func BenchmarkTenTimes(b *testing.B) {
	peer := func(b *testing.B, rules int) *gsmmap.Endpoint {
		return connect(b, startServer(b, "hlr", "tcp://127.0.0.1:0"), rules)
	}
	compare := func(b *testing.B, few, many func() float64) {
		rates := inTurns(few, many)
		report(b, map[string]float64{"x-cost": rates[0] / rates[1]})
	}
	b.Run("the window", func(b *testing.B) {
		gmsc := peer(b, 10)
		compare(b, dialogues(b, gmsc, window), dialogues(b, gmsc, 10*window))
	})
	b.Run("the rules", func(b *testing.B) {
		compare(b, dialogues(b, peer(b, 1000), window), dialogues(b, peer(b, 10_000), window))
	})
	b.Run("the open dialogues", func(b *testing.B) {
		few, many := peer(b, 10), peer(b, 10)
		hold(b, few, 10_000)
		hold(b, many, 100_000)
		compare(b, dialogues(b, few, window), dialogues(b, many, window))
	})
}

// hold leaves dialogues open at both ends, each after one operation.
func hold(b *testing.B, e *gsmmap.Endpoint, count int64) {
	run(b, load.Pace{Count: count, Window: window}, func(ctx context.Context, _ int64, _ func()) error {
		_, err := e.Open(ctx, hlrTitle, gsmmap.ContextSubscriberDataMngt, nil).Invoke(ctx, gsmmap.OpInsertSubscriberData, &gsmmap.InsertSubscriberDataArg{})
		return err
	})
}

// Both ends are in this process, and each counts as a dialogue.
func BenchmarkMillionDialogues(b *testing.B) {
	const count = 1_000_000
	gmsc := connect(b, serveHLR("tcp://127.0.0.1:0"), 10)
	before := inUse()
	hold(b, gmsc, count)
	report(b, map[string]float64{"B/dialogue": (inUse() - before) / (2 * count), "open": float64(gmsc.Stats().TCAP.Open)})
}

// Prepaid is a CAMEL service in a page of Go: each subscriber has a minute, which is
// granted in slices and never overdrawn. It is the gsmSCF at point code 7 of the lab:
//
//	mapgw lab --listen tcp://127.0.0.1:2905
//	go run ./examples/prepaid tcp://127.0.0.1:2905
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// tick is CAP's unit of time.
const tick = 100 * time.Millisecond

// accounts has what each subscriber has spent or has in reserve.
type accounts struct {
	credit, slice time.Duration
	out           io.Writer

	mu    sync.Mutex
	spent map[gsmmap.IMSI]time.Duration
}

// reserve takes the next slice, or what is left. A negative one gives time back.
func (a *accounts) reserve(imsi gsmmap.IMSI, want time.Duration) (got, left time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	got = min(want, a.credit-a.spent[imsi])
	a.spent[imsi] += got
	return got, a.credit - a.spent[imsi]
}

// serveCall stays with one call until its dialogue ends.
func (a *accounts) serveCall(ctx context.Context, d *cap.Dialogue, call *cap.InitialDPArg) error {
	defer d.Close()
	var reserved time.Duration
	grant := func() bool {
		period, left := a.reserve(call.IMSI, a.slice)
		reserved += period
		if period == 0 {
			return false
		}
		err := d.ApplyCharging(&cap.ApplyChargingArg{AChBillingChargingCharacteristics: cap.AChBillingChargingCharacteristics{
			TimeDurationCharging: &cap.TimeDurationCharging{MaxCallPeriodDuration: int32(period / tick), ReleaseIfdurationExceeded: left == 0},
		}})
		return err == nil
	}
	for funded := grant() && d.Continue() == nil; funded; {
		ev, err := d.Receive(ctx)
		if err != nil {
			return nil //nolint:nilerr // the call is over; without a last report, the reserve stays spent
		}
		report, ok := ev.Argument.(*cap.CallResult)
		if !ok {
			continue
		}
		if result := report.TimeDurationChargingResult; result.LegActiveOrDefault() {
			funded = grant()
		} else if ticks := result.TimeInformation.TimeIfNoTariffSwitch; ticks != nil {
			used := time.Duration(*ticks) * tick
			_, left := a.reserve(call.IMSI, min(used-reserved, 0))
			fmt.Fprintf(a.out, "%v talked for %v, and has %v left\n", call.IMSI, used, left)
			return nil
		}
	}
	return d.ReleaseCall(&cap.ReleaseCallArg{AllCallSegments: cap.NewCause(isup.CauseCallRejected)})
}

func run(ctx context.Context, url string) error {
	link, err := m3ua.NewEndpoint(m3ua.Config{Key: m3ua.Key{PointCode: 7}, NetworkIndicator: mtp3.National, Register: true, Links: []m3ua.Link{{URL: url}}})
	if err != nil {
		return err
	}
	defer link.Close()
	node, err := sccp.NewNode(link, sccp.Config{Rules: []sccp.Rule{{To: []sccp.Destination{{PointCode: 8}}}}}) // the STP translates the switches' titles
	if err != nil {
		return err
	}
	defer node.Close()
	own, _ := sccp.E164Address("447700900907", 146)
	endpoint, err := cap.NewEndpoint(node, cap.Config{Address: own})
	if err != nil {
		return err
	}
	defer endpoint.Close()
	a := &accounts{credit: time.Minute, slice: 25 * time.Second, out: os.Stdout, spent: map[gsmmap.IMSI]time.Duration{}}
	endpoint.Handle(cap.Handlers{InitialDP: a.serveCall})
	if err := link.WaitActive(ctx); err != nil {
		return err
	}
	fmt.Println("ready")
	<-ctx.Done()
	return nil
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: prepaid URL")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1])
	if stop(); err != nil {
		log.Fatal(err)
	}
}

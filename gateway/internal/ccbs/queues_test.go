package ccbs

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

var anna, bert, carl = gsmmap.MustParseIMSI("001010000000001"), gsmmap.MustParseIMSI("001010000000002"), gsmmap.MustParseIMSI("001010000000003")

// vlrs stands for all of them. Bert is idle, and the others are not.
type vlrs struct {
	*testing.T
	*Queues
	tasks sync.WaitGroup
	// These are the answer to each recall.
	outcome gsmmap.RUFOutcome
	err     error

	lock     sync.Mutex
	began    time.Time
	recalled []string
}

func (v *vlrs) Go(task func(context.Context)) { v.tasks.Go(func() { task(v.Context()) }) }

func (v *vlrs) SetReporting(_ context.Context, imsi gsmmap.IMSI, _ gsmmap.ReportingState) gsmmap.CCBSSubscriberStatus {
	if imsi == bert {
		return gsmmap.CCBSSubscriberStatusCCBSIdle
	}
	return gsmmap.CCBSSubscriberStatusCCBSNotIdle
}

func (v *vlrs) RemoteUserFree(_ context.Context, arg *gsmmap.RemoteUserFreeArg) (gsmmap.RUFOutcome, error) {
	v.lock.Lock()
	defer v.lock.Unlock()
	v.recalled = append(v.recalled, fmt.Sprint(arg.IMSI.String()[14:], " at ", time.Since(v.began)))
	return v.outcome, v.err
}

func (v *vlrs) waits(caller gsmmap.IMSI, bearer ...byte) {
	if _, err := v.Register(caller, bert, gsmmap.CCBSData{NetworkSignalInfo: gsmmap.ExternalSignalInfo{SignalInfo: bearer}}); err != nil {
		v.Fatal(err)
	}
	synctest.Wait()
}

func (v *vlrs) status(s gsmmap.CCBSSubscriberStatus) {
	v.Report(&gsmmap.StatusReportArg{IMSI: bert, EventReportData: &gsmmap.EventReportData{CCBSSubscriberStatus: &s}})
}

// after waits, and then checks the recalls so far, how many requests Anna has, and whether Bert is kept free.
func (v *vlrs) after(d time.Duration, want string) {
	v.Helper()
	time.Sleep(d)
	synctest.Wait()
	v.lock.Lock()
	defer v.lock.Unlock()
	if got := fmt.Sprint(v.recalled, len(v.Requests(anna)), v.Reserved(bert)); got != want || v.Reserved(anna) {
		v.Errorf("at %v: got %s, want %s", time.Since(v.began), got, want)
	}
}

// run checks in the end that nothing is left of the requests.
func run(t *testing.T, name string, test func(*vlrs)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			v := &vlrs{T: t, began: time.Now()}
			v.Queues = New(Config{}, v)
			test(v)
			v.Erase(anna, nil)
			v.Erase(carl, nil)
			time.Sleep(2 * time.Minute)
			v.mu.Lock()
			defer v.mu.Unlock()
			if len(v.parties) > 0 || v.serving.Load() != 0 {
				t.Errorf("%d parties are left, and %d kept free", len(v.parties), v.serving.Load())
			}
		})
	})
}

func TestCCBSRequestAfterItsRecall(t *testing.T) {
	for name, c := range map[string]struct {
		outcome gsmmap.RUFOutcome
		err     error
		want    string
	}{
		"rejected":        {gsmmap.RUFOutcomeRejected, nil, "[1 at 5s] 0 false"},
		"another recall":  {0, gsmmap.ErrBusySubscriber, "[1 at 5s] 1 false"},
		"a failure":       {0, gsmmap.ErrIncompatibleTerminal, "[1 at 5s] 0 false"},
		"accepted so far": {gsmmap.RUFOutcomeAccepted, nil, "[1 at 5s] 1 true"},
	} {
		run(t, name, func(v *vlrs) {
			v.outcome, v.err = c.outcome, c.err
			v.waits(anna)
			v.after(6*time.Second, c.want)
		})
	}
}

func TestCCBSRequestAfterAReport(t *testing.T) {
	const a, b = gsmmap.MonitoringModeASide, gsmmap.MonitoringModeBSide
	const waiting, over = "[1 at 5s] 1 true", "[1 at 5s] 0 false"
	for name, c := range map[string]struct {
		report
		now, later string
	}{
		"the caller's failure":      {report{a, gsmmap.CallOutcomeFailure}, over, over},
		"the caller's success":      {report{a, gsmmap.CallOutcomeSuccess}, waiting, over},
		"busy, by the caller alone": {report{a, gsmmap.CallOutcomeBusy}, waiting, over},
		"the destination's success": {report{b, gsmmap.CallOutcomeSuccess}, over, over},
	} {
		run(t, name, func(v *vlrs) {
			v.waits(anna)
			time.Sleep(6 * time.Second)
			imsi := map[gsmmap.MonitoringMode]gsmmap.IMSI{a: anna, b: bert}[c.side]
			for _, partial := range []gsmmap.CallReportData{{MonitoringMode: &c.side}, {CallOutcome: &c.outcome}} {
				v.Report(&gsmmap.StatusReportArg{IMSI: bert, CallReportdata: &partial, EventReportData: &gsmmap.EventReportData{}})
			}
			v.after(0, waiting)
			v.Report(&gsmmap.StatusReportArg{IMSI: imsi, CallReportdata: &gsmmap.CallReportData{MonitoringMode: &c.side, CallOutcome: &c.outcome}})
			v.after(0, c.now)
			v.after(3*time.Second, c.later)
		})
	}
}

func TestCCBSTurns(t *testing.T) {
	run(t, "one at a time, and the next at once", func(v *vlrs) {
		v.outcome = gsmmap.RUFOutcomeRejected
		v.waits(anna)
		time.Sleep(time.Second)
		v.waits(carl)
		v.after(15*time.Second, "[1 at 5s 3 at 10s] 0 false")
	})
	run(t, "each bearer is a request", func(v *vlrs) {
		v.waits(anna, 1)
		v.waits(anna, 2)
		v.waits(anna, 1)
		v.after(0, "[] 2 true")
	})
	run(t, "an erasure frees the destination", func(v *vlrs) {
		v.waits(anna)
		v.Erase(anna, nil)
		v.after(0, "[] 0 false")
		v.after(10*time.Second, "[] 0 false")
	})
	run(t, "a short call starts the guard time again", func(v *vlrs) {
		v.waits(anna)
		v.status(gsmmap.CCBSSubscriberStatusCCBSNotIdle)
		v.status(gsmmap.CCBSSubscriberStatusCCBSIdle)
		v.after(11*time.Second, "[1 at 10s] 1 true")
	})
	run(t, "an erasure during the call", func(v *vlrs) {
		v.waits(anna)
		time.Sleep(6 * time.Second)
		v.Erase(anna, nil)
		v.after(10*time.Second, "[1 at 5s] 0 true")
		v.after(20*time.Second, "[1 at 5s] 0 false")
	})
}

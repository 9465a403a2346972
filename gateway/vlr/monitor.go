package vlr

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

// monitor reports one subscriber's status to their HLR, for CCBS.
type monitor struct {
	stop    context.CancelFunc
	changed chan struct{}
	calls   chan gsmmap.CallOutcome
	told    atomic.Int32 // the status that the HLR has
	missed  atomic.Bool  // the handset has not been heard since it left a call's paging unanswered
}

// monitors has a lock of its own, since it is told of changes under the VLR's and under the MSC's.
type monitors struct {
	count atomic.Int32
	mu    sync.Mutex
	all   map[gsmmap.IMSI]*monitor
}

func (ms *monitors) of(imsi gsmmap.IMSI) *monitor {
	if ms.count.Load() == 0 {
		return nil
	}
	ms.mu.Lock()
	defer ms.mu.Unlock()
	return ms.all[imsi]
}

// replace puts next, which may be nil, in the place of old, and reports whether that was still there.
func (ms *monitors) replace(imsi gsmmap.IMSI, old, next *monitor) bool {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	if ms.all[imsi] != old {
		return false
	}
	if ms.all[imsi] = next; next == nil {
		delete(ms.all, imsi)
	}
	ms.count.Store(int32(len(ms.all)))
	return true
}

// Monitored returns how many subscribers' status is being reported for CCBS.
func (v *VLR) Monitored() int { return int(v.monitors.count.Load()) }

// StatusChanged is how the MSC says that one of a subscriber's calls has begun or ended
// (CCBS_Report_Not_Idle, CCBS_Check_Last_Call). It does not wait.
func (v *VLR) StatusChanged(imsi gsmmap.IMSI) {
	if m := v.monitors.of(imsi); m != nil {
		select {
		case m.changed <- struct{}{}:
		default:
		}
	}
}

// reportReachable is CCBS_ICH_Report_Not_Reachable and CCBS_Report_MS_Activity (TS 23.018 7.3.2.1, 7.1.2.2).
func (v *VLR) reportReachable(imsi gsmmap.IMSI, reachable bool) {
	if m := v.monitors.of(imsi); m != nil {
		m.missed.Store(!reachable)
		v.StatusChanged(imsi)
	}
}

// ReportCCBS tells the HLR what has become of a CCBS call (CCBS_ICH_MSC_Report_Success and _Failure). It does not wait.
func (in *Incoming) ReportCCBS(outcome gsmmap.CallOutcome) {
	if m := in.v.monitors.of(in.Request.IMSI); m != nil {
		select {
		case m.calls <- outcome:
		default:
		}
	}
}

func (v *VLR) ccbsStatus(r *record) gsmmap.CCBSSubscriberStatus {
	v.mu.Lock()
	detached := r.detached
	v.mu.Unlock()
	switch m := v.monitors.of(r.imsi); {
	case detached, m != nil && m.missed.Load():
		return gsmmap.CCBSSubscriberStatusCCBSNotReachable
	case v.msc.Busy(r.imsi):
		return gsmmap.CCBSSubscriberStatusCCBSNotIdle
	}
	return gsmmap.CCBSSubscriberStatusCCBSIdle
}

// setReportingState is the macro Set_Reporting_State_VLR (TS 29.002 21.6.2.2).
// Within the dialogue of a report, it need not name the subscriber.
func (v *VLR) setReportingState(ctx context.Context, _ *gsmmap.Dialogue, arg *gsmmap.SetReportingStateArg) (*gsmmap.SetReportingStateRes, error) {
	r, within := ctx.Value(recordKey{}).(*record)
	if !within {
		r, _ = v.confirmed(arg.IMSI)
	}
	switch {
	case arg.CCBSMonitoring == nil || !within && arg.IMSI.IsZero():
		return nil, gsmmap.ErrDataMissing
	case r == nil:
		return nil, gsmmap.ErrUnidentifiedSubscriber
	}
	m := v.monitors.of(r.imsi)
	if *arg.CCBSMonitoring == gsmmap.ReportingStateStopMonitoring {
		if m != nil && v.monitors.replace(r.imsi, m, nil) {
			m.stop()
		}
		return nil, nil
	}
	if m == nil {
		m = v.startMonitor(r)
	}
	status := v.ccbsStatus(r)
	m.told.Store(int32(status))
	v.StatusChanged(r.imsi) // it may have, this very moment
	return &gsmmap.SetReportingStateRes{CCBSSubscriberStatus: &status}, nil
}

func (v *VLR) startMonitor(r *record) *monitor {
	wanted, stop := context.WithCancel(r.present)
	m := &monitor{stop: stop, changed: make(chan struct{}, 1), calls: make(chan gsmmap.CallOutcome, 1)}
	m.told.Store(int32(v.ccbsStatus(r)))
	if !v.monitors.replace(r.imsi, nil, m) {
		stop()
		return cmp.Or(v.monitors.of(r.imsi), m)
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.spawn(func(ctx context.Context) {
		defer v.monitors.replace(r.imsi, m, nil)
		defer stop()
		for {
			select {
			case <-m.changed:
				v.reportEvent(ctx, r, m)
			case outcome := <-m.calls:
				v.reportEvent(ctx, r, m)
				v.report(ctx, r, m, callReport(r.imsi, gsmmap.MonitoringModeBSide, outcome))
			case <-wanted.Done():
				return
			case <-ctx.Done():
				return
			}
		}
	})
	return m
}

func (v *VLR) reportEvent(ctx context.Context, r *record, m *monitor) {
	if status := v.ccbsStatus(r); m.told.Swap(int32(status)) != int32(status) {
		v.report(ctx, r, m, &gsmmap.StatusReportArg{IMSI: r.imsi, EventReportData: &gsmmap.EventReportData{CCBSSubscriberStatus: &status}})
	}
}

// report is the process Send_Status_Report_VLR (TS 29.002 21.6.3.1).
func (v *VLR) report(ctx context.Context, r *record, m *monitor, arg *gsmmap.StatusReportArg) {
	hlr, err := v.home(r.imsi)
	if err == nil {
		d := v.ep.Open(context.WithValue(ctx, recordKey{}, r), hlr, gsmmap.ContextReporting, nil)
		if _, err = d.StatusReport(ctx, arg); err == nil {
			d.SetIdleTimeout(stopTime) // an HLR that has not ended the dialogue stops the monitoring in it
		} else {
			d.Close(nil)
		}
	}
	if errors.Is(err, gsmmap.ErrUnknownSubscriber) {
		m.stop()
	}
	if err != nil && ctx.Err() == nil {
		v.faults.Add(v.log, "status_not_reported", tally.Err(err))
	}
}

func callReport(imsi gsmmap.IMSI, side gsmmap.MonitoringMode, outcome gsmmap.CallOutcome) *gsmmap.StatusReportArg {
	return &gsmmap.StatusReportArg{IMSI: imsi, CallReportdata: &gsmmap.CallReportData{MonitoringMode: &side, CallOutcome: &outcome}}
}

package ssf

import (
	"cmp"
	"slices"
	"time"

	"github.com/mapgw/mapgw/cap"
)

// armable is the rows of TS 29.078 tables 11-1 and 11-2 that need neither speech nor a handset's position.
var armable = map[cap.EventTypeBCSM]struct {
	terminating bool
	leg         cap.LegType // zero for either
	phase       uint8
}{
	cap.EventTypeBCSMOTermSeized:        {false, cap.Leg2, 4},
	cap.EventTypeBCSMRouteSelectFailure: {false, cap.Leg2, 2},
	cap.EventTypeBCSMOCalledPartyBusy:   {false, cap.Leg2, 2},
	cap.EventTypeBCSMONoAnswer:          {false, cap.Leg2, 2},
	cap.EventTypeBCSMOAnswer:            {false, cap.Leg2, 2},
	cap.EventTypeBCSMODisconnect:        {false, 0, 2},
	cap.EventTypeBCSMOAbandon:           {false, cap.Leg1, 2},
	cap.EventTypeBCSMCallAccepted:       {true, cap.Leg2, 4},
	cap.EventTypeBCSMTBusy:              {true, cap.Leg2, 2},
	cap.EventTypeBCSMTNoAnswer:          {true, cap.Leg2, 2},
	cap.EventTypeBCSMTAnswer:            {true, cap.Leg2, 2},
	cap.EventTypeBCSMTDisconnect:        {true, 0, 2},
	cap.EventTypeBCSMTAbandon:           {true, cap.Leg1, 2},
}

// arm is RequestReportBCSMEvent (TS 29.078 11.27). It takes all the events or none.
func (r *relationship) arm(events cap.BCSMEvents) error {
	for i, e := range events {
		row, known := armable[e.EventTypeBCSM]
		leg := cmp.Or(e.LegID.Leg(), row.leg)
		switch {
		case !known || row.terminating != r.terminating || row.phase > r.phase || uint(e.MonitorMode) > uint(cap.MonitorModeTransparent):
			return cap.ErrUnexpectedDataValue
		case leg == 0:
			return cap.ErrMissingParameter
		case !isLeg(leg) || row.leg != 0 && leg != row.leg:
			return cap.ErrUnknownLegID
		case r.state == monitoring && r.order == nil && e.MonitorMode == cap.MonitorModeInterrupted:
			return cap.ErrUnexpectedComponentSequence
		}
		events[i].LegID = leg.ID()
	}
	for _, e := range events {
		if i := r.find(e.EventTypeBCSM, e.LegID.Leg()); i >= 0 {
			r.armed = slices.Delete(r.armed, i, i+1)
		}
		if e.MonitorMode != cap.MonitorModeTransparent {
			r.armed = append(r.armed, e)
		}
	}
	return nil
}

func (r *relationship) find(point cap.EventTypeBCSM, leg cap.LegType) int {
	return slices.IndexFunc(r.armed, func(e cap.BCSMEvent) bool { return e.EventTypeBCSM == point && e.LegID.Leg() == leg })
}

// eventReport queues EventReportBCSM if the point is armed, and disarms
// what the call can no longer meet. It reports whether the call is interrupted.
func (r *relationship) eventReport(e event, info *cap.EventSpecificInformationBCSM) (interrupts bool) {
	if i := r.find(e.point, e.leg); i >= 0 {
		kind := cap.MessageTypeNotification
		if interrupts = r.armed[i].MonitorMode == cap.MonitorModeInterrupted; interrupts {
			kind = cap.MessageTypeRequest
		}
		_ = r.d.EventReportBCSM(&cap.EventReportBCSMArg{ // it fails only with the dialogue, which is an event
			EventTypeBCSM: e.point, EventSpecificInformationBCSM: info, LegID: e.leg.Receiving(), MiscCallInfo: &cap.MiscCallInfo{MessageType: kind},
		})
	}
	answers := e.point == cap.EventTypeBCSMOAnswer || e.point == cap.EventTypeBCSMTAnswer
	r.armed = slices.DeleteFunc(r.armed, func(a cap.BCSMEvent) bool {
		disconnect := a.EventTypeBCSM == cap.EventTypeBCSMODisconnect || a.EventTypeBCSM == cap.EventTypeBCSMTDisconnect
		return e.leg == cap.Leg1 || e.endsLeg && a.LegID.Leg() == cap.Leg2 || answers && !disconnect || !e.endsLeg && a.EventTypeBCSM == e.point
	})
	return interrupts
}

// noAnswerTime returns the gsmSCF's no-answer timer, or zero.
func (r *relationship) noAnswerTime() time.Duration {
	if r == nil {
		return 0
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	i := max(r.find(cap.EventTypeBCSMONoAnswer, cap.Leg2), r.find(cap.EventTypeBCSMTNoAnswer, cap.Leg2))
	if r.state == idle || i < 0 || r.armed[i].DPSpecificCriteria == nil || r.armed[i].DPSpecificCriteria.ApplicationTimer == nil {
		return 0
	}
	return time.Duration(*r.armed[i].DPSpecificCriteria.ApplicationTimer) * time.Second
}

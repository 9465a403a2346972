package ssf

import (
	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// model is one basic call state model, which a CSI has brought into a call.
type model struct {
	csi   *subscriber.CSI
	first subscriber.DetectionPoint
	iam   *isup.Message // as the call came to it
	met   int           // counts the detection points
	rel   *relationship // nil until a trigger is met
}

// event is a detection point as a call meets it.
type event struct {
	point       cap.EventTypeBCSM
	leg         cap.LegType
	cause       isup.Cause
	forwardedTo string
	// endsLeg says that the called party's leg is gone, and reroutable that a Connect is allowed.
	endsLeg, reroutable bool
}

// order is what a gsmSCF, or its default call handling, makes of a suspended call. The zero value is Continue.
type order struct {
	connect *cap.ConnectArg
	changes *changes
	cause   isup.Cause
	err     error
}

func (m *model) terminating() bool { return m.first == subscriber.TerminatingAttempt }

func (m *model) pick(originating, terminating cap.EventTypeBCSM) cap.EventTypeBCSM {
	if m.terminating() {
		return terminating
	}
	return originating
}

// endPoint returns the detection point at which the called party's leg ends with a cause.
func (m *model) endPoint(answered bool, cause isup.Cause) cap.EventTypeBCSM {
	switch {
	case answered:
		return m.pick(cap.EventTypeBCSMODisconnect, cap.EventTypeBCSMTDisconnect)
	case cause == isup.CauseNoAnswer || cause == isup.CauseNoUserResponding:
		return m.pick(cap.EventTypeBCSMONoAnswer, cap.EventTypeBCSMTNoAnswer)
	case cause == isup.CauseUserBusy || cause == isup.CauseSubscriberAbsent:
		return m.pick(cap.EventTypeBCSMOCalledPartyBusy, cap.EventTypeBCSMTBusy)
	}
	return m.pick(cap.EventTypeBCSMRouteSelectFailure, cap.EventTypeBCSMTBusy)
}

// meet reports a detection point to the model's gsmSCF or, if it has none, looks for a trigger there.
func (m *model) meet(ch *Chain, e event) order {
	if m.met++; m.rel != nil && !m.rel.isOver() {
		if o, active := m.rel.report(ch.host.Context, e, ch.specifics(e)); active {
			return o
		}
	}
	if m.met > 1 && e.cause == 0 {
		return order{} // only the first point and the failures take triggers
	}
	trigger := csi.Trigger(m.csi, csi.Attempt{
		Point: csi.Point(int32(e.point)), Services: ch.services(m), Forwarded: ch.Dialled.IsZero(), Cause: int32(e.cause),
		Number: m.number(ch), International: ch.s.sw.Address,
	})
	if trigger == nil {
		return order{}
	}
	m.leave(ch, e.cause, false)
	m.rel = newRelationship(ch, m, trigger)
	return m.rel.begin(ch.initialDP(m, trigger, e))
}

// number returns the called number for the criteria.
func (m *model) number(ch *Chain) gsmmap.Address {
	if m.first == subscriber.CollectedInfo && !ch.Dialled.IsZero() {
		return ch.Dialled
	}
	number, _ := gsmmap.ParseAddress(ch.s.sw.Called(m.iam))
	return number
}

// leave ends the model's relationship, and puts that in the call's record. byCaller says that leg 1 has ended.
func (m *model) leave(ch *Chain, cause isup.Cause, byCaller bool) {
	if m.rel == nil {
		return
	}
	e := event{leg: cap.Leg1, cause: cause}
	if byCaller {
		e.point = m.pick(cap.EventTypeBCSMOAbandon, cap.EventTypeBCSMTAbandon)
		if ch.isUp {
			e.point = m.pick(cap.EventTypeBCSMODisconnect, cap.EventTypeBCSMTDisconnect)
		}
	}
	record := ch.host.Record
	if record.CAMEL == nil {
		record.CAMEL = new([]switching.CAMELRecord)
	}
	*record.CAMEL = append(*record.CAMEL, m.rel.finish(e, ch.specifics(e)))
	m.rel = nil
}

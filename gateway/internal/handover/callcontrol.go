package handover

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
)

// The call control messages of an established call (TS 24.008 10.4).
const (
	ccUserInformation = 0x10
	ccHold            = 0x18
	ccRetrieve        = 0x1c
	ccDisconnect      = 0x25
	ccReleaseComplete = 0x2a
	ccRelease         = 0x2d
	ccStatusEnquiry   = 0x34
	ccFacility        = 0x3a
	ccStatus          = 0x3d
	// The answers to HOLD and RETRIEVE have the types that follow theirs.
	acknowledged, rejected = 1, 2
)

const (
	discriminatorCC = 0x03
	// fromDestination is the flag of a transaction identifier, in a message from the side that did not begin the call.
	fromDestination = 0x80
	elementCCCause  = 0x08
	stateActive     = 0xca // TS 24.008 10.5.4.6
	// The causes for which ISUP has no name.
	causeStatusEnquiry, causeUnknownTransaction, causeUnknownMessage isup.Cause = 30, 81, 97
)

// holdNotices are the components that invoke notifySS with a callOnHold-Indicator (TS 24.080).
var holdNotices = map[isup.GenericNotification][]byte{
	isup.NotifyRemoteRetrieval: {0xa1, 11, 0x02, 1, 1, 0x02, 1, 16, 0x30, 3, 0x8f, 1, 0},
	isup.NotifyRemoteHold:      {0xa1, 11, 0x02, 1, 1, 0x02, 1, 16, 0x30, 3, 0x8f, 1, 1},
}

// transaction is one call, at either end of the relayed signalling.
type transaction struct {
	// header starts each message from this end: the transaction identifier and the protocol.
	header byte
	// party gets the other end's signals. It is nil for a call that nothing drives.
	party    msc.Party
	asked    byte // the HOLD or RETRIEVE that awaits this end's answer
	clearing bool
	cause    isup.Cause // of this end's DISCONNECT
}

func (t *transaction) tell(s msc.Signal) {
	if t.party != nil && !t.clearing {
		t.party.Signal(s)
	}
	t.clearing = t.clearing || s.Type == msc.Disconnect
}

// callControl turns one end's signals into messages of TS 24.008, and back. It is not safe for concurrent use.
type callControl struct {
	calls []*transaction
	send  func(layer3 []byte)
}

func cause(c isup.Cause) []byte {
	const gsmCodingByUser = 0xe0 // TS 24.008 10.5.4.11
	return []byte{2, gsmCodingByUser, 0x80 | byte(cmp.Or(c, isup.CauseNormalClearing))}
}

// readCause reads a cause that starts with its length.
func readCause(b []byte) isup.Cause {
	value, _, _ := counted(b)
	if len(value) > 0 && value[0]&0x80 == 0 {
		value = value[1:] // it has octet 3a
	}
	if len(value) < 2 {
		return isup.CauseNormalUnspecified
	}
	return isup.Cause(value[1] & 0x7f)
}

// signal sends s, and reports false if there is no message for it.
func (c *callControl) signal(t *transaction, s msc.Signal) bool {
	say := func(kind byte, elements ...byte) { c.send(append([]byte{t.header, kind}, elements...)) }
	switch {
	case t.clearing:
	case s.Type == msc.Disconnect:
		t.clearing, t.cause = true, s.Cause
		say(ccDisconnect, cause(s.Cause)...)
	case s.Type == msc.Hold:
		say(ccHold)
	case s.Type == msc.Retrieve:
		say(ccRetrieve)
	case s.Type == msc.Accepted && t.asked != 0:
		say(t.asked + acknowledged)
	case s.Type == msc.Rejected && t.asked != 0:
		say(t.asked+rejected, cause(s.Cause)...)
	case s.Type == msc.UserInformation && s.UserToUser != nil:
		say(ccUserInformation, appendCounted(nil, isup.Encode(*s.UserToUser))...)
	case s.Type == msc.Notify && holdNotices[s.Notification] != nil:
		say(ccFacility, appendCounted(nil, holdNotices[s.Notification])...)
	default:
		return false
	}
	return true
}

// insist sends a RELEASE if the other end has not completed the clearing of t: a message may have been lost on the way between the MSCs.
func (c *callControl) insist(t *transaction) {
	if slices.Contains(c.calls, t) {
		c.send(append([]byte{t.header, ccRelease, elementCCCause}, cause(t.cause)...))
	}
}

// forget gives up t, and reports whether it was still there.
func (c *callControl) forget(t *transaction) bool {
	before := len(c.calls)
	c.calls = slices.DeleteFunc(c.calls, func(o *transaction) bool { return o == t })
	return len(c.calls) < before
}

// receive takes a message from the other end. It ignores those of other protocols than call control.
func (c *callControl) receive(layer3 []byte) {
	if len(layer3) < 2 || layer3[0]&0x0f != discriminatorCC {
		return
	}
	header, kind, body := layer3[0]^fromDestination, layer3[1]&0x3f, layer3[2:] // a handset numbers its messages in the top bits
	say := func(kind byte, elements ...byte) { c.send(append([]byte{header, kind}, elements...)) }
	i := slices.IndexFunc(c.calls, func(t *transaction) bool { return t.header == header })
	if i < 0 {
		switch kind {
		case ccReleaseComplete:
		case ccDisconnect:
			say(ccRelease)
		case ccRelease:
			say(ccReleaseComplete)
		default:
			say(ccReleaseComplete, append([]byte{elementCCCause}, cause(causeUnknownTransaction)...)...)
		}
		return
	}
	switch t := c.calls[i]; kind {
	case ccDisconnect:
		t.tell(msc.Signal{Type: msc.Disconnect, Cause: readCause(body)})
		say(ccRelease)
	case ccRelease, ccReleaseComplete:
		t.tell(msc.Signal{Type: msc.Disconnect, Cause: readCause(bytes.TrimPrefix(body, []byte{elementCCCause}))})
		if c.calls = slices.Delete(c.calls, i, i+1); kind == ccRelease {
			say(ccReleaseComplete)
		}
	case ccStatus:
	case ccStatusEnquiry:
		say(ccStatus, append(cause(causeStatusEnquiry), stateActive)...)
	default:
		if s, known := t.signalIn(kind, body); known {
			t.tell(s)
		} else {
			say(ccStatus, append(cause(causeUnknownMessage), stateActive)...)
		}
	}
}

func (t *transaction) signalIn(kind byte, body []byte) (msc.Signal, bool) {
	value, _, _ := counted(body)
	switch kind {
	case ccHold:
		t.asked = kind
		return msc.Signal{Type: msc.Hold}, true
	case ccRetrieve:
		t.asked = kind
		return msc.Signal{Type: msc.Retrieve}, true
	case ccHold + acknowledged, ccRetrieve + acknowledged:
		return msc.Signal{Type: msc.Accepted}, true
	case ccHold + rejected, ccRetrieve + rejected:
		return msc.Signal{Type: msc.Rejected, Cause: readCause(body)}, true
	case ccUserInformation:
		info, ok := isup.Get[isup.UserToUserInformation](isup.New(isup.USR, isup.Parameter{Code: isup.ParamUserToUserInformation, Data: value}))
		return msc.Signal{Type: msc.UserInformation, UserToUser: &info}, ok
	case ccFacility:
		for notice, component := range holdNotices {
			if bytes.Equal(value, component) {
				return msc.Signal{Type: msc.Notify, Notification: notice}, true
			}
		}
	}
	return msc.Signal{}, false
}

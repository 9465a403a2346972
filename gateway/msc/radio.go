package msc

import (
	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Radio is how an MSC sees handsets. The other way, the radio side calls
// [MSC.Originate], and the VLR for location updates.
type Radio interface {
	vlr.Radio
	// Setup offers a call to a handset that has responded to paging. It does not
	// wait. It returns the handset's end, and the handset signals to network.
	Setup(s Setup, network Party) (Party, error)
}

// Party is one end of a call's radio leg.
type Party interface {
	// Signal gives it a message of the other end's. It does not block, and may
	// signal back before it returns, so its caller holds no lock. After a
	// Disconnect in either direction, further signals are ignored.
	Signal(s Signal)
}

// Setup is what a handset is told of an incoming call.
type Setup struct {
	IMSI    gsmmap.IMSI
	Service subscriber.Service
	// Calling is the caller's international number, if it is to be shown (CLIP).
	Calling string
	// Withheld says that the caller has hidden it.
	Withheld    bool
	Redirecting string
	CUGIndex    *gsmmap.CUGIndex
	// Alerting is the pattern that the network asks the handset to ring with, if any.
	Alerting *gsmmap.AlertingPattern
	// Waiting says that the subscriber is in another call.
	Waiting    bool
	UserToUser *isup.UserToUserInformation
	Circuit    Circuit
	// UUS is the services of user-to-user signalling that the caller asks for.
	UUS UUS
	// Multimedia says that the handset may take this speech call as a multimedia one (SCUDIF).
	Multimedia bool
}

// Circuit is the one that would carry a call's speech.
type Circuit struct {
	Trunk string
	CIC   isup.CIC
}

// Origination is a call that a handset asks for.
type Origination struct {
	// IMSI is zero for an emergency call from a handset without a SIM.
	IMSI    gsmmap.IMSI
	Contact vlr.Contact
	// Called may be zero if Service is subscriber.EmergencyCalls.
	Called gsmmap.Address
	// Service is telephony if it is zero.
	Service    subscriber.Service
	CUG        services.CUGRequest
	CLIR       services.CLIRRequest
	UserToUser *isup.UserToUserInformation
	UUS        UUS
	// CCBS says that it is the call of a recall.
	CCBS bool
	// Multimedia asks for that, with telephony to fall back to (SCUDIF).
	Multimedia bool
}

// SignalType is a call control message of TS 24.008, or a request that one carries.
type SignalType uint8

// The signals.
const (
	Proceeding SignalType = iota + 1 // to a handset that calls, with Circuit
	Alerting
	Connect    // to a handset, with Number if the connected line is to be shown (COLP)
	Disconnect // with Cause
	UserInformation
	Notify  // to a handset, with Notification, and after a transfer with Number if that is to be shown
	Deflect // from a handset, with Number; it ends the radio leg
	Hold    // from a handset; the answer is Accepted or Rejected
	Retrieve
	Accepted
	Rejected // with Cause
)

// Signal is a message on a call's radio leg.
type Signal struct {
	Type         SignalType
	Cause        isup.Cause
	Number       gsmmap.Address
	Notification isup.GenericNotification
	UserToUser   *isup.UserToUserInformation
	Circuit      Circuit
	UUS          UUS
	// CCBSPossible, in a Disconnect to a handset, offers [MSC.ActivateCCBS].
	CCBSPossible bool
	// Multimedia, in a Connect, says that a call which could be either is a multimedia one.
	Multimedia bool
}

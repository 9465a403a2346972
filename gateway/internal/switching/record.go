package switching

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"time"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// CallID names a call in logs and records. A GMSC sends it as the call
// reference number, and the visited MSC takes it over. It cannot be guessed.
type CallID [8]byte

func newCallID() (id CallID) {
	binary.BigEndian.PutUint64(id[:], rand.Uint64())
	return id
}

// Renew gives the call a new id, for when it starts again.
func (id *CallID) Renew() { *id = newCallID() }

func (id CallID) String() string { return hex.EncodeToString(id[:]) }

// MarshalText implements encoding.TextMarshaler.
func (id CallID) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, id[:]), nil }

// Record is what a call leaves at a node. docs/calls.md describes its JSON form, which users store.
type Record struct {
	ID      CallID `json:"id"`
	Node    string `json:"node"`
	Role    string `json:"role"`
	Calling string `json:"calling,omitzero"`
	Called  string `json:"called"`
	IMSI    string `json:"imsi,omitzero"`
	MSISDN  string `json:"msisdn,omitzero"`
	// IMEI stands in for them in an emergency call from a handset that is not registered.
	IMEI gsmmap.IMEI `json:"imei,omitzero"`

	TrunkIn  string    `json:"trunkIn,omitzero"`
	CICIn    *isup.CIC `json:"cicIn,omitzero"`
	RoutedTo string    `json:"routedTo,omitzero"`
	TrunkOut string    `json:"trunkOut,omitzero"`
	CICOut   *isup.CIC `json:"cicOut,omitzero"`

	Began    time.Time  `json:"began"`
	Alerted  time.Time  `json:"alerted,omitzero"`
	Answered time.Time  `json:"answered,omitzero"`
	Ended    time.Time  `json:"ended"`
	Cause    isup.Cause `json:"cause"`
	Error    string     `json:"error,omitzero"`

	Forwarding      *ForwardingRecord `json:"forwarding,omitzero"`
	OptimalRouteing bool              `json:"optimalRouteing,omitzero"`
	Destination     string            `json:"destination,omitzero"`
	RoamingRetry    bool              `json:"roamingRetry,omitzero"`
	RoamingForward  bool              `json:"roamingForwarding,omitzero"`
	Emergency       bool              `json:"emergency,omitzero"`
	// Ported says that the call went to the routeing address of a ported number.
	Ported bool `json:"ported,omitzero"`
	// CAMEL has an item for each dialogue with a gsmSCF. It is a pointer so that records stay comparable.
	CAMEL *[]CAMELRecord `json:"camel,omitzero"`
}

// ForwardingRecord says how a call was forwarded.
type ForwardingRecord struct {
	To     string `json:"to"`
	Reason string `json:"reason"`
	// Late says that the call had reached the visited MSC, and ByGMSC that the GMSC took it back.
	Late   bool `json:"late,omitzero"`
	ByGMSC bool `json:"byGMSC,omitzero"`
}

func (r *Record) routed(number string, out *isup.Call, iam *isup.Message) {
	r.Ported = iam.Has(paramCalledDirectoryNumber)
	r.RoutedTo, r.TrunkOut, r.CICOut = number, out.Trunk(), new(out.CIC())
}

// Note records the times that a backward message stands for.
func (r *Record) Note(m *isup.Message) {
	switch {
	case !r.Answered.IsZero(): // a follow-on call
	case m.Type == isup.ANM || m.Type == isup.CON:
		r.Answered = time.Now()
	case r.Alerted.IsZero() && Alerts(m):
		r.Alerted = time.Now()
	}
}

// Alerts reports whether a backward message says that the called party is being alerted.
func Alerts(m *isup.Message) bool {
	if event, ok := isup.Get[isup.EventInformation](m); ok {
		return event.Event == isup.EventAlerting
	}
	indicators, _ := isup.Get[isup.BackwardCallIndicators](m)
	return m.Type == isup.ACM && indicators.Status == isup.StatusSubscriberFree
}

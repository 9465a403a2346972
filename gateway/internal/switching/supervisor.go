package switching

import (
	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/isup"
)

// Supervisor is service logic that can steer a call, as a gsmSSF does. Its methods run on the call's goroutine, and may
// wait. Those with a result report whether the call goes on as it would have: if not, they have released or routed it.
type Supervisor interface {
	// Forwarding comes before the call is forwarded.
	Forwarding(f Forwarding) bool
	// Originate takes a forwarded or transit call's IAM. It must route the call or release it.
	Originate(iam *isup.Message)
	// Routed sees each onward leg's IAM, and may change it.
	Routed(iam *isup.Message)
	// Backward sees each message for the caller but a REL.
	Backward(m *isup.Message) bool
	// Released comes when the called side has ended the call, or cannot be reached.
	Released(cause isup.Cause) bool
	// End comes last, when the caller's leg has ended.
	End(cause isup.Cause)
}

// CAMELRecord is what a dialogue with a gsmSCF leaves in a call's record.
type CAMELRecord struct {
	Point      string `json:"point"`
	SCF        string `json:"gsmSCF"`
	ServiceKey int32  `json:"serviceKey"`
	Phase      uint8  `json:"phase"`
	// Connected has the number of each Connect. Released says that the gsmSCF, or its time limit, ended the call.
	Connected []string         `json:"connected,omitempty"`
	Released  bool             `json:"released,omitzero"`
	Charging  []ChargingRecord `json:"charging,omitempty"`
	// DefaultHandling is "continue" or "release" if the gsmSCF failed, and Error says how.
	DefaultHandling string `json:"defaultHandling,omitzero"`
	Error           string `json:"error,omitzero"`
}

// ChargingRecord is what FurnishChargingInformation said of one party (TS 29.078 11.19).
type ChargingRecord struct {
	Leg  uint8       `json:"leg"`
	Data asn1.Octets `json:"data"`
	// Closed says that a follow-on call has taken the party's place.
	Closed bool `json:"-"`
}

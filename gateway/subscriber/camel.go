package subscriber

import (
	"cmp"
	"fmt"
	"slices"

	gsmmap "github.com/mapgw/mapgw/map"
)

// CAMEL is a subscriber's CAMEL subscription information. A CSI that is nil is not subscribed.
type CAMEL struct {
	// O is for the calls that the subscriber makes or forwards, and D for those to certain numbers.
	O *CSI `json:"oCSI,omitzero"`
	D *CSI `json:"dCSI,omitzero"`
	// T is for calls to the subscriber at the GMSC, and VT at the visited MSC.
	T  *CSI `json:"tCSI,omitzero"`
	VT *CSI `json:"vtCSI,omitzero"`
	// Unsupported says what the HLR does where a node lacks a CSI's phases.
	Unsupported Unsupported `json:"unsupported,omitzero"`
}

// Unsupported is a rule for nodes that cannot apply a CSI. The zero value lets calls pass without it.
type Unsupported string

// The rules.
const (
	BarCalls    Unsupported = "bar"         // the calls that the CSI is for are barred
	DenyRoaming Unsupported = "denyRoaming" // so are they, and such a VLR cannot register the subscriber
)

// CSI says at which points of a call a gsmSCF is asked (TS 29.002 17.7.1).
type CSI struct {
	// Phase is the CAMEL phase, 1 to 4. A node that lacks it gets its highest one down to LowestPhase, if that is set.
	Phase       uint8     `json:"phase"`
	LowestPhase uint8     `json:"lowestPhase,omitzero"`
	Triggers    []Trigger `json:"triggers"`
	// Location and State have the HLR fetch these from the VLR for a T-CSI's gsmSCF.
	Location bool `json:"location,omitzero"`
	State    bool `json:"state,omitzero"`
}

// DetectionPoint is a point in a call at which a trigger can be set.
type DetectionPoint string

// The points. The first of each CSI needs phase 1 or, in a D-CSI or VT-CSI, 3. The others need phase 3.
const (
	CollectedInfo      DetectionPoint = "collectedInfo" // O-CSI
	RouteSelectFailure DetectionPoint = "routeSelectFailure"
	AnalysedInfo       DetectionPoint = "analysedInfo"          // D-CSI
	TerminatingAttempt DetectionPoint = "termAttemptAuthorized" // T-CSI and VT-CSI
	TBusy              DetectionPoint = "tBusy"
	TNoAnswer          DetectionPoint = "tNoAnswer"
)

// IsFailure reports whether a call meets the point only when it has failed.
func (p DetectionPoint) IsFailure() bool {
	return p == RouteSelectFailure || p == TBusy || p == TNoAnswer
}

// CallType is a criterion of an O-CSI.
type CallType string

// The call types.
const (
	Forwarded    CallType = "forwarded"
	NotForwarded CallType = "notForwarded"
)

// Trigger is a trigger detection point. A call must meet each criterion that is set.
type Trigger struct {
	Point      DetectionPoint    `json:"point"`
	SCF        gsmmap.Address    `json:"gsmSCF"`
	ServiceKey gsmmap.ServiceKey `json:"serviceKey"`
	// Release is the default call handling: a call whose gsmSCF fails is released, and does not go on.
	Release bool `json:"release,omitzero"`

	// A called number must begin with one of Numbers or have one of Lengths or, with Inhibit, must not.
	Numbers  []gsmmap.Address `json:"numbers,omitempty"`
	Lengths  []int32          `json:"lengths,omitempty"`
	Inhibit  bool             `json:"inhibit,omitzero"`
	Services []Service        `json:"services,omitempty"`
	CallType CallType         `json:"callType,omitzero"`
	Causes   []int32          `json:"causes,omitempty"`
}

func (c CAMEL) clone() CAMEL {
	return CAMEL{c.O.clone(), c.D.clone(), c.T.clone(), c.VT.clone(), c.Unsupported}
}

func (c *CSI) clone() *CSI {
	if c = clonePointer(c); c != nil {
		c.Triggers = slices.Clone(c.Triggers)
		for i := range c.Triggers {
			t := &c.Triggers[i]
			t.Numbers, t.Lengths, t.Services, t.Causes = slices.Clone(t.Numbers), slices.Clone(t.Lengths), slices.Clone(t.Services), slices.Clone(t.Causes)
		}
	}
	return c
}

// MAP's limits (TS 29.002 17.7.1).
const (
	maxTriggers, maxCriteriaNumbers, maxLengths, maxCriteria = 10, 10, 3, 5
	maxNumberLength, maxCause                                = 15, 127
)

func (c CAMEL) validate(k *check) {
	c.O.validate(k, "camel.oCSI", 1, CollectedInfo, RouteSelectFailure)
	c.D.validate(k, "camel.dCSI", 3, AnalysedInfo)
	c.T.validate(k, "camel.tCSI", 1, TerminatingAttempt, TBusy, TNoAnswer)
	c.VT.validate(k, "camel.vtCSI", 3, TerminatingAttempt, TBusy, TNoAnswer)
	for _, csi := range []*CSI{c.O, c.D, c.VT} {
		k.that(csi == nil || !csi.Location && !csi.State, "camel", "location and state are for the T-CSI alone")
	}
	if c.Unsupported != "" {
		oneOf(k, "camel.unsupported", c.Unsupported, BarCalls, DenyRoaming)
	}
}

func (c *CSI) validate(k *check, field string, firstPhase uint8, points ...DetectionPoint) {
	if c == nil {
		return
	}
	lowest := cmp.Or(c.LowestPhase, c.Phase)
	k.that(firstPhase <= lowest && lowest <= c.Phase && c.Phase <= 4, field, fmt.Sprintf("its phases must be %d to 4, the lowest first", firstPhase))
	k.that(len(c.Triggers) > 0, field, "it has no trigger")
	distinct(k, field, c.Triggers, maxTriggers, func(t Trigger) string {
		if t.Point == AnalysedInfo {
			return fmt.Sprint(t.Numbers)
		}
		return string(t.Point)
	})
	for _, t := range c.Triggers {
		oneOf(k, field+".point", t.Point, points...)
		k.that(!t.Point.IsFailure() || c.Phase >= 3, field, string(t.Point)+" needs phase 3")
		t.validate(k, field)
	}
}

func (t Trigger) validate(k *check, field string) {
	k.number(field+".gsmSCF", t.SCF)
	k.that(t.ServiceKey >= 0, field+".serviceKey", "it must be 0 to 2147483647")
	byNumber := len(t.Numbers)+len(t.Lengths) > 0
	if t.Point == AnalysedInfo {
		k.that(len(t.Numbers) == 1 && len(t.Lengths) == 0 && !t.Inhibit, field, "each trigger needs one number")
	} else {
		k.that(!byNumber || t.Point == CollectedInfo, field, "numbers and lengths are criteria of collectedInfo")
	}
	k.that(byNumber || !t.Inhibit, field, "inhibit needs numbers or lengths")
	k.that(len(t.Services) == 0 || t.Point == CollectedInfo || t.Point == TerminatingAttempt, field, "services are no criterion of "+string(t.Point))
	k.that(len(t.Causes) == 0 || t.Point.IsFailure(), field, "causes are no criterion of "+string(t.Point))
	if t.CallType != "" {
		k.that(t.Point == CollectedInfo, field, "the call type is a criterion of collectedInfo")
		oneOf(k, field+".callType", t.CallType, Forwarded, NotForwarded)
	}
	distinct(k, field+".numbers", t.Numbers, maxCriteriaNumbers, itself)
	distinct(k, field+".lengths", t.Lengths, maxLengths, itself)
	distinct(k, field+".services", t.Services, maxCriteria, itself)
	distinct(k, field+".causes", t.Causes, maxCriteria, itself)
	for _, n := range t.Numbers {
		k.that(n.Digits() != "" && len(n.Digits()) <= maxNumberLength, field+".numbers", "a number has 1 to 15 digits")
	}
	k.that(!slices.Contains(t.Services, AllServices), field+".services", "leave it out for all services")
	k.that(within(t.Lengths, maxNumberLength), field+".lengths", "a length is 1 to 15")
	k.that(within(t.Causes, maxCause), field+".causes", "a cause is 1 to 127")
}

func within(list []int32, highest int32) bool {
	return !slices.ContainsFunc(list, func(n int32) bool { return n < 1 || n > highest })
}

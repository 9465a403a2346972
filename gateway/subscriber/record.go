package subscriber

import (
	"slices"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Record is all that an HLR knows of a subscriber.
type Record struct {
	IMSI gsmmap.IMSI `json:"imsi,omitzero"`
	// Name is a label for the operator. No procedure reads it.
	Name string `json:"name,omitzero"`
	Profile

	// Numbers are further MSISDNs.
	Numbers []Number `json:"numbers,omitempty"`
	// NumberChanged makes calls to any of the numbers fail with numberChanged.
	NumberChanged bool `json:"numberChanged,omitzero"`
	// RejectAnonymous is anonymous call rejection (TS 23.088).
	RejectAnonymous bool `json:"rejectAnonymous,omitzero"`
	// NoOptimalRouteing refuses enquiries from other networks' GMSCs (GSM 03.79 9.5.1).
	NoOptimalRouteing bool `json:"noOptimalRouteing,omitzero"`
	IMS               IMS  `json:"ims,omitzero"`
	// Locked lists the supplementary services, or groups of them, that the
	// subscriber may not change.
	Locked []gsmmap.SSCode `json:"locked,omitempty"`

	Auth     Auth     `json:"auth,omitzero"`
	Location Location `json:"location,omitzero"`
}

// New returns a subscriber with telephony and short messages.
func New(imsi gsmmap.IMSI, msisdn gsmmap.Address) *Record {
	return &Record{IMSI: imsi, Profile: Profile{MSISDN: msisdn, Services: []Service{Telephony, ShortMessageMT, ShortMessageMO}}}
}

// Clone returns a copy that shares no memory with r.
func (r *Record) Clone() *Record {
	c := *r
	c.Profile, c.Numbers, c.Locked = *r.Profile.Clone(), slices.Clone(r.Numbers), slices.Clone(r.Locked)
	c.Location.LMSI, c.Location.Messages = slices.Clone(r.Location.LMSI), r.Location.Messages.clone()
	return &c
}

// msisdns returns every number that leads to the subscriber.
func (r *Record) msisdns() (all []gsmmap.Address) {
	if r == nil {
		return nil
	}
	if !r.MSISDN.IsZero() {
		all = append(all, r.MSISDN)
	}
	for _, n := range r.Numbers {
		all = append(all, n.MSISDN)
	}
	return all
}

// Number is a further MSISDN.
type Number struct {
	MSISDN gsmmap.Address `json:"msisdn"`
	// Service is what a call to it is for, if the call does not say (multi-numbering, TS 29.007).
	Service Service `json:"service,omitzero"`
	// Changed marks a former number: calls to it fail with numberChanged.
	Changed bool `json:"changed,omitzero"`
}

// Location is where a subscriber is registered. The HLR keeps it.
type Location struct {
	VLR  gsmmap.Address `json:"vlr,omitzero"`
	MSC  gsmmap.Address `json:"msc,omitzero"`
	LMSI gsmmap.LMSI    `json:"lmsi,omitempty"`
	// Since is the time of the last location update.
	Since time.Time `json:"since,omitzero"`
	// Updating says that this update has not finished.
	Updating bool `json:"updating,omitzero"`
	// CAMELPhases are those that the VLR has.
	CAMELPhases gsmmap.SupportedCamelPhases `json:"camelPhases,omitzero"`

	// Each of these makes the subscriber not reachable (TS 23.018 7.2.2.4).
	Purged            bool `json:"purged,omitzero"`
	AreaRestricted    bool `json:"areaRestricted,omitzero"`
	RoamingRestricted bool `json:"roamingRestricted,omitzero"` // the VLR lacks a feature that must apply
	Deregistered      bool `json:"deregistered,omitzero"`      // roaming there is barred

	// Messages outlasts a move to another VLR.
	Messages MessagesWaiting `json:"messagesWaiting,omitzero"`
}

// MessagesWaiting is the message waiting data, MWD (TS 29.002 23.6): why short
// messages cannot be delivered, and who is to be alerted once they can.
type MessagesWaiting struct {
	NotReachable bool `json:"notReachable,omitzero"` // MNRF
	// Reason is what the MSC said of the absence.
	Reason         *gsmmap.AbsentSubscriberDiagnosticSM `json:"reason,omitzero"`
	MemoryFull     bool                                 `json:"memoryFull,omitzero"` // MCEF
	ServiceCentres []gsmmap.Address                     `json:"serviceCentres,omitempty"`
}

// IsZero reports whether nothing is waiting.
func (w MessagesWaiting) IsZero() bool {
	return !w.NotReachable && !w.MemoryFull && len(w.ServiceCentres) == 0
}

func (w MessagesWaiting) clone() MessagesWaiting {
	w.Reason, w.ServiceCentres = clonePointer(w.Reason), slices.Clone(w.ServiceCentres)
	return w
}

// held reports whether a VLR holds the subscriber's profile.
func (l *Location) held() bool { return !l.VLR.IsZero() && !l.Purged && !l.Deregistered }

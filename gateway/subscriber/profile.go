package subscriber

import (
	"slices"

	"github.com/mapgw/mapgw/asn1"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Profile is the part of a subscriber's data that the serving VLR holds too.
//
// Forwarding, barring, waiting and CUG options are lists of settings, each for a
// group of basic services. The one with the narrowest group applies to a call.
type Profile struct {
	MSISDN gsmmap.Address `json:"msisdn,omitzero"`
	// Category is the calling party's category (Q.763 3.11). Zero means an ordinary subscriber.
	Category uint8     `json:"category,omitzero"`
	Services []Service `json:"services"`

	Forwarding      []Forwarding      `json:"forwarding,omitempty"`
	Barring         []Barring         `json:"barring,omitempty"`
	OperatorBarring []OperatorBarring `json:"operatorBarring,omitempty"`
	CUGs            []CUG             `json:"cugs,omitempty"`
	CUGOptions      []CUGOptions      `json:"cugOptions,omitempty"`

	CLIP Presentation `json:"clip,omitzero"`
	CLIR Restriction  `json:"clir,omitzero"`
	COLP Presentation `json:"colp,omitzero"`
	COLR bool         `json:"colr,omitzero"`

	Waiting    []Waiting `json:"waiting,omitempty"`
	Hold       bool      `json:"hold,omitzero"`
	Deflection bool      `json:"deflection,omitzero"`
	Multicall  Multicall `json:"multicall,omitzero"`
	Priority   *Priority `json:"priority,omitzero"`
	// Supplementary lists the services that have no setting: see [SupplementaryCodes].
	Supplementary []gsmmap.SSCode `json:"supplementary,omitempty"`

	CAMEL CAMEL `json:"camel,omitzero"`
}

// Clone returns a copy that shares no memory with p.
func (p *Profile) Clone() *Profile {
	c := *p
	c.CAMEL, c.Supplementary = p.CAMEL.clone(), slices.Clone(p.Supplementary)
	c.Services, c.Forwarding, c.Barring = slices.Clone(p.Services), slices.Clone(p.Forwarding), slices.Clone(p.Barring)
	c.OperatorBarring, c.Waiting = slices.Clone(p.OperatorBarring), slices.Clone(p.Waiting)
	c.CUGs, c.CUGOptions, c.Priority = slices.Clone(p.CUGs), slices.Clone(p.CUGOptions), clonePointer(p.Priority)
	for i, f := range c.Forwarding {
		c.Forwarding[i].Subaddress = slices.Clone(f.Subaddress)
	}
	for i, g := range c.CUGs {
		c.CUGs[i].Services = slices.Clone(g.Services)
	}
	for i, o := range c.CUGOptions {
		c.CUGOptions[i].Preferential = clonePointer(o.Preferential)
	}
	return &c
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// Condition says when a call is forwarded.
type Condition string

// The conditions.
const (
	CFU   Condition = "unconditional"
	CFB   Condition = "busy"
	CFNRy Condition = "noReply"
	CFNRc Condition = "notReachable"
)

// Forwarding is a setting of call forwarding (TS 23.082).
type Forwarding struct {
	Condition Condition `json:"condition"`
	Service   Service   `json:"service,omitzero"`
	// To is absent while the forwarding is not registered.
	To         gsmmap.Address              `json:"to,omitzero"`
	Subaddress gsmmap.ISDNSubaddressString `json:"subaddress,omitempty"`
	Inactive   bool                        `json:"inactive,omitzero"`
	// NoReplyTime is 5 to 30 seconds. Zero leaves it to the network.
	NoReplyTime     uint8 `json:"noReplyTime,omitzero"`
	NotifyCaller    bool  `json:"notifyCaller,omitzero"`
	NotifyForwarder bool  `json:"notifyForwarder,omitzero"`
	// HideNumber keeps the subscriber's number from the forwarded-to party.
	HideNumber bool `json:"hideNumber,omitzero"`
}

// Program is a barring program.
type Program string

// The programs.
const (
	BAOC     Program = "baoc"      // all outgoing calls
	BOIC     Program = "boic"      // outgoing international calls
	BOICExHC Program = "boic-exhc" // those, except to the home country
	BAIC     Program = "baic"      // all incoming calls
	BICRoam  Program = "bic-roam"  // incoming calls outside the home country
)

// Barring is a setting of call barring (TS 23.088).
type Barring struct {
	Program  Program `json:"program"`
	Service  Service `json:"service,omitzero"`
	Inactive bool    `json:"inactive,omitzero"`
}

// OperatorBarring is a category of operator determined barring (TS 23.015).
type OperatorBarring string

// The categories.
const (
	BarOutgoing                OperatorBarring = "outgoing"
	BarInternational           OperatorBarring = "international"
	BarInternationalExHome     OperatorBarring = "internationalExceptHome"
	BarInterzonal              OperatorBarring = "interzonal"
	BarInterzonalExHome        OperatorBarring = "interzonalExceptHome"
	BarOutgoingAbroad          OperatorBarring = "outgoingAbroad"
	BarPremiumInformation      OperatorBarring = "premiumInformation"
	BarPremiumEntertainment    OperatorBarring = "premiumEntertainment"
	BarSupplementaryServices   OperatorBarring = "supplementaryServices"
	BarIncoming                OperatorBarring = "incoming"
	BarIncomingAbroad          OperatorBarring = "incomingAbroad"
	BarIncomingOutsideZone     OperatorBarring = "incomingOutsideZone"
	BarRoaming                 OperatorBarring = "roaming"
	BarRoamingAbroad           OperatorBarring = "roamingAbroad"
	BarForwarding              OperatorBarring = "forwarding"
	BarForwardingInternational OperatorBarring = "forwardingInternational"
	BarForwardingInterzonal    OperatorBarring = "forwardingInterzonal"
)

// Interlock is a closed user group's interlock code. Its text is 8 hexadecimal digits.
type Interlock [4]byte

// MarshalText implements encoding.TextMarshaler.
func (i Interlock) MarshalText() ([]byte, error) { return asn1.Octets(i[:]).MarshalText() }

// UnmarshalText implements encoding.TextUnmarshaler.
func (i *Interlock) UnmarshalText(text []byte) error {
	return parseHex("an interlock code", i[:], text)
}

// CUG is membership of a closed user group (TS 23.085).
type CUG struct {
	Index     gsmmap.CUGIndex `json:"index"`
	Interlock Interlock       `json:"interlock"`
	// At most one of these bars calls within the group.
	BarIncoming bool `json:"barIncoming,omitzero"`
	BarOutgoing bool `json:"barOutgoing,omitzero"`
	// Services are those that the group is for. None means all.
	Services []Service `json:"services,omitempty"`
}

// CUGOptions says what a member of closed user groups may do outside them.
type CUGOptions struct {
	Service        Service          `json:"service,omitzero"`
	Preferential   *gsmmap.CUGIndex `json:"preferential,omitzero"`
	OutgoingAccess bool             `json:"outgoingAccess,omitzero"`
	IncomingAccess bool             `json:"incomingAccess,omitzero"`
}

// Presentation is a subscription to CLIP or COLP (TS 23.081). The zero value is none.
type Presentation string

// The subscriptions.
const (
	Presented Presentation = "on"
	Override  Presentation = "override" // even a restricted number is shown
)

// Restriction is a subscription to CLIR (TS 23.081). The zero value is none.
type Restriction string

// The modes.
const (
	Permanent           Restriction = "permanent"
	RestrictedByDefault Restriction = "restrictedByDefault"
	AllowedByDefault    Restriction = "allowedByDefault"
)

// Waiting is a setting of call waiting (TS 23.083). A subscriber with none lacks the service.
type Waiting struct {
	Service  Service `json:"service,omitzero"`
	Inactive bool    `json:"inactive,omitzero"`
}

// Multicall is the limits on parallel bearers (TS 23.135). The zero value is no subscription.
type Multicall struct {
	Subscribed uint8 `json:"subscribed"` // Nbr_SB, 2 to 7
	User       uint8 `json:"user"`       // Nbr_User, 1 to Subscribed
}

// Priority is a subscription to eMLPP (TS 23.067).
type Priority struct {
	Maximum gsmmap.EMLPPPriority `json:"maximum"`
	Default gsmmap.EMLPPPriority `json:"default"`
}

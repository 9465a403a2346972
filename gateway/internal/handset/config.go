// Package handset is a simulated radio side: handsets that attach, answer in set ways, call, and use short messages and USSD.
package handset

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Config describes the handsets in an MSC's area.
type Config struct {
	// Cell is where they all are. The default is 001-01-1-1.
	Cell vlr.Cell `yaml:"cell"`
	// LTECell is where those with an SGs association are. The default is 001-01-1-1.
	LTECell  vlr.LTECell `yaml:"lte-cell"`
	Handsets []Spec      `yaml:"handsets"`
}

// Spec describes a handset, or Count of them with consecutive IMSIs.
type Spec struct {
	IMSI      gsmmap.IMSI `yaml:"imsi" required:"true"`
	Count     int         `yaml:"count" range:"1..10000000"`
	Behaviour Behaviour   `yaml:"behaviour"`
	State     State       `yaml:"state"`
	// RingTime is how long a handset rings before it answers.
	RingTime time.Duration `yaml:"ring-time"`
	IMEI     gsmmap.IMEI   `yaml:"imei"`
	// USSDReply is what its user answers when the network asks. The default is 1.
	USSDReply string `yaml:"ussd-reply"`
	// Association makes it attach through an SGSN or an MME, by which it is then paged.
	Association vlr.Association `yaml:"association"`
	// HandOverTo is a neighbour's cell, to which each call that it answers is handed over after HandOverAfter.
	HandOverTo    vlr.Cell      `yaml:"hand-over-to"`
	HandOverAfter time.Duration `yaml:"hand-over-after"`
	// UMTSOnly makes it a handset without GSM, which matters only to a handover.
	UMTSOnly bool `yaml:"umts-only"`
	// K and OPc are the card's Milenage keys.
	K   subscriber.Key `yaml:"k"`
	OPc subscriber.Key `yaml:"opc"`
}

// Validate checks that the last IMSI exists.
func (s *Spec) Validate() error {
	if len(s.nth(max(s.Count, 1)-1)) != len(s.IMSI.String()) {
		return errors.New("count runs past the last IMSI of that length")
	}
	return nil
}

func (s *Spec) nth(i int) string {
	first := s.IMSI.String()
	n, _ := strconv.ParseUint(first, 10, 64)
	return fmt.Sprintf("%0*d", len(first), n+uint64(i))
}

// Behaviour is what a handset does about a call.
type Behaviour string

// The behaviours. The default is Answer.
const (
	Answer Behaviour = "answer"
	Busy   Behaviour = "busy"   // user determined user busy
	Ring   Behaviour = "ring"   // it never answers by itself
	Silent Behaviour = "silent" // it does not respond to paging
	// These answer too. When a second call waits, they hold the first, take that one, and join the two.
	Multiparty Behaviour = "multiparty"
	Transfer   Behaviour = "transfer"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Behaviour) UnmarshalText(text []byte) error {
	return oneOf(b, text, Answer, Busy, Ring, Silent, Multiparty, Transfer)
}

// State is how a handset stands once the node has started.
type State string

// The states. The default is Attached.
const (
	Attached     State = "attached"
	Detached     State = "detached"
	Forgotten    State = "forgotten"    // it has registered, and the VLR has lost its record
	Unregistered State = "unregistered" // it is on, and has told no one
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *State) UnmarshalText(text []byte) error {
	return oneOf(s, text, Attached, Detached, Forgotten, Unregistered)
}

func oneOf[T ~string](v *T, text []byte, values ...T) error {
	if *v = T(text); !slices.Contains(values, *v) {
		return fmt.Errorf("%q is not one of %v", text, values)
	}
	return nil
}

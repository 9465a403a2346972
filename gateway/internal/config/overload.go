package config

import (
	"slices"
	"time"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Overload says when a node refuses new work.
type Overload struct {
	// MaxWait is how long new work may have queued. The default is 50 ms, and 0s is no limit.
	MaxWait *time.Duration `yaml:"max-wait"`
	// EmergencyNumbers are those whose calls go first, beside 112, 911 and the MSC's own.
	EmergencyNumbers []gsmmap.Address `yaml:"emergency-numbers"`
}

// Wait returns the limit in force.
func (o Overload) Wait() time.Duration {
	if o.MaxWait == nil {
		return 50 * time.Millisecond
	}
	return *o.MaxWait
}

// IsEmergency returns the test for a call that congestion must not stop.
func (n *Node) IsEmergency() func(iam *isup.Message) bool {
	numbers := []string{"112", "911"}
	for _, a := range n.Overload.EmergencyNumbers {
		numbers = append(numbers, a.Digits())
	}
	if n.MSC != nil && !n.MSC.Emergency.RouteTo.IsZero() {
		numbers = append(numbers, n.MSC.Emergency.RouteTo.Digits())
	}
	dialling := n.SwitchConfig().Dialling
	return func(iam *isup.Message) bool {
		called, _ := isup.Get[isup.CalledPartyNumber](iam)
		return slices.Contains(numbers, called.Digits) || slices.Contains(numbers, dialling.International(called.Nature, called.Digits))
	}
}

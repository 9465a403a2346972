package calls

import (
	"fmt"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

func referenceOf(node string, number []byte) string {
	if len(number) == 0 {
		return ""
	}
	return fmt.Sprintf("%s/%x", tail(node), number)
}

// originates reports whether an InitialDP comes before its leg's routeing.
func originates(arg *cap.InitialDPArg) bool {
	return arg.EventTypeBCSM != nil && *arg.EventTypeBCSM < cap.EventTypeBCSMTermAttemptAuthorized
}

// camelOwner returns the call whose switch has begun a dialogue with a gsmSCF, if any.
func (j *Joiner) camelOwner(r *dissect.Record) *Call {
	if len(r.TCAP.Operations) == 0 {
		return nil
	}
	arg, ok := cap.Canonical(r.TCAP.Operations[0].Value).(*cap.InitialDPArg)
	if !ok {
		return nil
	}
	from, _ := nodes(r)
	called := tail(dissect.CalledIn(arg))
	clues := []clue{{reference, referenceOf(arg.MSCAddress.Digits(), arg.CallReferenceNumber), 0}}
	// A handset's own call is a new one, whatever other call its subscriber is in.
	if len(arg.CalledPartyBCDNumber) == 0 {
		clues = append(clues, clue{arrived, called, from}, clue{imsi, arg.IMSI.String(), 0}, clue{msisdn, tail(arg.RedirectingPartyID.Digits()), 0})
		if !originates(arg) {
			clues = append(clues, clue{msisdn, called, 0})
		}
	}
	for _, k := range clues {
		if c := j.latest(k); c != nil {
			return c
		}
	}
	return nil
}

// learnCAMEL notes where a gsmSSF will send the call next.
func (j *Joiner) learnCAMEL(c *Call, r *dissect.Record) {
	from, to := nodes(r)
	for _, op := range r.TCAP.Operations {
		switch arg := cap.Canonical(op.Value).(type) {
		case *cap.InitialDPArg:
			c.routed = true
			j.offer(clue{reference, referenceOf(arg.MSCAddress.Digits(), arg.CallReferenceNumber), 0}, c)
			if originates(arg) {
				j.offer(clue{steered, tail(dissect.CalledIn(arg)), from}, c)
			}
		case *cap.ConnectArg:
			if j.unsteer(c); len(arg.DestinationRoutingAddress) > 0 {
				j.offer(clue{steered, tail(arg.DestinationRoutingAddress[0].Digits()), to}, c)
			}
		case *cap.EstablishTemporaryConnectionArg:
			j.offer(clue{steered, tail(cap.GenericNumber(arg.AssistingSSPIPRoutingAddress).Digits()), to}, c)
		case *cap.ReleaseCallArg:
			j.unsteer(c)
		}
	}
}

func (j *Joiner) unsteer(c *Call) {
	for _, k := range c.clues {
		if k.kind == steered {
			j.withdraw(k, c)
		}
	}
}

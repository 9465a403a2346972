package osmocom

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// argument returns a SEQUENCE of TS 24.080 4.4.2 that begins with an SS code, or nil if a value is out of range.
func argument(tag asn1.Tag, code gsmmap.SSCode, rest func(*asn1.Encoder)) []byte {
	e := asn1.NewEncoder(nil)
	all := e.Open(asn1.TagSequence)
	e.Octet(tag, byte(code))
	rest(&e)
	e.Close(all)
	b, err := e.Finish()
	if err != nil {
		return nil
	}
	return b
}

func notifySS(code gsmmap.SSCode, indicator func(*asn1.Encoder)) []byte {
	return argument(asn1.Context|1, code, indicator)
}

// notification returns the NotifySS-Arg for one of ISUP's generic notifications, or nil if there is none.
func notification(s msc.Signal) []byte {
	const conferenceEstablished, transferAlerting, transferActive = 66, 105, 106
	switch s.Notification {
	case isup.NotifyRemoteHold, isup.NotifyRemoteRetrieval:
		return notifySS(gsmmap.SSCodeHold, func(e *asn1.Encoder) { e.Int(asn1.Context|15, int64(isup.NotifyRemoteRetrieval-s.Notification), 0, 1) })
	case conferenceEstablished:
		return notifySS(gsmmap.SSCodeMultiPTY, func(e *asn1.Encoder) { e.Null(asn1.Context | 16) })
	case transferAlerting, transferActive:
		return notifySS(gsmmap.SSCodeECT, func(e *asn1.Encoder) {
			defer e.Close(e.Open(asn1.Context | 19))
			if e.Int(asn1.Context|0, int64(s.Notification-transferAlerting), 0, 1); !s.Number.IsZero() {
				defer e.Close(e.Open(asn1.Context | 1)) // rdn
				defer e.Close(e.Open(asn1.Context | 0)) // presentationAllowedAddress
				s.Number.EncodeElement(e, asn1.Context|0, 1, 9)
			}
		})
	}
	return nil
}

func chargeAdvice(service gsmmap.SSCode, a msc.ChargeAdvice) []byte {
	return argument(asn1.Context|0, service, func(e *asn1.Encoder) {
		defer e.Close(e.Open(asn1.Context | 1))
		for i, value := range [...]int{a.E1, a.E2, a.E3, a.E4, a.E5, a.E6, a.E7} {
			if value > 0 || a.Zero[i] {
				e.Int(asn1.Context|asn1.Tag(i+1), int64(value), 0, 8191)
			}
		}
	})
}

// NotifyForwarded implements msc.ForwardingNotifier. MNCC reaches only a subscriber who is in a call.
func (r *Radio) NotifyForwarded(imsi gsmmap.IMSI, condition subscriber.Condition) {
	const incomingCallForwarded byte = 2
	s, err := r.mncc.get()
	if err != nil {
		return
	}
	code := gsmmap.SSCodeCFB
	if condition == subscriber.CFNRy {
		code = gsmmap.SSCodeCFNRY
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.calls {
		if c.imsi == imsi && c.offered {
			c.invoke(opNotifySS, notifySS(code, func(e *asn1.Encoder) { e.Octet(asn1.Context|5, incomingCallForwarded) }))
			return
		}
	}
}

// AdviseCharge implements msc.Adviser.
func (r *Radio) AdviseCharge(ctx context.Context, _ gsmmap.IMSI, party msc.Party, service gsmmap.SSCode, a msc.ChargeAdvice) error {
	c, ok := party.(*call)
	if !ok {
		return errors.New("the call is not OsmoMSC's")
	}
	advised := make(chan bool, 1)
	c.socket.mu.Lock()
	c.invoke(opForwardChargeAdvice, chargeAdvice(service, a))
	c.advised, c.adviceID = advised, c.lastID
	c.socket.mu.Unlock()
	if service == gsmmap.SSCodeAOCI {
		return nil
	}
	select {
	case ok := <-advised:
		if !ok {
			return errors.New("the handset has refused the charge advice")
		}
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

package osmocom

import (
	"cmp"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/services"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/osmo/mncc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// The codes of TS 24.008 10.5.4.9.
const (
	typeInternational      = 1
	planISDN               = 1
	presentationRestricted = 1
	networkProvided        = 3
)

// maxCallRef is the highest that we may choose.
const maxCallRef = 0x7fffffff

// call is the handset's end of a radio leg. It implements msc.Party.
type call struct {
	socket  *socket
	ref     mncc.CallRef
	network msc.Party
	circuit msc.Circuit
	// offered says that the handset has had an answer to its Setup, or has been sent one.
	offered, alerted, answered bool
	// asked is the hold or retrieval that awaits its answer.
	asked mncc.Type
	facilities
}

func disconnect(cause isup.Cause) msc.Signal { return msc.Signal{Type: msc.Disconnect, Cause: cause} }

func international(digits string) *mncc.Number {
	if digits == "" {
		return nil
	}
	return &mncc.Number{Type: typeInternational, Plan: planISDN, Screening: networkProvided, Digits: digits}
}

// Setup implements msc.Radio.
func (r *Radio) Setup(setup msc.Setup, network msc.Party) (msc.Party, error) {
	s, err := r.mncc.get()
	if err != nil {
		return nil, err
	}
	c := &call{socket: s, network: network, circuit: setup.Circuit, offered: true}
	if c.imsi = setup.IMSI; setup.Service.Group() != subscriber.Speech {
		network.Signal(disconnect(isup.CauseIncompatibleDestination))
		return c, nil
	}
	// Called digits would be looked up as an MSISDN, so the IMSI stands alone.
	p := &mncc.Packet{
		Type: mncc.SetupReq, Speech: true, IMSI: setup.IMSI.String(), Calling: international(setup.Calling), Redirecting: international(setup.Redirecting),
	}
	if setup.Withheld && p.Calling == nil {
		p.Calling = &mncc.Number{Presentation: presentationRestricted, Screening: networkProvided}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.over {
		return nil, errors.New("the MNCC socket has closed")
	}
	for c.ref == 0 || s.calls[c.ref] != nil {
		s.last = s.last%maxCallRef + 1
		c.ref = s.last
	}
	s.calls[c.ref] = c
	c.send(p)
	return c, nil
}

// originate takes a handset's call. Only the socket's reader calls it.
func (s *socket) originate(p *mncc.Packet) {
	c := &call{socket: s, ref: p.CallRef}
	o, cause := origination(p)
	c.imsi = o.IMSI
	s.mu.Lock()
	if cause != 0 {
		c.send(&mncc.Packet{Type: mncc.RejReq, Cause: uint8(cause)})
		s.mu.Unlock()
		return
	}
	s.calls[c.ref] = c
	s.mu.Unlock()
	c.network = s.radio.msc.Originate(o, c)
}

func origination(p *mncc.Packet) (o msc.Origination, refusal isup.Cause) {
	o.IMSI, _ = gsmmap.ParseIMSI(p.IMSI) // a handset without a SIM has none
	switch {
	case p.InvokeCLIR:
		o.CLIR = services.CLIRInvoke
	case p.SuppressCLIR:
		o.CLIR = services.CLIRSuppress
	}
	switch {
	case p.Emergency:
		o.Service = subscriber.EmergencyCalls
		return o, 0
	case !p.Speech:
		return o, isup.CauseBearerNotImplemented
	case p.Called == nil:
		return o, isup.CauseInvalidNumberFormat
	}
	var err error
	// MAP's natures of address have the codes of TS 24.008.
	if o.Called, err = gsmmap.NewAddress(gsmmap.Nature(p.Called.Type), gsmmap.PlanISDN, p.Called.Digits); err != nil || p.Called.Digits == "" {
		return o, isup.CauseInvalidNumberFormat
	}
	return o, 0
}

// send queues a packet of the call. The caller holds the socket's lock.
func (c *call) send(p *mncc.Packet) {
	p.CallRef = c.ref
	c.socket.send(p)
}

// Signal implements msc.Party.
func (c *call) Signal(signal msc.Signal) {
	s := c.socket
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls[c.ref] != c || c.signalFacility(signal) {
		return
	}
	switch cause := uint8(cmp.Or(signal.Cause, isup.CauseNormalClearing)); signal.Type {
	case msc.Proceeding:
		c.offered, c.circuit = true, signal.Circuit
		c.send(&mncc.Packet{Type: mncc.RTPCreate})
		c.send(&mncc.Packet{Type: mncc.CallProcReq})
	case msc.Alerting:
		c.send(&mncc.Packet{Type: mncc.AlertReq})
	case msc.Connect:
		c.answered = true
		c.send(&mncc.Packet{Type: mncc.SetupRsp, Connected: international(signal.Number.Digits())})
	case msc.Disconnect:
		delete(s.calls, c.ref)
		c.send(&mncc.Packet{Type: map[bool]mncc.Type{true: mncc.DiscReq, false: mncc.RejReq}[c.offered], Cause: cause})
	case msc.Accepted:
		c.send(&mncc.Packet{Type: map[mncc.Type]mncc.Type{mncc.HoldInd: mncc.HoldCnf, mncc.RetrieveInd: mncc.RetrieveCnf}[c.asked]})
	case msc.Rejected:
		c.send(&mncc.Packet{Type: map[mncc.Type]mncc.Type{mncc.HoldInd: mncc.HoldRej, mncc.RetrieveInd: mncc.RetrieveRej}[c.asked], Cause: cause})
	default:
	}
}

// receive takes a packet, under the socket's lock, and returns what the network is to be signalled.
func (c *call) receive(p *mncc.Packet) (signal msc.Signal) {
	switch p.Type {
	case mncc.RTPCreate:
		c.send(&mncc.Packet{Type: mncc.RTPConnect, RTP: c.socket.radio.cfg.rtp(c.circuit), PayloadType: p.PayloadType, FrameType: p.FrameType})
	case mncc.AlertInd:
		c.alerted, signal.Type = true, msc.Alerting
	case mncc.SetupCnf:
		c.answered, signal.Type = true, msc.Connect
		c.send(&mncc.Packet{Type: mncc.SetupComplReq})
	case mncc.HoldInd:
		c.asked, signal.Type = p.Type, msc.Hold
	case mncc.RetrieveInd:
		c.asked, signal.Type = p.Type, msc.Retrieve
	case mncc.FacilityInd:
		return c.receiveFacility(p)
	case mncc.StartDTMFInd: // tones are speech, which is not ours
		c.send(&mncc.Packet{Type: mncc.StartDTMFRej, Cause: uint8(isup.CauseServiceNotAvailable)})
	case mncc.StopDTMFInd:
		c.send(&mncc.Packet{Type: mncc.StopDTMFRsp})
	case mncc.DiscInd, mncc.RelInd, mncc.RelCnf, mncc.RejInd:
		return c.cleared(p)
	default:
	}
	return signal
}

func (c *call) cleared(p *mncc.Packet) msc.Signal {
	delete(c.socket.calls, c.ref)
	cause := cmp.Or(isup.Cause(p.Cause), isup.CauseNormalClearing)
	if p.Type == mncc.DiscInd {
		c.send(&mncc.Packet{Type: mncc.RelReq, Cause: uint8(cause)})
	}
	// OsmoMSC says "no user responding" of a handset that rang, too.
	if cause == isup.CauseNoUserResponding && c.alerted && !c.answered {
		cause = isup.CauseNoAnswer
	}
	return disconnect(cause)
}

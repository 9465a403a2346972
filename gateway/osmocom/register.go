package osmocom

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	maxRequests = 1024
	// requestTime is less than the 20 s that the guide has OsmoMSC wait.
	requestTime = 15 * time.Second
)

func (r *Radio) admits(remote net.Addr) bool {
	ip := remote.(*net.TCPAddr).AddrPort().Addr().Unmap()
	return r.cfg.Peers == nil && ip.IsLoopback() || slices.ContainsFunc(r.cfg.Peers, func(p netip.Prefix) bool { return p.Contains(ip) })
}

// accept serves one OsmoMSC. A new connection replaces the old, which a restart may have left behind.
func (r *Radio) accept() {
	for leave := func() {}; ; {
		conn, err := r.listener.Accept()
		switch {
		case r.life.Err() != nil:
			leave()
			return
		case err != nil:
			r.fault("accept_failed", err)
			time.Sleep(redialTime)
			continue
		case !r.admits(conn.RemoteAddr()):
			r.fault("unknown_peer", fmt.Errorf("%v is not among peers", conn.RemoteAddr()))
			_ = conn.Close()
			continue
		}
		leave()
		s, ended := newSession(&r.adapter, ipa.New(conn, ""), true), make(chan struct{})
		leave = func() { s.conn.Close(); <-ended }
		r.gsup.up(&r.adapter, s)
		go func() {
			defer close(ended)
			defer s.conn.Close()
			r.gsup.down(&r.adapter, s.run(func(m *gsup.Message) { r.handle(s, m) }, r.acceptTransaction))
		}()
	}
}

// start runs work beside the link's reader, and reports false if too much does already.
func (r *Radio) start(work func(context.Context)) bool {
	select {
	case r.busy <- struct{}{}:
	default:
		r.fault("too_many_requests", nil)
		return false
	}
	r.running.Go(func() {
		defer func() { <-r.busy }()
		ctx, cancel := context.WithTimeout(r.life, requestTime)
		defer cancel()
		work(ctx)
	})
	return true
}

func (r *Radio) handle(s *session, m *gsup.Message) {
	var serve func(context.Context, *session, *gsup.Message, *gsup.Message) error
	switch {
	case m.Type == gsup.AuthFailureReport:
		r.fault("authentication_failed", nil)
		return
	case m.Type == gsup.SendAuthInfo && m.CS:
		serve = r.sendAuthInfo
	case m.Type == gsup.UpdateLocation && m.CS:
		serve = r.updateLocation
	case m.Type == gsup.PurgeMS && m.CS:
		serve = r.purgeMS
	case m.Type == gsup.CheckIMEI:
		serve = r.checkIMEI
	case m.Type == gsup.MOForwardSM:
		serve = r.moForwardSM
	case m.Type == gsup.ReadyForSM:
		serve = r.readyForSM
	default:
		s.unknown(m)
		return
	}
	if !r.start(func(ctx context.Context) {
		answer := m.Reply()
		switch err := serve(ctx, s, m, answer); {
		case err == nil:
		case m.Type == gsup.MOForwardSM || m.Type == gsup.ReadyForSM:
			if answer.Type, answer.RPCause = m.Type.Error(), rpCause(err); !errors.As(err, new(gsmmap.ErrorCode)) {
				r.fault("request_failed", err)
			}
		default:
			answer = m.Refusal(r.causeOf(err))
		}
		_ = s.send(answer) // a failure ends the link
	}) {
		_ = s.send(m.Refusal(gsup.Congestion))
	}
}

// causeOf returns what the handset is told.
func (r *Radio) causeOf(err error) gsup.Cause {
	switch {
	case errors.Is(err, gsmmap.ErrUnknownSubscriber), errors.Is(err, vlr.ErrNoKeys):
		return gsup.IMSIUnknown
	case errors.Is(err, gsmmap.ErrRoamingNotAllowed):
		return gsup.PLMNNotAllowed
	}
	r.fault("request_failed", err)
	return gsup.NetworkFailure
}

func (r *Radio) sendAuthInfo(ctx context.Context, _ *session, m, result *gsup.Message) error {
	var resync *gsmmap.ReSynchronisationInfo
	if m.AUTS != nil {
		resync = &gsmmap.ReSynchronisationInfo{RAND: m.RAND, AUTS: m.AUTS}
	}
	// One quintuplet fits a UDT, which every HLR and STP can carry.
	sets, err := r.msc.VLR.AuthenticationSets(ctx, m.IMSI, 1, resync)
	if err == nil {
		result.Vectors = vectorsOf(sets)
	}
	return err
}

func (r *Radio) updateLocation(ctx context.Context, s *session, m, _ *gsup.Message) error {
	defer r.updates.begin(m.IMSI)()
	if err := r.msc.VLR.LocationUpdate(ctx, m.IMSI, vlr.Contact{}); err != nil {
		return err
	}
	profile := r.msc.VLR.Profile(m.IMSI)
	if profile == nil {
		return errors.New("the HLR cancelled the location during its update")
	}
	return order(ctx, s, &gsup.Message{Type: gsup.InsertSubscriberData, IMSI: m.IMSI, MSISDN: profile.MSISDN.Digits()})
}

func (r *Radio) purgeMS(_ context.Context, _ *session, m, _ *gsup.Message) error {
	r.msc.VLR.Detach(m.IMSI)
	return nil
}

// checkIMEI asks the MSC's EIR. Without one every handset passes, as at OsmoHLR.
func (r *Radio) checkIMEI(ctx context.Context, _ *session, m, result *gsup.Message) error {
	const length = 15 // OsmoMSC leaves out the last digit, which is sent as 0
	imei, err := gsmmap.ParseIMEI((m.IMEI + "0")[:min(len(m.IMEI)+1, length)])
	if err == nil {
		err = r.msc.VLR.CheckIMEI(ctx, imei)
	}
	if result.IMEIRefused = errors.Is(err, gsmmap.ErrIllegalEquipment); result.IMEIRefused {
		return nil
	}
	return err
}

// order sends OsmoMSC a request. It is no fault if it has no such subscriber.
func order(ctx context.Context, s *session, m *gsup.Message) error {
	m.CS = true
	answer, err := s.ask(ctx, m)
	if err == nil && answer.Type != m.Type.Result() && answer.Cause != gsup.IMSIUnknown {
		err = fmt.Errorf("OsmoMSC answered %v with cause %d", m.Type, answer.Cause)
	}
	return err
}

func (r *Radio) tell(ctx context.Context, m *gsup.Message) {
	ctx, cancel := context.WithTimeout(ctx, vtyTime)
	defer cancel()
	s, err := r.gsup.get()
	if err == nil {
		err = order(ctx, s, m)
	}
	if err != nil {
		r.fault("not_delivered", err)
	}
}

// Renumber implements vlr.Register.
func (r *Radio) Renumber(ctx context.Context, imsi gsmmap.IMSI, msisdn gsmmap.Address) {
	r.tell(ctx, &gsup.Message{Type: gsup.InsertSubscriberData, IMSI: imsi, MSISDN: msisdn.Digits()})
}

// Cancel implements vlr.Register.
func (r *Radio) Cancel(ctx context.Context, imsi gsmmap.IMSI, withdrawn bool) {
	r.tell(ctx, &gsup.Message{Type: gsup.LocationCancel, IMSI: imsi, Withdrawn: withdrawn})
}

// Find implements vlr.Register. OsmoMSC says nothing on GSUP of a detach or a cell, so it asks the VTY.
func (r *Radio) Find(ctx context.Context, imsi gsmmap.IMSI) (attached bool, _ vlr.Cell, _ error) {
	found, err := r.vty.subscriber(ctx, imsi)
	if err != nil {
		r.fault("vty_failed", err)
		return false, vlr.Cell{}, err
	}
	cell, err := r.cfg.cell(found.area, found.cell)
	if err != nil {
		cell = vlr.Cell{}
	}
	return found.attached, cell, nil
}

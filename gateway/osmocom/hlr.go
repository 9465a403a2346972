package osmocom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/osmo/ctrl"
	"github.com/mapgw/mapgw/internal/osmo/gsup"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
	gsmmap "github.com/mapgw/mapgw/map"
)

// HLRConfig says where OsmoHLR is. The defaults are its own, on loopback.
type HLRConfig struct {
	GSUP string `yaml:"gsup"`
	CTRL string `yaml:"ctrl"`
	// Name is the GSUP link's. No two links to one OsmoHLR may have the same.
	Name string `yaml:"name"`
}

// Validate checks the addresses.
func (c *HLRConfig) Validate() error {
	return cmp.Or(checkAddress("gsup", c.GSUP), checkAddress("ctrl", c.CTRL))
}

// HLR is a subscriber store whose subscribers, numbers and keys are OsmoHLR's.
// What OsmoHLR lacks is in the store that it embeds. It implements hlr.Upstream.
type HLR struct {
	subscriber.Store
	adapter
	gsup     link[session]
	ctrl     link[ctrl.Client]
	handsets atomic.Pointer[vlr.Transactions]
}

// NewHLR starts the links to OsmoHLR. own stays the caller's.
func NewHLR(cfg HLRConfig, own subscriber.Store, o Options) *HLR {
	h := &HLR{Store: own}
	h.init(o)
	h.gsup.name, h.ctrl.name = "OsmoHLR GSUP", "OsmoHLR CTRL"
	h.gsup.keep(&h.adapter, "tcp", cmp.Or(cfg.GSUP, "127.0.0.1:4222"), func(c net.Conn) error {
		return h.serveGSUP(newSession(&h.adapter, ipa.New(c, cmp.Or(cfg.Name, "mapgw")), false))
	})
	h.ctrl.keep(&h.adapter, "tcp", cmp.Or(cfg.CTRL, "127.0.0.1:4259"), func(c net.Conn) error {
		conn := ipa.New(c, "")
		client := ctrl.NewClient(conn)
		h.ctrl.up(&h.adapter, client)
		return pinging(conn, func() error { return client.Run(silenceTime) })
	})
	return h
}

// Close ends the links, and leaves the embedded store open.
func (h *HLR) Close() error {
	h.stop()
	h.running.Wait()
	return nil
}

// Links returns their states.
func (h *HLR) Links() []Link { return []Link{h.gsup.state(), h.ctrl.state()} }

func (h *HLR) serveGSUP(s *session) error {
	ended := make(chan error)
	go func() {
		ended <- s.run(func(m *gsup.Message) {
			// What these two bring is read from CTRL whenever it is needed.
			if m.Type == gsup.InsertSubscriberData || m.Type == gsup.DeleteSubscriberData {
				_ = s.send(&gsup.Message{Type: m.Type.Result(), IMSI: m.IMSI, Source: m.Destination}) // a failure ends the link
			} else {
				s.unknown(m)
			}
		}, h.acceptTransaction)
	}()
	select {
	case <-s.conn.Identified: // OsmoHLR ignores what comes before
		h.gsup.up(&h.adapter, s)
		return <-ended
	case err := <-ended:
		return err
	}
}

// entry is what OsmoHLR has of a subscriber.
type entry struct {
	imsi   gsmmap.IMSI
	msisdn gsmmap.Address
	// vlr is zero if the subscriber has not registered, or has at a VLR whose name is no number.
	vlr     gsmmap.Address
	mayCall bool
}

func (h *HLR) lookUp(ctx context.Context, key, digits string) (e entry, _ error) {
	client, err := h.ctrl.get()
	if err != nil {
		return e, err
	}
	if digits == "" || strings.Trim(digits, "0123456789") != "" {
		return e, subscriber.ErrNotFound
	}
	info, err := client.Get(ctx, "subscriber.by-"+key+"-"+digits+".info")
	if refusal, ok := errors.AsType[ctrl.Error](err); ok && (strings.HasPrefix(string(refusal), "No such") || strings.HasPrefix(string(refusal), "Invalid")) {
		return e, subscriber.ErrNotFound
	} else if err != nil {
		return e, err
	}
	fields := map[string]string{}
	for line := range strings.SplitSeq(info, "\n") {
		name, value, _ := strings.Cut(line, "\t")
		fields[name] = value
	}
	e.msisdn, e.vlr, e.mayCall = number(fields["msisdn"]), number(fields["vlr_number"]), fields["nam_cs"] == "1"
	e.imsi, err = gsmmap.ParseIMSI(fields["imsi"])
	return e, err
}

// number returns zero for what is no international number.
func number(digits string) gsmmap.Address {
	if a, err := gsmmap.ParseAddress(digits); err == nil && digits[0] != '0' && strings.Trim(digits, "0123456789") == "" {
		return a
	}
	return gsmmap.Address{}
}

// over lays the entry over our own record.
func (e entry) over(r *subscriber.Record) *subscriber.Record {
	if r.MSISDN = e.msisdn; r.Location.VLR != e.vlr {
		r.Location = subscriber.Location{VLR: e.vlr, MSC: e.vlr, Messages: r.Location.Messages}
	}
	if !e.mayCall {
		r.OperatorBarring = slices.Compact(slices.Sorted(slices.Values(append(r.OperatorBarring, subscriber.BarIncoming, subscriber.BarOutgoing))))
	}
	return r
}

func (h *HLR) find(ctx context.Context, key, digits string) (*subscriber.Record, error) {
	e, err := h.lookUp(ctx, key, digits)
	if err != nil {
		return nil, err
	}
	r, err := h.Store.ByIMSI(ctx, e.imsi)
	if errors.Is(err, subscriber.ErrNotFound) {
		r = subscriber.New(e.imsi, gsmmap.Address{})
	} else if err != nil {
		return nil, err
	}
	return e.over(r), nil
}

// ByIMSI implements subscriber.Store.
func (h *HLR) ByIMSI(ctx context.Context, imsi gsmmap.IMSI) (*subscriber.Record, error) {
	return h.find(ctx, "imsi", imsi.String())
}

// ByMSISDN implements subscriber.Store. Further numbers are in our own store.
func (h *HLR) ByMSISDN(ctx context.Context, msisdn gsmmap.Address) (*subscriber.Record, error) {
	r, err := h.find(ctx, "msisdn", msisdn.Digits())
	if !errors.Is(err, subscriber.ErrNotFound) {
		return r, err
	}
	if r, err = h.Store.ByMSISDN(ctx, msisdn); err != nil || r.MSISDN == msisdn {
		return nil, cmp.Or(err, subscriber.ErrNotFound)
	}
	return h.ByIMSI(ctx, r.IMSI)
}

var errTheirs = fmt.Errorf("%w: subscribers, their numbers and their keys are OsmoHLR's: provision them there", subscriber.ErrInvalid)

// Create implements subscriber.Store, by refusing.
func (*HLR) Create(context.Context, *subscriber.Record) error { return errTheirs }

// Update implements subscriber.Store. A subscriber gets a record in our own store when that is first needed.
func (h *HLR) Update(ctx context.Context, imsi gsmmap.IMSI, change func(*subscriber.Record) error) (*subscriber.Record, error) {
	e, err := h.lookUp(ctx, "imsi", imsi.String())
	if err != nil {
		return nil, err
	}
	own := func(r *subscriber.Record) error {
		r.MSISDN = e.msisdn
		auth := r.Auth
		err := change(r)
		if err == nil && (r.MSISDN != e.msisdn || r.Auth.K != auth.K) {
			err = errTheirs
		}
		r.MSISDN = gsmmap.Address{}
		return err
	}
	r, err := h.Store.Update(ctx, imsi, own)
	if errors.Is(err, subscriber.ErrNotFound) {
		first := subscriber.New(imsi, gsmmap.Address{})
		first.Location = subscriber.Location{VLR: e.vlr, MSC: e.vlr}
		if err = h.Store.Create(ctx, first); err == nil || errors.Is(err, subscriber.ErrExists) {
			r, err = h.Store.Update(ctx, imsi, own)
		}
	}
	if err != nil {
		return nil, err
	}
	e.vlr = r.Location.VLR
	return e.over(r), nil
}

// ask returns a request's result, or its error as MAP has that.
func (h *HLR) ask(ctx context.Context, m *gsup.Message) (*gsup.Message, error) {
	s, err := h.gsup.get()
	if err != nil {
		return nil, err
	}
	m.CS = true
	switch answer, err := s.ask(ctx, m); {
	case err != nil || answer.Type == m.Type.Result():
		return answer, err
	case answer.Cause == gsup.IMSIUnknown:
		return nil, gsmmap.ErrUnknownSubscriber
	case answer.Cause == gsup.PLMNNotAllowed || answer.Cause == gsup.RoamingNotAllowed:
		return nil, gsmmap.ErrRoamingNotAllowed.With(&gsmmap.RoamingNotAllowedParam{RoamingNotAllowedCause: gsmmap.RoamingNotAllowedCausePLMNRoamingNotAllowed})
	default:
		return nil, fmt.Errorf("OsmoHLR answered %v with %v, cause %d", m.Type, answer.Type, answer.Cause)
	}
}

// UpdateLocation implements hlr.Upstream.
func (h *HLR) UpdateLocation(ctx context.Context, imsi gsmmap.IMSI, vlr gsmmap.Address) error {
	// OsmoHLR cancels no old location, so that must be in our store before OsmoHLR forgets it.
	_, err := h.Store.ByIMSI(ctx, imsi)
	if errors.Is(err, subscriber.ErrNotFound) {
		_, err = h.Update(ctx, imsi, func(*subscriber.Record) error { return nil })
	}
	if err == nil {
		_, err = h.ask(ctx, &gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Source: vlr.Digits()})
	}
	return err
}

// SendAuthenticationInfo implements hlr.Upstream.
func (h *HLR) SendAuthenticationInfo(ctx context.Context, arg *gsmmap.SendAuthenticationInfoArg) (*gsmmap.SendAuthenticationInfoRes, error) {
	m := &gsup.Message{Type: gsup.SendAuthInfo, IMSI: arg.IMSI, VectorsAsked: uint8(arg.NumberOfRequestedVectors)}
	if resync := arg.ReSynchronisationInfo; resync != nil {
		m.RAND, m.AUTS = resync.RAND, resync.AUTS
	}
	answer, err := h.ask(ctx, m)
	if errors.Is(err, gsmmap.ErrUnknownSubscriber) { // it says that of a subscriber without keys too
		_, err = h.lookUp(ctx, "imsi", arg.IMSI.String())
		return nil, err
	}
	if err != nil || len(answer.Vectors) == 0 {
		return nil, err
	}
	return &gsmmap.SendAuthenticationInfoRes{AuthenticationSetList: setsOf(answer.Vectors)}, nil
}

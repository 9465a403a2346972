package osmocom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"

	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// MSCConfig says how OsmoMSC is reached.
type MSCConfig struct {
	// Listen is where OsmoMSC finds us as its HLR. The default is 127.0.0.1:4223.
	Listen string `yaml:"listen"`
	// Peers are the addresses that it may connect from. The default is loopback.
	Peers []netip.Prefix `yaml:"peers"`
	// MNCC is the path of its call control socket.
	MNCC string `yaml:"mncc" required:"true"`
	// VTY is its terminal's address. The default is 127.0.0.1:4254.
	VTY string `yaml:"vty"`
	// Network is its MCC-MNC, which it does not tell.
	Network string `yaml:"network" required:"true"`
	// RTP says where speech goes. That of any other circuit is thrown away.
	RTP []RTPRange `yaml:"rtp"`
}

// RTPRange maps a trunk's circuits to RTP addresses: circuit N has the port 2N above Base's.
type RTPRange struct {
	Trunk string         `yaml:"trunk" required:"true"`
	Base  netip.AddrPort `yaml:"base" required:"true"`
}

// Validate checks that every circuit has a port.
func (r *RTPRange) Validate() error {
	if !r.Base.Addr().Is4() || int(r.Base.Port())+2*int(isup.MaxCIC) > 0xffff {
		return errors.New("base must be an IPv4 address with a port of at most 57345")
	}
	return nil
}

// Validate checks the addresses.
func (c *MSCConfig) Validate() error {
	if _, err := c.cell("0", "0"); err != nil {
		return fmt.Errorf("network: %q is not MCC-MNC, such as 001-01", c.Network)
	}
	return cmp.Or(checkAddress("listen", c.Listen), checkAddress("vty", c.VTY))
}

func (c *MSCConfig) cell(area, identity string) (cell vlr.Cell, _ error) {
	err := cell.UnmarshalText([]byte(c.Network + "-" + area + "-" + identity))
	return cell, err
}

// discard is where speech goes that has no other place. OsmoMSC ends a call that has none.
var discard = netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 9)

func (c *MSCConfig) rtp(circuit msc.Circuit) netip.AddrPort {
	for _, r := range c.RTP {
		if r.Trunk == circuit.Trunk {
			return netip.AddrPortFrom(r.Base.Addr(), r.Base.Port()+2*uint16(circuit.CIC))
		}
	}
	return discard
}

// Radio is OsmoMSC as a radio side. It implements msc.Radio, msc.Messenger, vlr.Register and vlr.Transactions.
type Radio struct {
	adapter
	cfg      MSCConfig
	msc      *msc.MSC
	listener net.Listener
	gsup     link[session]
	mncc     link[socket]
	vty      vty
	updates  updates
	// busy has a token for each of OsmoMSC's requests that is being served, and each of ours to it.
	busy chan struct{}
}

// NewRadio opens the GSUP listener. Nothing more happens before [Radio.Connect].
func NewRadio(ctx context.Context, cfg MSCConfig, o Options) (*Radio, error) {
	l, err := new(net.ListenConfig).Listen(ctx, "tcp", cmp.Or(cfg.Listen, "127.0.0.1:4223"))
	if err != nil {
		return nil, fmt.Errorf("GSUP for OsmoMSC: %w", err)
	}
	r := &Radio{cfg: cfg, listener: l, busy: make(chan struct{}, maxRequests), vty: newVTY(cmp.Or(cfg.VTY, "127.0.0.1:4254"))}
	r.init(o)
	r.gsup.name, r.mncc.name = "OsmoMSC GSUP", "OsmoMSC MNCC"
	return r, nil
}

// Connect gives the radio side its MSC, and starts the links.
func (r *Radio) Connect(m *msc.MSC) {
	r.msc = m
	r.running.Go(r.accept)
	r.mncc.keep(&r.adapter, "unixpacket", r.cfg.MNCC, r.serveMNCC)
}

// Close ends the links, and with them the calls.
func (r *Radio) Close() {
	r.stop()
	_ = r.listener.Close()
	r.running.Wait()
	r.vty.close()
}

// Links returns their states.
func (r *Radio) Links() []Link { return []Link{r.gsup.state(), r.mncc.state()} }

var errOnItsOwn = errors.New("OsmoMSC pages and authenticates only on its own")

// Page implements vlr.Radio. OsmoMSC pages when it is given a call, and tells of no other paging's outcome.
func (*Radio) Page(_ context.Context, _ gsmmap.IMSI, p vlr.Paging) (vlr.Contact, error) {
	if !p.ForCall {
		return vlr.Contact{}, errOnItsOwn
	}
	return vlr.Contact{}, nil
}

// Authenticate implements vlr.Radio.
func (*Radio) Authenticate(context.Context, gsmmap.IMSI, vlr.Challenge) (vlr.Response, error) {
	return vlr.Response{}, errOnItsOwn
}

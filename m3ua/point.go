package m3ua

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync/atomic"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// ErrClosed means that the endpoint or STP has been closed.
var ErrClosed = errors.New("m3ua: closed")

// loopbackQueue is how many messages to the own point code may wait.
const loopbackQueue = 4096

// point is what an endpoint and an STP have in common: a point code, and the
// user parts at it.
type point struct {
	*environment
	code     mtp3.PointCode
	users    [256]atomic.Pointer[mtp3.User]
	loopback chan mtp3.Message
}

func newPoint(env *environment, code mtp3.PointCode) *point {
	return &point{environment: env, code: code, loopback: make(chan mtp3.Message, loopbackQueue)}
}

func (p *point) bind(si mtp3.ServiceIndicator, u mtp3.User) {
	if u == nil {
		p.users[si].Store(nil)
	} else {
		p.users[si].Store(&u)
	}
}

// originate makes m a message from this point.
func (p *point) originate(m *mtp3.Message) error {
	if len(m.Data) > maxUserData {
		p.fault("too_long", slog.Int("octets", len(m.Data)))
		return fmt.Errorf("%d octets of user data are more than %d", len(m.Data), maxUserData)
	}
	m.OPC, m.NI = p.code, p.network
	if p.variant != mtp3.ANSI {
		m.SLS &= 0x0f // the label has four bits (Q.704 2.2.2), and peers check it
	}
	return nil
}

// copyOf returns m with octets of its own. It copies field by field, so that the
// compiler sees that the sender's octets can stay on its stack.
func copyOf(m *mtp3.Message) mtp3.Message {
	return mtp3.Message{OPC: m.OPC, DPC: m.DPC, SI: m.SI, NI: m.NI, Priority: m.Priority, SLS: m.SLS, Data: append([]byte(nil), m.Data...)}
}

func (p *point) loopBack(m mtp3.Message) error {
	select {
	case p.loopback <- copyOf(&m):
		return nil
	default:
		p.fault("queue_full", slog.String("link", "loopback"))
		return fmt.Errorf("loopback: %w", mtp3.ErrCongested)
	}
}

func (p *point) runLoopback(ctx context.Context) {
	for {
		select {
		case m := <-p.loopback:
			p.deliver(&m, "")
		case <-ctx.Done():
			return
		}
	}
}

// deliver reports whether a user part took m.
func (p *point) deliver(m *mtp3.Message, link string) bool {
	u := p.users[m.SI].Load()
	if u == nil {
		p.fault("no_user_part", slog.Int("si", int(m.SI)), pointAttr("opc", m.OPC))
		return false
	}
	delivered := *m
	delivered.Link = link
	(*u).Transfer(delivered)
	return true
}

func (p *point) eachUser(tell func(mtp3.ServiceIndicator, mtp3.User)) {
	for si := range p.users {
		if u := p.users[si].Load(); u != nil {
			tell(mtp3.ServiceIndicator(si), *u)
		}
	}
}

// indicateReach queues MTP-PAUSE and MTP-RESUME for every user part.
func (p *point) indicateReach(m *monitor, lost, gained []mtp3.Range) {
	if len(lost)+len(gained) == 0 {
		return
	}
	m.indicate(func() {
		p.eachUser(func(_ mtp3.ServiceIndicator, u mtp3.User) {
			for _, r := range lost {
				u.Pause(r)
			}
			for _, r := range gained {
				u.Resume(r)
			}
		})
	})
}

// noRoute counts a message that cannot be sent, and returns the error for it.
func (p *point) noRoute(dpc mtp3.PointCode, why error) error {
	err := p.routeError(dpc, why)
	p.fault("no_route", slog.Any("error", err))
	return err
}

func (p *point) routeError(dpc mtp3.PointCode, why error) error {
	return fmt.Errorf("%w to point code %d (%s): %w", mtp3.ErrNoRoute, dpc, p.variant.FormatPointCode(dpc), why)
}

func pointAttr(key string, pc mtp3.PointCode) slog.Attr { return slog.Uint64(key, uint64(pc)) }

func messageAttr(t MessageType) slog.Attr { return slog.String("message", t.String()) }

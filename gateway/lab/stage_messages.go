package lab

import (
	"errors"
	"slices"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

var serviceCentre = gsmmap.MustParseAddress("447700900911")

func (s *stage) text(from, to member, text string, report bool) {
	s.must("the short message", s.handset(from).SendText(s.ctx, serviceCentre, sms.Submit{Destination: sms.Number(to.number()), StatusReportRequest: report}, text))
}

// reads waits for all the parts of a text.
func (s *stage) reads(inbox <-chan handset.Message, want string) {
	var parts []sms.UserData
	for {
		m, ok := await(s, "the short message", inbox)
		deliver, isText := m.TPDU.(*sms.Deliver)
		if !ok || !isText {
			s.failf("the handset has no short message")
			return
		}
		parts = append(parts, deliver.UserData)
		if text, err := sms.Join(parts); !errors.Is(err, sms.ErrIncomplete) {
			s.shows([]string{text}, err, want)
			return
		}
	}
}

func (s *stage) shows(shown []string, err error, want ...string) {
	if s.must("the handset", err); !slices.Equal(shown, want) {
		s.failf("the handset shows %q, and not %q", shown, want)
	}
}

// until waits for what no message tells of.
func (s *stage) until(what string, holds func() bool) {
	for !holds() {
		if s.ctx.Err() != nil {
			s.failf("it never came about that %s", what)
			return
		}
		time.Sleep(time.Millisecond)
	}
}

// untilAwaited waits until the HLR has a service centre to alert for the subscriber, and all is quiet.
func (s *stage) untilAwaited(n member) {
	s.until("the HLR has message waiting data", func() bool {
		r, err := s.Node("hlr").Store.ByIMSI(s.ctx, n.imsi())
		return err == nil && len(r.Location.Messages.ServiceCentres) > 0 && s.InUse() == nil
	})
}

func (s *stage) untilDelivered() {
	s.until("the service centre's queue is empty", func() bool { return s.Node("smsc").SMSC.Stats().Queued == 0 })
}

package gateway_test

import (
	"fmt"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// provisionServices gives two in three subscribers every supplementary service, and multimedia.
func provisionServices(r *subscriber.Record, n int) {
	if n%3 != 0 {
		r.Hold, r.Supplementary, r.Services = true, subscriber.SupplementaryCodes(), append(r.Services, subscriber.DataSync)
	}
}

// useServices has a handset make two calls, and ask for services in them, whatever state they are in.
func (s *simulation) useServices(radio *handset.Radio, n int, patience time.Duration) {
	h := radio.Handset(imsiOf(n))
	if _, taken := s.inService.LoadOrStore(h, true); taken {
		return
	}
	defer s.inService.Delete(h)
	recalls := h.Recalls()
	var calls []*handset.Call
	// hear notes what the network signals until it has been silent for a while, or has said last.
	hear := func(call *handset.Call, about string, last ...msc.SignalType) {
		for {
			select {
			case signal := <-call.Signals:
				s.noteService(about, signal)
				if signal.CCBSPossible {
					_, _ = h.ActivateCCBS(s.Context()) // the weather decides
				}
				if signal.Type == msc.Disconnect || signal.Type == msc.Rejected || signal.Type == last[0] {
					return
				}
			case <-time.After(patience):
				return
			}
		}
	}
	ask := func(about string, t msc.SignalType) {
		call := calls[len(calls)-1]
		call.Signal(msc.Signal{Type: t})
		hear(call, about, msc.Accepted)
	}
	// A transferred call needs a party who hangs up, so neither a gsmSCF nor a forwarding may divert it.
	first, transfers := numberOf(s.weather.intN(60)), simulatedCSIs(n) == subscriber.CAMEL{}
	if transfers {
		first = s.answerBriefly(radio, []int{74, 78}[s.weather.intN(2)])
	}
	for _, number := range []string{first, "441632960500"} {
		if calls != nil {
			ask("hold", msc.Hold)
		}
		calls = append(calls, h.Dial(msc.Origination{
			Called: gsmmap.MustParseAddress(number), Multimedia: s.weather.intN(4) == 0, UUS: msc.UUS{msc.UUSState(s.weather.intN(2)), 0, msc.UUSRequested},
		}))
		hear(calls[len(calls)-1], "call", msc.Connect)
	}
	if transfers {
		ask("transfer", msc.Transfer)
	}
	ask("multiparty", msc.BuildMultiparty)
	ask("split", msc.SplitMultiparty)
	for _, call := range calls {
		call.Signal(msc.Signal{Type: msc.Disconnect})
	}
	// No request outlasts this wait, so no CCBS call is left without its owner.
	for over := time.After(8 * time.Second); ; {
		select {
		case call := <-recalls:
			hear(call, "recall", msc.Connect)
			call.Signal(msc.Signal{Type: msc.Disconnect})
		case <-over:
			return
		}
	}
}

// answerBriefly has a handset that only rings answer for a while, and clear each call soon, so that a transferred one ends. It returns its number.
func (s *simulation) answerBriefly(radio *handset.Radio, n int) string {
	offered, _ := radio.Handset(imsiOf(n)).Watch()
	go func() {
		for over := time.After(2 * time.Second); ; {
			select {
			case call := <-offered:
				call.Signal(msc.Signal{Type: msc.Connect})
				time.AfterFunc(3*time.Second, func() { call.Signal(msc.Signal{Type: msc.Disconnect}) })
			case <-over:
				return
			}
		}
	}()
	return numberOf(n)
}

func (s *simulation) noteService(about string, signal msc.Signal) {
	what := map[msc.SignalType]string{msc.Accepted: "accepted", msc.Connect: "answered", msc.UUSResult: "with UUS"}[signal.Type]
	if signal.CCBSPossible {
		what = "offers CCBS"
	}
	s.count(fmt.Sprint(about, " ", what))
}

// checkServices checks that these handsets have reached the services. The trials make sure of the rarer ones.
func (s *simulation) checkServices() {
	s.Log(s.services)
	for _, want := range []string{"multiparty accepted", "call with UUS"} {
		if s.services[want] == 0 {
			s.Errorf("the storm had no %s", want)
		}
	}
}

package handset

import "github.com/mapgw/mapgw/gateway/msc"

var joinRequests = map[Behaviour]msc.SignalType{Multiparty: msc.BuildMultiparty, Transfer: msc.Transfer}

// join answers a call. If that is a waiting one, it holds the first, and makes the request for the two.
func (h *Handset) join(s msc.Setup, network msc.Party, request msc.SignalType) {
	h.mu.Lock()
	first := h.first
	if !s.Waiting {
		h.first, first = network, nil
	}
	h.mu.Unlock()
	if first == nil {
		network.Signal(msc.Signal{Type: msc.Connect})
		return
	}
	first.Signal(msc.Signal{Type: msc.Hold})
	network.Signal(msc.Signal{Type: msc.Connect})
	network.Signal(msc.Signal{Type: request})
}

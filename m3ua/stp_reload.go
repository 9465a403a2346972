package m3ua

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

var errNoLongerAdmitted = errors.New("the peer is no longer configured")

// SetKeys replaces [STPConfig.Keys] and [STPConfig.Peers]. An ASP stays active
// for each routing context that it still has, and is made inactive for the
// others. Only a peer that is no longer admitted loses its link. On an error
// nothing changes.
func (s *STP) SetKeys(keys []Key, peers []Peer) (err error) {
	s.monitor.update(func() {
		c := s.config
		c.Keys, c.Peers = keys, clonePeers(peers)
		if err = c.Validate(); err != nil {
			return
		}
		s.config.Peers = c.Peers
		s.regrant()
		s.retireServers(keys)
		s.replaceKeys(keys)
	})
	return err
}

// regrant applies the configured peers to the ASPs that are connected.
func (s *STP) regrant() {
	for p := range s.peers {
		var known bool
		if p.grant, known = s.config.grantFor(p.remote); !known {
			p.grant = grant{}
			p.cancel(errNoLongerAdmitted)
		}
		for _, seat := range slices.Clone(p.seats) {
			if !p.grant.allows(seat.server.context) {
				p.unseat(seat)
			}
		}
	}
}

// unseat tells the ASP with an acknowledgement that it did not ask for
// (RFC 4666 4.3.4.4).
func (p *peer) unseat(s *seat) {
	p.send(&Message{Type: ASPIAAck, RoutingContexts: s.context.list()})
	p.quit(s)
}

// retireServers removes the configured servers that keys do not name, and those
// of peers' making that are in their way.
func (s *STP) retireServers(keys []Key) {
	named := map[RoutingContext]bool{}
	for i := range keys {
		named[contextOf(&keys[i])] = true
	}
	for rc, as := range s.servers {
		if named[rc] || !as.configured && !slices.ContainsFunc(keys, func(k Key) bool { return k.clashes(as.keys[0]) }) {
			continue
		}
		if as.configured { // so that it goes with its last ASP
			as.configured, s.added = false, s.added+len(as.keys)
		}
		for _, seat := range slices.Clone(as.seats) {
			seat.peer.unseat(seat)
		}
		as.review(true)
	}
}

func (s *STP) replaceKeys(keys []Key) {
	var coming []mtp3.Range
	for i := range keys {
		coming = append(coming, keys[i].destination())
	}
	lost, gained := reachChanges(widened{&s.table, coming}, mtp3.Everywhere(), func() {
		for i := range keys {
			if as := s.servers[contextOf(&keys[i])]; as != nil {
				s.dropKeys(as)
			}
		}
		for _, k := range keys {
			as := s.addKey(k, contextOf(&k))
			as.configured, as.mode = true, cmp.Or(k.TrafficMode, as.mode)
			for _, seat := range as.seats {
				seat.appearance = k.NetworkAppearance
			}
		}
	})
	s.announce(lost, gained, nil)
}

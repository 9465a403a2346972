package gsmmap

import (
	"sync"
	"time"

	"github.com/mapgw/mapgw/sccp"
)

const (
	// versionMemory is how long a peer is taken to be old before it is asked again.
	versionMemory = time.Hour
	maxOldPeers   = 16384
	// blockDigits is how many last digits vary among the numbers that one HLR is taken to serve.
	blockDigits = 4
)

// peerVersions remembers the peers that accepted a dialogue only in a lower version.
//
// An HLR is called by its subscribers' numbers, and answers from its own. What
// it speaks is then remembered for the whole block of numbers, until another
// node answers for one of them. After that the block's numbers count singly.
type peerVersions struct {
	mu  sync.RWMutex
	old map[peerKey]peerVersion
}

type peerKey struct {
	address sccp.Address
	block   bool
	latest  Context
}

type peerVersion struct {
	context   Context // zero in a block that several nodes share
	responder sccp.Address
	until     time.Time
}

// blockOf returns the key of the block that an HLR's address is in.
func blockOf(to sccp.Address, c Context) (_ peerKey, ok bool) {
	n := to.Title.Digits.Len() - blockDigits
	if to.SSN != sccp.SSNHLR || to.RouteOnSSN || n < blockDigits {
		return peerKey{}, false
	}
	to.Title.Digits, _ = sccp.ParseDigits(to.Title.Digits.String()[:n])
	return peerKey{to, true, c.Latest()}, true
}

func (p *peerVersions) find(key peerKey) (peerVersion, bool) {
	v, ok := p.old[key]
	return v, ok && time.Now().Before(v.until)
}

// known returns c, or the lower version that the peer at the address speaks.
func (p *peerVersions) known(to sccp.Address, c Context) Context {
	p.mu.RLock()
	defer p.mu.RUnlock()
	if len(p.old) == 0 {
		return c
	}
	v, ok := p.find(peerKey{to, false, c.Latest()})
	if block, has := blockOf(to, c); !ok && has {
		v, ok = p.find(block)
	}
	if !ok || v.context == 0 {
		return c
	}
	return min(c, v.context)
}

// remember notes that responder answered a call to the address, after a fallback to c.
func (p *peerVersions) remember(to, responder sccp.Address, c Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	key, isBlock := blockOf(to, c)
	if v, ok := p.find(key); !isBlock || responder.Title.Digits == to.Title.Digits || ok && (v.context == 0 || !sameNode(v.responder, responder)) {
		key = peerKey{to, false, c.Latest()}
	}
	if p.old == nil {
		p.old = map[peerKey]peerVersion{}
	}
	for victim := range p.old { // a random one
		if len(p.old) < maxOldPeers {
			break
		}
		delete(p.old, victim)
	}
	p.old[key] = peerVersion{c, responder, time.Now().Add(versionMemory)}
}

// verify checks who accepted a dialogue that began in a remembered version.
func (p *peerVersions) verify(to, responder sccp.Address, c Context) {
	block, ok := blockOf(to, c)
	if !ok {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if v, ok := p.find(block); ok && !sameNode(v.responder, responder) {
		v.context = 0
		p.old[block] = v
	}
}

// forget is for a peer that has turned down the version that it was known to speak.
func (p *peerVersions) forget(to sccp.Address, c Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.old, peerKey{to, false, c.Latest()})
	if block, ok := blockOf(to, c); ok {
		delete(p.old, block)
	}
}

// sameNode ignores what translation on the way may change.
func sameNode(a, b sccp.Address) bool {
	return a.Title.Digits == b.Title.Digits && (a.Title.Digits.Len() > 0 || a.PointCode == b.PointCode)
}

package gsmmap

import (
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// highest returns c in the highest version that the endpoint uses.
func (e *Endpoint) highest(c Context) Context {
	if limit := e.cfg.MaxVersion; limit != 0 {
		return min(c.Latest(), c.In(limit))
	}
	return c.Latest()
}

// proposal returns the version of c to open a dialogue in.
func (e *Endpoint) proposal(to sccp.Address, c Context) Context {
	return max(min(e.peers.known(to, c), e.highest(c)), c.Oldest())
}

// accept decides on a Begin, and answers one that it does not accept (TS 29.002 15.2.2).
func (d *Dialogue) accept(in *tcap.Indication) bool {
	e, named := d.ep, in.Portion.Type == tcap.AARQ
	if named {
		d.context, _ = ContextNamed(in.Portion.Context)
	} else if i := slices.IndexFunc(in.Components, func(c tcap.Component) bool { return c.Type == tcap.Invoke }); i >= 0 {
		d.context = Opcode(in.Components[i].Code.Local).Context().In(1)
	}
	c, highest := d.context, e.highest(d.context)
	pdu, err := ParseUserInformation(in.Portion.UserInformation)
	switch {
	case c.Latest() == 0 || !e.handlers.Load().contexts[c>>8] || highest < c.Oldest() || !named && c < c.Oldest():
		d.fault("context_not_supported", nil)
		_ = d.tc.Refuse(nil, tcap.UserContextNotSupported, nil)
	case named && c.Version() == 1:
		d.fault("version_1_named", nil)
		d.providerAbort(ProviderAbortReasonAbnormalDialogue)
	case c > highest || c < c.Oldest():
		_ = d.tc.Refuse(highest.Name(), tcap.UserContextNotSupported, nil)
	case err != nil || pdu.Open == nil && pdu != DialoguePDU{}:
		d.fault("invalid_dialogue_pdu", err)
		d.providerAbort(ProviderAbortReasonInvalidPDU)
	default:
		d.open = pdu.Open
		return true
	}
	d.end(&AbortError{Local: true})
	return false
}

// fallBack opens the dialogue again in a lower version, if the way in which the
// peer turned it down asks for one (TS 29.002 15.2.1, 25.1.2).
func (d *Dialogue) fallBack(in *tcap.Indication, err error) bool {
	var lower Context
	var refused *RefusedError
	switch {
	case d.state != stateInitiated:
		return false
	case errors.As(err, &refused) && refused.Offer.Latest() == d.context.Latest():
		lower = refused.Offer
	case in.Event == tcap.EventProviderAbort && !in.Local && in.Cause == tcap.IncorrectTransactionPortion,
		in.Event == tcap.EventProviderAbort && in.Cause == tcap.NoCommonDialoguePortion,
		in.Event == tcap.EventUserAbort && in.Portion.Type == tcap.NoAPDU:
		lower = d.context.In(1)
	}
	// An offer of the same version or a higher one ends the attempt, or it would loop.
	if lower >= d.context || lower < d.context.Oldest() {
		return false
	}
	if err := d.attach(d.called, lower); err != nil {
		d.end(err)
		return true
	}
	d.ep.peers.remember(d.called, lower)
	d.state = stateIdle
	for _, r := range slices.Clone(d.requests) {
		if err := d.queue(r); err != nil {
			d.complete(r, err)
		}
	}
	if !d.single || len(d.requests) > 0 {
		d.flush()
	}
	return true
}

const (
	// versionMemory is how long a peer is taken to be old before it is asked again.
	versionMemory = time.Hour
	maxOldPeers   = 4096
)

// peerVersions remembers the peers that asked for a lower version.
type peerVersions struct {
	mu  sync.RWMutex
	old map[peerContext]peerVersion
}

type peerContext struct {
	address sccp.Address
	latest  Context
}

type peerVersion struct {
	context Context
	until   time.Time
}

func (p *peerVersions) known(to sccp.Address, c Context) Context {
	p.mu.RLock()
	defer p.mu.RUnlock()
	if len(p.old) > 0 {
		if v, ok := p.old[peerContext{to, c.Latest()}]; ok && time.Now().Before(v.until) {
			return min(c, v.context)
		}
	}
	return c
}

func (p *peerVersions) remember(to sccp.Address, c Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.old == nil || len(p.old) >= maxOldPeers {
		p.old = map[peerContext]peerVersion{}
	}
	p.old[peerContext{to, c.Latest()}] = peerVersion{c, time.Now().Add(versionMemory)}
}

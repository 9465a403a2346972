package gsmmap

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/internal/dialogue"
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

// versionSource says why a dialogue that began here is in its version.
type versionSource uint8

const (
	versionAsked versionSource = iota
	versionRemembered
	versionOffered
)

// proposal returns the version of c to open a dialogue in.
func (e *Endpoint) proposal(to sccp.Address, c Context) (Context, versionSource) {
	c = max(min(c, e.highest(c)), c.Oldest())
	if known := e.peers.known(to, c); known < c {
		return known, versionRemembered
	}
	return c, versionAsked
}

// accepted learns from the peer's first answer. A refusal alone teaches nothing:
// an empty Abort may have had another reason than the version.
func (d *Dialogue) accepted() {
	switch d.source {
	case versionOffered:
		d.ep.peers.remember(d.called, d.core.TC.Peer(), d.context)
	case versionRemembered:
		d.ep.peers.verify(d.called, d.core.TC.Peer(), d.context)
	case versionAsked:
	}
}

// Accept decides on a Begin, and answers one that it does not accept (TS 29.002 15.2.2).
func (d provider) Accept(in *tcap.Indication) bool {
	e, named := d.ep, in.Portion.Type == tcap.AARQ
	if named {
		d.context, _ = ContextNamed(in.Portion.Context)
	} else if i := slices.IndexFunc(in.Components, func(c tcap.Component) bool { return c.Type == tcap.Invoke }); i >= 0 {
		d.context, d.open = openVersion1(&in.Components[i])
	}
	c, highest := d.context, e.highest(d.context)
	pdu, err := ParseUserInformation(in.Portion.UserInformation)
	switch {
	case c.Latest() == 0 || !e.serves(c) || highest < c.Oldest() || !named && c < c.Oldest():
		d.core.Fault("context_not_supported", nil)
		d.core.Refuse(nil, tcap.UserContextNotSupported, nil, &AbortError{Local: true})
	case named && c.Version() == 1:
		d.core.Fault("version_1_named", nil)
		d.providerAbort(ProviderAbortReasonAbnormalDialogue)
	case c > highest || c < c.Oldest():
		d.core.Refuse(highest.Name(), tcap.UserContextNotSupported, nil, &AbortError{Local: true})
	case err != nil || pdu.Open == nil && pdu != DialoguePDU{}:
		d.core.Fault("invalid_dialogue_pdu", err)
		d.providerAbort(ProviderAbortReasonInvalidPDU)
	default:
		d.open = cmp.Or(pdu.Open, d.open)
		return true
	}
	return false
}

// fallBack opens the dialogue again in a lower version, if the way in which the
// peer turned it down asks for one (TS 29.002 15.2.1, 25.1.2).
func (d *Dialogue) fallBack(in *tcap.Indication, err error) bool {
	var lower Context
	var refused *RefusedError
	switch {
	case d.core.State != dialogue.Initiated:
		return false
	case errors.As(err, &refused) && refused.Offer != 0 && refused.Offer == d.context.In(refused.Offer.Version()).standard():
		lower = d.context.In(refused.Offer.Version())
	case in.Event == tcap.EventProviderAbort && !in.Local && in.Cause == tcap.IncorrectTransactionPortion,
		in.Event == tcap.EventProviderAbort && in.Cause == tcap.NoCommonDialoguePortion,
		in.Event == tcap.EventUserAbort && in.Portion.Type == tcap.NoAPDU:
		lower = d.context.In(1)
	}
	// An offer of the same version or a higher one ends the attempt, or it would loop.
	if lower >= d.context || lower < d.context.Oldest() {
		if d.source == versionRemembered && lower != 0 {
			d.ep.peers.forget(d.called, d.context)
		}
		return false
	}
	if !d.attach(lower) {
		return true
	}
	d.source = versionOffered
	var unsayable error
	for _, r := range slices.Clone(d.core.Requests) {
		if err := d.queue(r); err != nil {
			unsayable = err
			d.core.Complete(r, err)
		}
	}
	switch {
	case len(d.core.Requests) == 0 && unsayable != nil:
		d.core.EndPrearranged(unsayable)
	case len(d.core.Requests) > 0 || lower.Version() > 1: // version 1 cannot open without an operation
		d.core.Flush()
	}
	return true
}

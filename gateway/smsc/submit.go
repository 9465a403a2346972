package smsc

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

func failure(cause gsmmap.SMEnumeratedDeliveryFailureCause) error {
	return gsmmap.ErrSMDeliveryFailure.With(&gsmmap.SMDeliveryFailureCause{SMEnumeratedDeliveryFailureCause: cause})
}

// moForwardSM acknowledges a short message once it is on disk (TS 29.002 23.2.4).
func (c *SMSC) moForwardSM(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.MOForwardSMArg) (*gsmmap.MOForwardSMRes, error) {
	m, err := c.read(arg)
	if err == nil {
		err = c.checkOrigin(ctx, d, m.sender, arg.IMSI)
	}
	if err == nil {
		err = c.accept(ctx, m)
	}
	if err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.outcomes[refused]++
	}
	return nil, err
}

// number returns an address in international form, or zero if it has none.
func (c *SMSC) number(a gsmmap.Address) gsmmap.Address {
	a, err := gsmmap.ParseAddress(c.opts.Dialling.Address(a))
	if err != nil || e164.CountryCode(a.Digits()) == "" {
		return gsmmap.Address{}
	}
	return a
}

func (c *SMSC) serves(sender gsmmap.Address) bool {
	digits := sender.Digits()
	if c.cfg.Senders == nil {
		return e164.SameCountry(digits, c.opts.Number.Digits())
	}
	return slices.ContainsFunc(c.cfg.Senders, func(prefix gsmmap.Address) bool { return strings.HasPrefix(digits, prefix.Digits()) })
}

// read returns the message in a request, or the reason for refusing it (TS 29.002 12.2.3).
func (c *SMSC) read(arg *gsmmap.MOForwardSMArg) (*message, error) {
	m := &message{sender: c.number(arg.SMRPOA.MSISDN), accepted: time.Now()}
	switch {
	case arg.SMRPOA.MSISDN.IsZero() || arg.SMRPDA.ServiceCentreAddressDA.IsZero():
		return nil, gsmmap.ErrUnexpectedDataValue
	case c.number(arg.SMRPDA.ServiceCentreAddressDA) != c.opts.Number:
		return nil, failure(gsmmap.SMEnumeratedDeliveryFailureCauseUnknownServiceCentre)
	case !c.serves(m.sender):
		return nil, failure(gsmmap.SMEnumeratedDeliveryFailureCauseSubscriberNotSCSubscriber)
	}
	var err error
	if m.tpdu, err = sms.Parse(sms.MO, arg.SMRPUI); err == nil {
		// What is acknowledged must be fit both to store and to deliver.
		_, err = m.tpdu.AppendBinary(nil)
	}
	if err == nil {
		_, err = m.forHandset(false)
	}
	if err != nil {
		return nil, failure(gsmmap.SMEnumeratedDeliveryFailureCauseEquipmentProtocolError)
	}
	submit := m.tpdu.(*sms.Submit)
	// MAP's natures of address have the codes of the types of number.
	if to, err := gsmmap.NewAddress(gsmmap.Nature(submit.Destination.Type), gsmmap.PlanISDN, submit.Destination.Value); err == nil && submit.Destination.Type <= sms.National {
		m.recipient = c.number(to)
	}
	if m.recipient.IsZero() {
		return nil, failure(gsmmap.SMEnumeratedDeliveryFailureCauseInvalidSMEAddress)
	}
	m.expires = m.accepted.Add(c.cfg.Validity)
	if wish, ok := submit.Validity.Expiry(m.accepted); ok && wish.Before(m.expires) {
		m.expires = wish
	}
	return m, nil
}

// checkOrigin keeps a node of another network from sending in a subscriber's
// name, unless the subscriber's HLR says that it is their MSC.
func (c *SMSC) checkOrigin(ctx context.Context, d *gsmmap.Dialogue, sender gsmmap.Address, imsi gsmmap.IMSI) error {
	if c.opts.Vouch(d, gsmmap.OpMOForwardSM) {
		return nil
	}
	hlr, err := sender.SCCP(sccp.SSNHLR)
	var res *gsmmap.RoutingInfoForSMRes
	if err == nil {
		res, err = c.ep.SendRoutingInfoForSM(ctx, hlr, &gsmmap.RoutingInfoForSMArg{
			MSISDN: sender, ServiceCentreAddress: c.opts.Number, SMRPPRI: true, SMDeliveryNotIntended: new(gsmmap.SMDeliveryNotIntendedOnlyIMSIRequested),
		})
	}
	switch {
	case err == nil && res.LocationInfoWithLMSI.NetworkNodeNumber.Digits() == d.Peer().Title.Digits.String() && (imsi.IsZero() || imsi == res.IMSI):
		return nil
	case err != nil && (!errors.As(err, new(gsmmap.ErrorCode)) || errors.Is(err, gsmmap.ErrSystemFailure)):
		c.fault("sender_not_checked", err)
		return gsmmap.ErrSystemFailure
	case c.opts.Excuse(d, gsmmap.OpMOForwardSM):
		return nil
	}
	return gsmmap.ErrUnexpectedDataValue
}

// accept puts a message into the queue.
func (c *SMSC) accept(dialogue context.Context, m *message) error {
	if err := c.reserve(m); err != nil {
		return err
	}
	defer c.running.Done()
	err := c.store.replace(nil, m)
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil {
		c.held--
		c.fault("store_failed", err)
		return gsmmap.ErrSystemFailure
	}
	c.outcomes[accepted]++
	c.wakeAfter(dialogue, c.enqueue(m))
	return nil
}

// reserve takes a place in the queue, and keeps the store open until running.Done.
func (c *SMSC) reserve(m *message) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch box := c.mailboxes[m.recipient]; {
	case c.life.Err() != nil:
		return gsmmap.ErrSystemFailure
	case c.held >= c.cfg.MaxMessages:
		c.faults.Add(c.log, "queue_full")
		return failure(gsmmap.SMEnumeratedDeliveryFailureCauseSCCongestion)
	case box != nil && m.tpdu.(*sms.Submit).RejectDuplicates && slices.ContainsFunc(box.messages, m.repeats):
		return failure(gsmmap.SMEnumeratedDeliveryFailureCauseEquipmentProtocolError)
	}
	c.held++
	c.running.Add(1)
	return nil
}

package message

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/sms"
)

// Text is a short message, in as many parts as it needs.
type Text struct {
	From, To sms.Address
	Parts    []sms.UserData
	// Centre is the service centre that gets it from Submit.
	Centre   gsmmap.Address
	Report   bool
	Validity time.Duration
}

// Sent says how far a message got. Its JSON form is the output of mapgw sms --json.
type Sent struct {
	Parts    int    `json:"parts"`
	Sent     int    `json:"sent"`
	Alphabet string `json:"alphabet"`
	// By is the service centre or the MSC that has acknowledged them.
	By    string `json:"by,omitempty"`
	IMSI  string `json:"imsi,omitempty"`
	Error string `json:"error,omitempty"`
}

func (t *Text) outcome() *Sent {
	return &Sent{Parts: len(t.Parts), Alphabet: t.Parts[0].Coding.Alphabet().String()}
}

// Submit plays the sender's MSC, and hands the message to a service centre.
func (n *Node) Submit(ctx context.Context, t *Text) (*Sent, error) {
	sent := t.outcome()
	return sent, n.run(ctx, sccp.SSNMSC, func(a attached) error {
		sender, err := gsmmap.ParseAddress(t.From.Value)
		if err != nil {
			return err
		}
		centre, err := a.reach(ctx, t.Centre, sccp.SSNMSC)
		if err != nil {
			return err
		}
		submit := sms.Submit{Destination: t.To, StatusReportRequest: t.Report, Reference: uint8(rand.Uint())}
		if t.Validity > 0 {
			submit.Validity = sms.Validity{Format: sms.Relative, Period: t.Validity}
		}
		for _, submit.UserData = range t.Parts {
			arg := &gsmmap.MOForwardSMArg{SMRPDA: gsmmap.SMRPDA{ServiceCentreAddressDA: t.Centre}, SMRPOA: gsmmap.SMRPOA{MSISDN: sender}}
			if arg.SMRPUI, err = submit.AppendBinary(nil); err == nil {
				_, err = a.MOForwardSM(ctx, centre, arg)
			}
			if err != nil {
				return fmt.Errorf("the service centre %s: %w", t.Centre.Digits(), err)
			}
			submit.Reference++
			sent.Sent, sent.By = sent.Sent+1, t.Centre.Digits()
		}
		return nil
	})
}

// Deliver plays a service centre: it asks the HLR, and hands the message to the recipient's MSC.
func (n *Node) Deliver(ctx context.Context, t *Text) (*Sent, error) {
	sent := t.outcome()
	return sent, n.run(ctx, sccp.SSNMSC, func(a attached) error {
		route, err := a.locate(ctx, t.To.Value)
		if err != nil {
			return err
		}
		title := route.LocationInfoWithLMSI.NetworkNodeNumber
		sent.IMSI = route.IMSI.String()
		msc, err := a.reach(ctx, title, sccp.SSNMSC)
		if err != nil {
			return err
		}
		deliver := sms.Deliver{Originator: t.From, Timestamp: time.Now()}
		for _, deliver.UserData = range t.Parts {
			arg := &gsmmap.MTForwardSMArg{SMRPDA: gsmmap.SMRPDA{IMSI: route.IMSI}, SMRPOA: gsmmap.SMRPOA{ServiceCentreAddressOA: n.Title}}
			if arg.SMRPUI, err = deliver.AppendBinary(nil); err == nil {
				_, err = a.MTForwardSM(ctx, msc, arg)
			}
			if err != nil {
				return fmt.Errorf("the MSC %s: %w", title.Digits(), err)
			}
			sent.Sent, sent.By = sent.Sent+1, title.Digits()
		}
		return nil
	})
}

// locate asks for a single attempt, since the command will not be there for an alert.
func (a attached) locate(ctx context.Context, digits string) (*gsmmap.RoutingInfoForSMRes, error) {
	number, err := gsmmap.ParseAddress(digits)
	if err != nil {
		return nil, err
	}
	hlr, err := a.reach(ctx, number, sccp.SSNHLR)
	if err != nil {
		return nil, err
	}
	a.Handle(gsmmap.Handlers{InformServiceCentre: func(context.Context, *gsmmap.Dialogue, *gsmmap.InformServiceCentreArg) error { return nil }})
	route, err := a.SendRoutingInfoForSM(ctx, hlr, &gsmmap.RoutingInfoForSMArg{MSISDN: number, SMRPPRI: true, ServiceCentreAddress: a.Title, SingleAttemptDelivery: true})
	if err != nil {
		return nil, fmt.Errorf("the HLR: %w", err)
	}
	return route, nil
}

package gsmmap

import (
	"context"
	"errors"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// This file has what version 1 does in another way, and not just in another syntax.

// The values of RequestParameter.
const (
	requestIMSI v2RequestParameter = iota
	requestAuthenticationSet
	requestSubscriberData
)

// openVersion1 derives what a Begin without a dialogue portion does not name from
// its first operation (TS 29.002 table 15.2/1). Two of version 1's contexts were
// split later, and it tells their halves apart, so that each has its own handlers.
func openVersion1(first *tcap.Component) (Context, *OpenInfo) {
	op := Opcode(first.Code.Local)
	c := op.Context().In(1)
	arg := c.NewArgument(op)
	if op != opSendParameters && op != OpMOForwardSM && op != opBeginSubscriberActivity || arg.UnmarshalBER(first.Parameter) != nil {
		return c, nil
	}
	switch arg := arg.(type) {
	case *v2SendParametersArg:
		if arg.SubscriberID.TMSI != nil {
			c = ContextInterVLRInfoRetrieval
		} else if slices.Contains(arg.RequestParameterList, requestSubscriberData) {
			c = ContextNetworkLocUp
		}
	case *v2ForwardSMArg:
		if arg.SMRPDA.ServiceCentreAddressDA.IsZero() {
			c = ContextShortMsgMTRelay
		}
	case *v2BeginSubscriberActivityArg:
		subscriber, _ := NewAddress(NatureInternational, PlanLandMobile, arg.IMSI.String())
		return c, &OpenInfo{DestinationReference: subscriber, OriginationReference: arg.OriginatingEntityNumber}
	}
	return c.In(1), nil
}

// standard returns the context whose name c has on the wire. See openVersion1.
func (c Context) standard() Context {
	switch c {
	case ContextInterVLRInfoRetrieval.In(1):
		return ContextInfoRetrieval.In(1)
	case ContextShortMsgMTRelay.In(1):
		return ContextShortMsgMORelay.In(1)
	}
	return c
}

// beginSubscriberActivity names the subscriber before the first operation, as MAP-OPEN does in version 2.
func (d *Dialogue) beginSubscriberActivity(op Opcode) error {
	if d.context != ContextNetworkFunctionalSS.In(1) || d.core.State != dialogue.Idle || d.core.TC.Queued() > 0 || op == opBeginSubscriberActivity {
		return nil
	}
	open := orZero(d.open)
	imsi, err := ParseIMSI(open.DestinationReference.Digits())
	if err != nil || open.OriginationReference.IsZero() {
		return &VersionError{d.context, "needs the IMSI as destinationReference, and an originationReference"}
	}
	return codec.WithEncoding(&v2BeginSubscriberActivityArg{imsi, open.OriginationReference}, func(parameter asn1.Raw) error {
		return d.invokeUnanswered(opBeginSubscriberActivity, parameter)
	})
}

func request(id v2SubscriberID, what ...v2RequestParameter) *v2SendParametersArg {
	return &v2SendParametersArg{SubscriberID: id, RequestParameterList: what}
}

// requestedIMSI returns the subscriber of a request that must ask for what.
func requestedIMSI(c *converter, v *v2SendParametersArg, what v2RequestParameter) IMSI {
	c.failIf(v.SubscriberID.IMSI.IsZero() || !slices.Contains(v.RequestParameterList, what), "asks for parameters that are not given out")
	return v.SubscriberID.IMSI
}

var authenticationParameters = formOf(func(c *converter, v *SendAuthenticationInfoArg) *v2SendParametersArg {
	return request(v2SubscriberID{IMSI: authenticationDown(c, v).IMSI}, requestAuthenticationSet)
}, func(c *converter, v *v2SendParametersArg) *SendAuthenticationInfoArg {
	return authenticationUp(c, &v2SendAuthenticationInfoArg{requestedIMSI(c, v, requestAuthenticationSet)})
})

var identificationParameters = formOf(func(_ *converter, v *SendIdentificationArg) *v2SendParametersArg {
	return request(v2SubscriberID{TMSI: v.TMSI}, requestIMSI, requestAuthenticationSet)
}, func(c *converter, v *v2SendParametersArg) *SendIdentificationArg {
	c.failIf(v.SubscriberID.TMSI == nil, "needs a tmsi")
	return identificationUp(c, &v.SubscriberID.TMSI)
})

var restorationParameters = formOf(func(_ *converter, v *RestoreDataArg) *v2SendParametersArg {
	return request(v2SubscriberID{IMSI: v.IMSI}, requestSubscriberData)
}, func(c *converter, v *v2SendParametersArg) *RestoreDataArg {
	return &RestoreDataArg{IMSI: requestedIMSI(c, v, requestSubscriberData)}
})

var sentAuthentication = formOf(func(c *converter, v *SendAuthenticationInfoRes) *v2SentParameterList {
	return sentParameters(&v2SendIdentificationRes{AuthenticationSetList: vectorsDown(c, v.AuthenticationSetList)})
}, func(c *converter, v *v2SentParameterList) *SendAuthenticationInfoRes {
	return &SendAuthenticationInfoRes{AuthenticationSetList: vectorsUp(c, v.identification().AuthenticationSetList)}
})

var sentIdentification = formOf(func(c *converter, v *SendIdentificationRes) *v2SentParameterList {
	return sentParameters(identificationResDown(c, v))
}, func(c *converter, v *v2SentParameterList) *SendIdentificationRes {
	return identificationResUp(c, v.identification())
})

func sentParameters(v *v2SendIdentificationRes) *v2SentParameterList {
	var list v2SentParameterList
	if !v.IMSI.IsZero() {
		list = append(list, v2SentParameter{IMSI: v.IMSI})
	}
	for i := range v.AuthenticationSetList {
		list = append(list, v2SentParameter{AuthenticationSet: &v.AuthenticationSetList[i]})
	}
	if list == nil {
		return nil
	}
	return &list
}

func (v v2SentParameterList) identification() *v2SendIdentificationRes {
	res := &v2SendIdentificationRes{}
	for _, p := range v {
		if p.AuthenticationSet != nil && len(res.AuthenticationSetList) < int(allVectors) {
			res.AuthenticationSetList = append(res.AuthenticationSetList, *p.AuthenticationSet)
		} else if !p.IMSI.IsZero() {
			res.IMSI = p.IMSI
		}
	}
	return res
}

// restoring returns the sendParameters that a RestoreData handler is answering, or nil.
func (d *Dialogue) restoring() *dialogue.Invocation {
	if d.context == ContextNetworkLocUp.In(1) && d.core.Performing && Opcode(d.core.Waiting[0].Op) == opSendParameters {
		return d.core.Waiting[0]
	}
	return nil
}

// addSubscriberData makes what the handler inserts a part of the result. The
// part is held back until it is known whether it is the last.
func (d *Dialogue) addSubscriberData(v *dialogue.Invocation, arg Value) error {
	_, arg, err := d.context.argumentToSend(OpInsertSubscriberData, arg)
	old, ok := arg.(*v2InsertSubscriberDataArg)
	if err != nil || !ok {
		return errors.Join(errors.New("MAP: cannot send the subscriber data"), err)
	}
	part, err := (&v2SentParameterList{{SubscriberData: &v2SubscriberData{
		MSISDN: old.MSISDN, Category: old.Category, SubscriberStatus: old.SubscriberStatus,
		BearerServiceList: old.BearerServiceList, TeleserviceList: old.TeleserviceList, ProvisionedSS: old.ProvisionedSS,
	}}}).AppendBER(nil)
	if err != nil {
		return err
	}
	if v.LastPart != nil {
		if err := d.core.TC.ReturnResultNotLast(v.ID, tcap.Code{Local: v.Op}, v.LastPart); err != nil {
			return err
		}
		d.core.Unsent = true
		d.core.Flush()
	}
	v.LastPart = part
	return d.core.Err
}

// restored gives the subscriber data in the result of sendParameters to the
// handler of InsertSubscriberData, as if they had come in later versions' way.
func (r *Request) restored(c Context) (Value, error) {
	// Joined parts may be more than one list allows.
	var list v2SentParameterList
	dec := asn1.NewDecoder(r.core.Parameter)
	if r.core.Parameter != nil && dec.Expect(asn1.TagSequence) {
		m := &memory{From: &idleSlabs}
		defer m.End()
		for dec.Enter(); dec.Tag() != asn1.TagEnd; dec.Next("") {
			asn1.Grow(&list).decode(&dec, m)
		}
	}
	if err := dec.Err(); err != nil {
		return nil, err
	}
	for _, p := range list {
		data := p.SubscriberData
		if data == nil {
			continue
		}
		arg, err := c.argumentReceived(OpInsertSubscriberData, &v2InsertSubscriberDataArg{
			MSISDN: data.MSISDN, Category: data.Category, SubscriberStatus: data.SubscriberStatus,
			BearerServiceList: data.BearerServiceList, TeleserviceList: data.TeleserviceList, ProvisionedSS: data.ProvisionedSS,
		})
		if err == nil {
			_, err = r.d.handle(context.WithoutCancel(r.d.core.Base), OpInsertSubscriberData, arg)
		}
		if err != nil {
			return nil, err
		}
	}
	// The result does not name the HLR, but its address does.
	res := &RestoreDataRes{}
	if title := r.d.Peer().Title; title.Plan == sccp.PlanE164 {
		res.HLRNumber, _ = ParseAddress(title.Digits.String())
	}
	return res, nil
}

package gmsc

import (
	"cmp"
	"context"
	"errors"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// resumption is a whole Resume Call Handling request, on its way to the call.
type resumption struct {
	arg    *gsmmap.ResumeCallHandlingArg
	answer chan error
	sent   <-chan struct{} // closed when the dialogue has ended
}

func (g *GMSC) admit(c *call) {
	g.mu.Lock()
	defer g.mu.Unlock()
	c.resume, c.left = make(chan *resumption), make(chan struct{})
	g.resumable[c.Record.ID] = c
}

func (g *GMSC) dismiss(c *call) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.resumable[c.Record.ID] == c {
		delete(g.resumable, c.Record.ID)
		close(c.left)
	}
}

// resumeCallHandling hands a request to the call that it names.
func (g *GMSC) resumeCallHandling(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.ResumeCallHandlingArg) (*gsmmap.ResumeCallHandlingRes, error) {
	if arg = g.join(ctx, d, arg); !arg.AllInformationSent {
		d.KeepOpen()
		return nil, nil
	}
	if len(arg.CallReferenceNumber) == 0 {
		return nil, gsmmap.ErrDataMissing
	}
	resume, left, vmsc := g.find(arg)
	if resume == nil {
		return nil, gsmmap.ErrForwardingFailed
	}
	if !g.isFrom(d, vmsc) && (g.cfg.Excuse == nil || !g.cfg.Excuse(d, gsmmap.OpResumeCallHandling)) {
		// An MSC that got the call by MT roaming forwarding then forwards it itself.
		return nil, gsmmap.ErrORNotAllowed
	}
	request := &resumption{arg, make(chan error, 1), ctx.Done()}
	select {
	case resume <- request:
	case <-left:
		return nil, gsmmap.ErrForwardingFailed
	}
	select {
	case err := <-request.answer:
		return nil, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// isFrom reports whether d's peer is the visited MSC. If the HLR did not name
// that, the call's reference number, which is random, has to be proof enough.
func (g *GMSC) isFrom(d *gsmmap.Dialogue, vmsc gsmmap.Address) bool {
	title := d.Peer().Title
	nature := isup.NatureInternational
	if title.Nature == sccp.NatureNational {
		nature = isup.NatureNational
	}
	return vmsc.IsZero() || g.sw.International(nature, title.Digits.String()) == g.sw.Address(vmsc)
}

// find returns the channels of the call that arg names, and its visited MSC if that is known.
func (g *GMSC) find(arg *gsmmap.ResumeCallHandlingArg) (resume chan<- *resumption, left <-chan struct{}, vmsc gsmmap.Address) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(arg.CallReferenceNumber) != len(switching.CallID{}) {
		return nil, nil, vmsc
	}
	c := g.resumable[switching.CallID(arg.CallReferenceNumber)]
	if c == nil || !arg.IMSI.IsZero() && !c.routing.IMSI.IsZero() && arg.IMSI != c.routing.IMSI {
		return nil, nil, vmsc
	}
	return c.resume, c.left, c.routing.VMSCAddress
}

// join adds what a dialogue's earlier segments had to the latest one.
func (g *GMSC) join(ctx context.Context, d *gsmmap.Dialogue, arg *gsmmap.ResumeCallHandlingArg) *gsmmap.ResumeCallHandlingArg {
	g.mu.Lock()
	defer g.mu.Unlock()
	earlier := g.segments[d]
	if earlier == nil && arg.AllInformationSent {
		return arg
	}
	if g.segments[d] = arg; earlier == nil {
		context.AfterFunc(ctx, func() {
			g.mu.Lock()
			defer g.mu.Unlock()
			delete(g.segments, d)
		})
		return arg
	}
	if earlier.CallReferenceNumber != nil {
		arg.CallReferenceNumber = earlier.CallReferenceNumber
	}
	arg.BasicServiceGroup = cmp.Or(earlier.BasicServiceGroup, arg.BasicServiceGroup)
	arg.ForwardingData = cmp.Or(earlier.ForwardingData, arg.ForwardingData)
	arg.IMSI, arg.MSISDN = cmp.Or(earlier.IMSI, arg.IMSI), cmp.Or(earlier.MSISDN, arg.MSISDN)
	arg.CUGCheckInfo = cmp.Or(earlier.CUGCheckInfo, arg.CUGCheckInfo)
	arg.OCSI, arg.DCSI = cmp.Or(earlier.OCSI, arg.OCSI), cmp.Or(earlier.DCSI, arg.DCSI)
	if earlier.OBCSMCamelTDPCriteriaList != nil {
		arg.OBCSMCamelTDPCriteriaList = earlier.OBCSMCamelTDPCriteriaList
	}
	arg.BasicServiceGroup2, arg.UUData = cmp.Or(earlier.BasicServiceGroup2, arg.BasicServiceGroup2), cmp.Or(earlier.UUData, arg.UUData)
	arg.CCBSPossible = earlier.CCBSPossible || arg.CCBSPossible
	arg.MTRoamingRetry = earlier.MTRoamingRetry || arg.MTRoamingRetry
	return arg
}

// handleRCH is procedure OR_Handle_RCH (GSM 03.79 9.4.4), and the retry of TS 23.018 5.2.1.
// It reports whether the call was taken from the visited MSC, and whether it starts again.
func (c *call) handleRCH(r *resumption) (taken, again bool) {
	arg := r.arg
	f := switching.Forwarding{Data: arg.ForwardingData, MSISDN: arg.MSISDN, CUG: arg.CUGCheckInfo, Late: true}
	switch {
	case c.Out == nil || c.Answered():
		r.answer <- gsmmap.ErrForwardingFailed
		return false, false
	case arg.MTRoamingRetry && c.mayRetry():
		c.takeBack(r, nil)
		return true, true
	// A GMSC without the phase leaves a CAMEL subscriber's forwarding to the visited MSC.
	case arg.MTRoamingRetry, c.g.cfg.NoOptimalRouteing, c.lacksPhase(arg):
		r.answer <- gsmmap.ErrORNotAllowed
		return false, false
	// GSM 03.79 10.4.1. The visited MSC can still forward the call, which a guess here might lose.
	case f.Number().IsZero(), f.Data.ForwardingOptions == nil, c.interrogates(f) && arg.BasicServiceGroup == nil:
		r.answer <- gsmmap.ErrDataMissing
		return false, false
	}
	f, err := c.confirmForwarding(f, arg.BasicServiceGroup)
	switch {
	case errors.Is(err, errOvertaken):
		r.answer <- gsmmap.ErrForwardingFailed
		return false, false
	case err != nil:
		c.takeBack(r, gsmmap.ErrForwardingFailed)
		c.refuse(err)
	case !c.lateRoutePermitted(c.g.sw.Address(f.Number())):
		r.answer <- gsmmap.ErrORNotAllowed
		return false, false
	default:
		c.takeBack(r, nil)
		c.takeResumedCSIs(arg)
		c.takeResumedServices(arg)
		f.CCBSTarget, f.UUS = waitsFor(f, arg.CCBSPossible), arg.UUData
		c.forward(f)
	}
	return true, false
}

// interrogates reports whether the HLR must confirm a forwarding. It cannot know the number that a call is deflected to.
func (c *call) interrogates(f switching.Forwarding) bool {
	_, registered := f.MAPReason()
	return registered && c.routing.ForwardingInterrogationRequired
}

// errOvertaken says that the call was answered or released while the HLR was asked.
var errOvertaken = errors.New("the call no longer waits to be forwarded")

// interrogateAndRelay asks the HLR, and meanwhile relays between the caller and the visited MSC (GSM 03.79 9.4.6, 9.4.7).
func (c *call) interrogateAndRelay(arg *gsmmap.SendRoutingInfoArg) (*gsmmap.SendRoutingInfoRes, error) {
	type answer struct {
		res *gsmmap.SendRoutingInfoRes
		err error
	}
	ctx, cancel := context.WithCancel(c.Context())
	defer cancel()
	answered, leg := make(chan answer, 1), c.Out
	go func() {
		res, err := c.interrogate(ctx, arg)
		answered <- answer{res, err}
	}()
	if a, ok := switching.RelayUntil(c.Call, answered); ok && c.Out == leg && !c.Answered() {
		return a.res, a.err
	}
	return nil, errOvertaken
}

// confirmForwarding makes the forwarding interrogation, if the HLR asked for one (GSM 03.79 6.2.1).
func (c *call) confirmForwarding(f switching.Forwarding, service *gsmmap.ExtBasicServiceCode) (switching.Forwarding, error) {
	if !c.g.cfg.Allow(c.Call) {
		return f, gsmmap.ErrForwardingViolation
	}
	if !c.interrogates(f) {
		return f, nil
	}
	reason, _ := f.MAPReason()
	arg := c.interrogation(gsmmap.InterrogationTypeForwarding)
	arg.ForwardingReason, arg.BasicServiceGroup = &reason, service
	arg.CamelInfo = c.g.camelInfo(true)
	res, err := c.interrogateAndRelay(arg)
	if err != nil {
		return f, err
	}
	confirmed := forwarding(res)
	confirmed.Late, confirmed.MSISDN = true, cmp.Or(confirmed.MSISDN, f.MSISDN)
	if confirmed.Number().IsZero() {
		return f, gsmmap.ErrDataMissing
	}
	return confirmed, nil
}

// lateRoutePermitted allows the countries of the GMSC and of the home network, and
// that of the visited one if the subscriber was paying for the leg there (GSM 03.79 9.1, 9.4.4).
func (c *call) lateRoutePermitted(to string) bool {
	reference := c.reference
	if !c.optimal {
		reference = c.Record.RoutedTo
	}
	return routePermitted(true, to, reference, c.g.number.Digits()) || e164.SameCountry(to, c.Number())
}

// takeBack answers the visited MSC and then releases its leg. It could cope
// with either order, but this one reads better in a trace.
func (c *call) takeBack(r *resumption, answer error) {
	c.g.dismiss(c)
	r.answer <- answer
	select {
	case <-r.sent:
	case <-c.Context().Done():
	}
	c.Withdraw()
	c.Destination = ""
}

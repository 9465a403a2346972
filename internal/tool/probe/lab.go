package probe

import (
	"cmp"
	"fmt"
	"maps"
	"strings"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// The place that the lab network keeps for an outside peer.
const (
	LabURL       = "tcp://127.0.0.1:2905"
	LabPointCode = "7"
	LabTitle     = "447700900907"
	// LabLine is a number of the peer's, to call from.
	LabLine = "442079460000"
	// LabGMSC is where the peer's trunk leads.
	LabGMSC mtp3.PointCode = 2
	// LabCentre is the service centre's number.
	LabCentre = "447700900911"
)

const (
	labGMSC      = "447700900902"
	labHLR       = "447700900903"
	labMSC       = "447700900904"
	labMSCAbroad = "33639980905"
	// labMSISDNs starts each subscriber's number, and labRoamer is the one at labMSCAbroad.
	labMSISDNs = "4477009000"
	labRoamer  = "001010000000014"
)

var labPoints = map[string]mtp3.PointCode{labGMSC: LabGMSC, labHLR: 3, labMSC: 4, labMSCAbroad: 5, "33639980906": 6, LabCentre: 11}

// LabPoints returns the point codes of the lab's nodes, by global title.
func LabPoints() map[string]mtp3.PointCode { return maps.Clone(labPoints) }

// The subsystems that MAP has beside HLR, VLR and MSC (TS 23.003 clause 8).
const (
	ssnEIR    sccp.SSN = 9
	ssnGMLC   sccp.SSN = 145
	ssnGSMSCF sccp.SSN = 147
	ssnSGSN   sccp.SSN = 149
	ssnGGSN   sccp.SSN = 150
)

// roles returns the subsystems that usually begin and answer a dialogue, and
// the lab's node that is the second, if it has one.
func roles(c gsmmap.Context) (from, to sccp.SSN, labTitle string) {
	switch c {
	case gsmmap.ContextLocationInfoRetrieval, gsmmap.ContextShortMsgGateway, gsmmap.ContextISTAlerting:
		return sccp.SSNMSC, sccp.SSNHLR, labHLR
	case gsmmap.ContextAnyTimeInfoEnquiry, gsmmap.ContextAnyTimeInfoHandling:
		return ssnGSMSCF, sccp.SSNHLR, labHLR
	case gsmmap.ContextGPRSLocationUpdate:
		return ssnSGSN, sccp.SSNHLR, labHLR
	case gsmmap.ContextGPRSLocationInfoRetrieval, gsmmap.ContextFailureReport:
		return ssnGGSN, sccp.SSNHLR, labHLR
	case gsmmap.ContextLocationSvcGateway:
		return ssnGMLC, sccp.SSNHLR, labHLR
	case gsmmap.ContextRoamingNumberEnquiry, gsmmap.ContextSubscriberInfoEnquiry, gsmmap.ContextLocationCancellation,
		gsmmap.ContextSubscriberDataMngt, gsmmap.ContextTracing, gsmmap.ContextReset, gsmmap.ContextReporting,
		gsmmap.ContextVCSGLocationCancellation:
		return sccp.SSNHLR, sccp.SSNVLR, labMSC
	case gsmmap.ContextInterVLRInfoRetrieval:
		return sccp.SSNVLR, sccp.SSNVLR, labMSC
	case gsmmap.ContextCallControlTransfer:
		return sccp.SSNMSC, sccp.SSNMSC, labGMSC
	case gsmmap.ContextShortMsgMORelay:
		return sccp.SSNMSC, sccp.SSNMSC, LabCentre
	case gsmmap.ContextShortMsgAlert:
		return sccp.SSNHLR, sccp.SSNMSC, LabCentre
	case gsmmap.ContextShortMsgMTRelay, gsmmap.ContextShortMsgMTRelayVGCS, gsmmap.ContextHandoverControl,
		gsmmap.ContextResourceManagement, gsmmap.ContextGroupCallControl, gsmmap.ContextGroupCallInfoRetrieval:
		return sccp.SSNMSC, sccp.SSNMSC, labMSC
	case gsmmap.ContextServiceTermination:
		return sccp.SSNHLR, sccp.SSNMSC, labMSC
	case gsmmap.ContextLocationSvcEnquiry:
		return ssnGMLC, sccp.SSNMSC, labMSC
	case gsmmap.ContextEquipmentMngt:
		return sccp.SSNMSC, ssnEIR, labHLR
	case gsmmap.ContextGPRSNotify:
		return sccp.SSNHLR, ssnGGSN, ""
	case gsmmap.ContextSSInvocationNotification, gsmmap.ContextMMEventReporting:
		return sccp.SSNVLR, ssnGSMSCF, ""
	case gsmmap.ContextSubscriberDataModificationNotification:
		return sccp.SSNHLR, ssnGSMSCF, ""
	}
	return sccp.SSNVLR, sccp.SSNHLR, labHLR
}

// Ends is what the user has said of a dialogue's two ends. Zero fields come from the lab network.
type Ends struct {
	Title, PeerTitle string
	SSN, PeerSSN     sccp.SSN
	PeerPointCode    *mtp3.PointCode
}

// Route is a dialogue's two addresses, and the point to which its messages go.
type Route struct {
	Own, Peer sccp.Address
	Via       mtp3.PointCode
}

// Route completes e for an operation. imsi is the subscriber, if that is known.
func (e Ends) Route(op gsmmap.Opcode, imsi string) (r Route, err error) {
	from, to, title := roles(op.Context())
	if op == gsmmap.OpStatusReport { // it goes the other way from the rest of its context
		from, to, title = to, from, labHLR
	}
	if title == labMSC && imsi == labRoamer {
		title = labMSCAbroad
	}
	return e.route(op.String(), from, to, title)
}

// route completes e with the usual subsystems, and the title of the lab's node if it has one.
func (e Ends) route(op string, from, to sccp.SSN, title string) (r Route, err error) {
	r.Own.SSN, to = cmp.Or(e.SSN, from), cmp.Or(e.PeerSSN, to)
	if e.Title != "" {
		if r.Own, err = sccp.E164Address(Digits(e.Title), r.Own.SSN); err != nil {
			return r, fmt.Errorf("--global-title: %w", err)
		}
	}
	if e.PeerPointCode != nil && e.PeerTitle == "" {
		r.Peer, r.Via = sccp.PointCodeAddress(*e.PeerPointCode, to), *e.PeerPointCode
		return r, nil
	}
	if title = cmp.Or(Digits(e.PeerTitle), title); title == "" {
		return r, fmt.Errorf("the lab has no node for %v: name one with --to and --peer-point-code", op)
	}
	if r.Peer, err = sccp.E164Address(title, to); err != nil {
		return r, fmt.Errorf("--to: %w", err)
	}
	switch pc, known := labPoints[title]; {
	case e.PeerPointCode != nil:
		r.Via = *e.PeerPointCode
	case known:
		r.Via = pc
	case strings.HasPrefix(title, labMSISDNs):
		r.Via = labPoints[labHLR]
	default:
		return r, fmt.Errorf("global title %s is not one of the lab's: say where it is translated with --peer-point-code", title)
	}
	return r, nil
}

// Digits returns a number without the signs that people write in it.
func Digits(number string) string {
	return strings.NewReplacer("-", "", " ", "", "\u00a0", "").Replace(strings.TrimPrefix(strings.TrimSpace(number), "+"))
}

package gmsc_test

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/scfscript"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func scriptSCF(n *labtest.Net, replies ...string) {
	ep, err := n.Node("peer").CAP()
	n.Must(err)
	scfscript.Play(ep, replies...)
}

func interrogating(c *gateway.Config) { c.Node("hlr").HLR.ForwardingInterrogation = "required" }

// callFromAbroad has subscriber 15 make a call, so that gmsc-abroad is GMSCA. It reports whether the call is answered.
func callFromAbroad(n *labtest.Net, number string) bool {
	call := n.Node("msc-abroad").Handsets.Handset(labtest.IMSI(15)).Dial(msc.Origination{Called: gsmmap.MustParseAddress(number)})
	for s := range call.Signals {
		if s.Type == msc.Connect || s.Type == msc.Disconnect {
			call.Signal(msc.Signal{Type: msc.Disconnect})
			return s.Type == msc.Connect
		}
	}
	return false
}

// GSM 03.79 9.4.8.2.3
func TestACAMELModifiedNumberMustBePermitted(t *testing.T) {
	for to, direct := range map[string]bool{"441632960002": true, "12125550101": false} {
		labtest.Run(t, to, func(c *gateway.Config) { c.Node("peer").Screening.LogOnly = true }, func(n *labtest.Net) {
			connect := scfscript.Connect(to, "") + "; end"
			scriptSCF(n, connect, connect)
			n.Equal("answered", callFromAbroad(n, labtest.Number(30)), true)
			n.Equal("sent home", n.Passed("gmsc-abroad>gmsc IAM "+labtest.Number(30)) != "", !direct)
			n.Has(n.Passed("gmsc>fixed IAM")+n.Passed("gmsc-abroad>fixed IAM"), to)
			if r := n.Records("gmsc-abroad")[0]; direct {
				n.Equal("the destination address", r.Destination, to)
			}
		})
	}
}

// GSM 03.79 9.4.8.1 and 9.4.8.2.4
func TestWhichRefusalsSendTheCallHome(t *testing.T) {
	for answer, home := range map[error]bool{
		gsmmap.ErrSystemFailure: true, gsmmap.ErrUnexpectedDataValue: true, gsmmap.ErrDataMissing: true, gsmmap.ErrORNotAllowed: true, nil: true,
		gsmmap.ErrUnknownSubscriber: false, gsmmap.ErrNumberChanged: false, gsmmap.ErrBearerServiceNotProvisioned: false,
		gsmmap.ErrTeleserviceNotProvisioned: false, gsmmap.ErrCallBarred: false, gsmmap.ErrCUGReject: false,
		gsmmap.ErrForwardingViolation: false, gsmmap.ErrFacilityNotSupported: false, gsmmap.ErrAbsentSubscriber: false,
	} {
		labtest.Run(t, fmt.Sprint(answer), nil, func(n *labtest.Net) {
			scriptHLR(n, labtest.Failing(answer))
			callFromAbroad(n, one)
			n.Equal("sent home", n.Passed("gmsc-abroad>gmsc IAM") != "", home)
		})
	}
}

// TS 23.018 8.2.1 and 8.3.1
func TestTheAlertingPatternReachesTheVLR(t *testing.T) {
	const asked = `"alertingPattern":"000005","suppressionOfAnnouncement":true`
	for name, reply := range map[string]string{"Connect": scfscript.Connect(labtest.Number(30), ","+asked), "ContinueWithArgument": "continueWithArgument {" + asked + "}"} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			n.Provision(30, `{"columns":{"t-csi":"scf=447700900907 key=1 phase=4"}}`)
			scriptSCF(n, reply+"; end")
			n.Equal("the call", n.Try(labtest.Number(30)), "ACM ANM")
			n.Has(n.Passed("hlr>msc PRN"), `"alertingPattern":"alertingCategory-2"`, `"suppressionOfAnnouncement":true`)
		})
	}
}

// resume has the visited MSC's node hand back the call that is ringing there.
func resume(n *labtest.Net, more string) string {
	reference := regexp.MustCompile(`"callReferenceNumber":"\w+"`).FindString(n.Passed("gmsc>hlr SRI"))
	return n.Ask("msc", n.Address("gmsc", sccp.SSNMSC), gsmmap.OpResumeCallHandling, `{%s,"allInformationSent":true,%s}`, reference, more)
}

const (
	onBusy    = `"forwardingData":{"forwardedToNumber":"442079460003","forwardingOptions":"64"}`
	forSpeech = `,"basicServiceGroup":{"ext-Teleservice":"10"}`
)

// GSM 03.79 10.4.1
func TestAnRCHThatLacksWhatTheGMSCNeeds(t *testing.T) {
	for name, given := range map[string]string{"the reason": `"forwardingData":{"forwardedToNumber":"442079460003"}` + forSpeech, "the service": onBusy} {
		labtest.Run(t, name, interrogating, func(n *labtest.Net) {
			call := n.Call(labtest.Number(3))
			n.Equal("the answer", resume(n, given), "dataMissing")
			n.Equal("the call", labtest.Progress(call), "ACM REL 19")
		})
	}
}

// GSM 03.79 9.4.6 and 9.4.7
func TestTheGMSCRelaysDuringAForwardingInterrogation(t *testing.T) {
	for want, signal := range map[string]msc.Signal{"ACM ANM": {Type: msc.Connect}, "ACM REL 21": {Type: msc.Disconnect, Cause: isup.CauseCallRejected}} {
		labtest.Run(t, want, interrogating, func(n *labtest.Net) {
			offered, _ := n.Handset(21).Watch()
			call, began := n.Call(labtest.Number(21)), time.Now()
			defer call.Release(isup.CauseNormalClearing)
			phone := <-offered
			scriptHLR(n, labtest.Silent)
			time.AfterFunc(time.Second, func() { phone.Signal(signal) })
			n.Equal("the answer", resume(n, onBusy+forSpeech), "forwardingFailed")
			n.Equal("the call", labtest.Progress(call), want)
			n.Equal("its time", time.Since(began), time.Second)
		})
	}
}

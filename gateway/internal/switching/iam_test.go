package switching

import (
	"encoding/hex"
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func newIAM(values ...isup.Value) *isup.Message { return isup.NewIAM("447700900001", "", values...) }

func parameter(code isup.ParameterCode, digits string) isup.Value {
	data, _ := hex.DecodeString(digits)
	return isup.Parameter{Code: code, Data: data}
}

func octets(m *isup.Message, code isup.ParameterCode) string {
	return hex.EncodeToString(m.Octets(code))
}

func TestSetCUG(t *testing.T) {
	interlock := []byte{0, 0x44, 0, 2}
	for _, c := range []struct {
		cug                 *gsmmap.CUGCheckInfo
		indicators, inGroup string
	}{
		{nil, "80", ""},
		{&gsmmap.CUGCheckInfo{CUGInterlock: interlock, CUGOutgoingAccess: true}, "82", "00440002"},
		{&gsmmap.CUGCheckInfo{CUGInterlock: interlock}, "83", "00440002"},
	} {
		// The call comes in another group, and its request for the connected line must stay.
		iam := newIAM(parameter(isup.ParamOptionalForwardCallIndicators, "83"), parameter(isup.ParamCUGInterlockCode, "00440001"))
		SetCUG(iam, c.cug)
		equal(t, c.cug, octets(iam, isup.ParamOptionalForwardCallIndicators), c.indicators)
		equal(t, c.cug, octets(iam, isup.ParamCUGInterlockCode), c.inGroup)
		equal(t, "read back", CUG(iam), c.cug)
	}
}

func TestTheReasonForAForwarding(t *testing.T) {
	for _, c := range []struct {
		options       gsmmap.ForwardingOptions
		late, alerted bool
		reason        isup.RedirectingReason
		name          string
	}{
		{0x60, false, false, isup.ReasonNotReachable, "notReachable"},
		{0x64, true, false, isup.ReasonBusy, "busy"},
		{0x68, true, true, isup.ReasonNoReply, "noReply"},
		{0x6c, false, false, isup.ReasonUnconditional, "unconditional"},
		{0x6c, true, false, isup.ReasonDeflectionImmediate, "deflection"},
		{0x6c, true, true, isup.ReasonDeflectionAlerting, "deflection"},
	} {
		reason, name := Forwarding{Data: &gsmmap.ForwardingData{ForwardingOptions: &c.options}, Late: c.late}.reason(c.alerted)
		equal(t, c, []any{reason, name}, []any{c.reason, c.name})
	}
}

func TestOnlyTheFirstForwardingIsTheOriginal(t *testing.T) {
	iam := newIAM()
	for _, c := range []struct {
		from    string
		reason  isup.RedirectingReason
		present bool
		want    isup.RedirectionInformation
	}{
		{"447700900001", isup.ReasonBusy, true, isup.RedirectionInformation{Indicator: isup.CallDiverted, OriginalReason: isup.ReasonBusy, Counter: 1, Reason: isup.ReasonBusy}},
		{"447700900002", isup.ReasonNoReply, false,
			isup.RedirectionInformation{Indicator: isup.CallDivertedRestricted, OriginalReason: isup.ReasonBusy, Counter: 2, Reason: isup.ReasonNoReply}},
	} {
		setRedirection(iam, c.from, c.reason, c.present)
		info, _ := isup.Get[isup.RedirectionInformation](iam)
		last, _ := isup.Get[isup.RedirectingNumber](iam)
		original, _ := isup.Get[isup.OriginalCalledNumber](iam)
		equal(t, c.from, []any{info, last.Digits, last.Presentation == isup.PresentationAllowed, original.Digits}, []any{c.want, c.from, c.present, "447700900001"})
	}
}

func TestTheSubaddressIsTheNewPartys(t *testing.T) {
	for _, c := range []struct{ before, subaddress, want string }{
		{"", "", ""},
		{"", "8002", "71028002"},
		{"71028001", "", ""},
		{"6d028009710280017d029181", "8002", "6d028009710280027d029181"},
	} {
		iam := newIAM()
		if c.before != "" {
			iam.Set(parameter(isup.ParamAccessTransport, c.before))
		}
		subaddress, _ := hex.DecodeString(c.subaddress)
		setSubaddress(iam, subaddress)
		equal(t, c, octets(iam, isup.ParamAccessTransport), c.want)
	}
}

func TestCompatibilityAsMAPCarriesIt(t *testing.T) {
	audio, fax := parameter(isup.ParamUserServiceInformation, "9090a3"), parameter(isup.ParamUserTeleserviceInformation, "9184")
	for want, values := range map[string][]isup.Value{
		"04039090a3":                 {audio},
		"04039090a37d029184":         {audio, fax},
		"04039090a37c0288907d029181": {audio, fax, parameter(isup.ParamAccessTransport, "710280017c0288907d029181")},
	} {
		equal(t, values, fmt.Sprintf("%x", []byte(Compatibility(newIAM(values...)).SignalInfo)), want)
	}
	equal(t, "with none", Compatibility(newIAM()) == nil, true)
}

func TestASecondACMBecomesProgress(t *testing.T) {
	for _, c := range []struct {
		acm   *isup.Message
		event isup.Event // zero if it is dropped
	}{
		{isup.New(isup.ACM), isup.EventAlerting},
		{SilentACM(isup.OptionalBackwardCallIndicators{InBandInformation: true}), isup.EventInBandInformation},
		{SilentACM(isup.NotifyCallWaiting), isup.EventProgress},
		{SilentACM(), 0},
	} {
		sent := asProgress(c.acm)
		info, _ := isup.Get[isup.EventInformation](c.acm)
		equal(t, c.event, []any{sent, c.acm.Type == isup.CPG, info.Event}, []any{c.event != 0, c.event != 0, c.event})
	}
}

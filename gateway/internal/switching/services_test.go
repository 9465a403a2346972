package switching

import (
	"testing"

	"github.com/mapgw/mapgw/isup"
)

func TestWhichMessagesAreOfCCBS(t *testing.T) {
	for _, c := range []struct {
		cause      isup.Cause
		diagnostic byte
		want       bool
	}{{isup.CauseUserBusy, 0x81, true}, {isup.CauseNoCircuit, 1, true}, {isup.CauseUserBusy, 2, false}, {isup.CauseCallRejected, 1, false}} {
		if OffersCCBS(isup.New(isup.REL, isup.CauseIndicators{Cause: c.cause, Diagnostic: []byte{c.diagnostic}})) != c.want {
			t.Errorf("%+v", c)
		}
	}
	if IsCCBSCall(isup.NewIAM("1", "", isup.Parameter{Code: ParamCCSS, Data: []byte{0}})) {
		t.Error("a CCSS parameter with no indication marks a CCBS call")
	}
}

func TestWhichBearersMakeASCUDIFCall(t *testing.T) {
	speech := isup.UserServiceInformation{Capability: isup.CapabilitySpeech, Rate: isup.Rate64k}
	audio := isup.UserServiceInformation{Capability: isup.CapabilityAudio, Rate: isup.Rate64k}
	prime := func(c isup.UserServiceInformationPrime) isup.Value { c.Rate = isup.Rate64k; return c }
	multimedia := prime(isup.UserServiceInformationPrime{Capability: isup.CapabilityUnrestricted, Layer1: isup.Layer1H223})
	for i, values := range [][]isup.Value{
		{speech, multimedia}, {audio, multimedia}, {multimedia},
		{speech, prime(isup.UserServiceInformationPrime{Capability: isup.CapabilityUnrestricted, Layer1: isup.Layer1V110})},
		{speech, prime(isup.UserServiceInformationPrime{Capability: isup.CapabilityAudio, Layer1: isup.Layer1H223})},
	} {
		if got := IsSCUDIF(isup.NewIAM("1", "", values...)); got != (i == 0) {
			t.Errorf("%v: %v", values, got)
		}
	}
}

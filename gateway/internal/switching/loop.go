package switching

import "github.com/mapgw/mapgw/isup"

// The parameters of the loop prevention message, which comes before a call transfer.
const (
	paramCallTransferReference isup.ParameterCode = 67
	paramLoopPrevention        isup.ParameterCode = 68
)

// Loop is the loop prevention indicators.
type Loop byte

// The request, and the two responses that say something.
const (
	LoopRequest      Loop = 0
	NoLoop           Loop = 1<<1 | 1
	LoopSimultaneous Loop = 2<<1 | 1
)

// DiscardIfUnknown is the message compatibility information that has an
// exchange which lacks a message discard it, and keep the call.
func DiscardIfUnknown() isup.Value {
	return isup.Parameter{Code: isup.ParamMessageCompatibility, Data: []byte{0x98}}
}

// Message returns the LOP for a transfer's reference.
func (l Loop) Message(reference byte) *isup.Message {
	return isup.New(isup.LOP, DiscardIfUnknown(),
		isup.Parameter{Code: paramCallTransferReference, Data: []byte{reference}}, isup.Parameter{Code: paramLoopPrevention, Data: []byte{byte(l)}})
}

// LoopOf reads a LOP. It reports false for any other message, and for one that lacks a parameter.
func LoopOf(m *isup.Message) (l Loop, reference byte, ok bool) {
	indicators, identity := m.Octets(paramLoopPrevention), m.Octets(paramCallTransferReference)
	if m.Type != isup.LOP || len(indicators) == 0 || len(identity) == 0 {
		return 0, 0, false
	}
	if indicators[0]&1 == 0 {
		return LoopRequest, identity[0], true
	}
	return Loop(indicators[0] & 7), identity[0], true
}

// EndOfLine answers m, if it is a request for loop prevention, as the exchange at which a call ends.
func EndOfLine(call *isup.Call, m *isup.Message) {
	if l, reference, ok := LoopOf(m); ok && l == LoopRequest {
		_ = call.Send(NoLoop.Message(reference)) // the other exchange has a timer
	}
}

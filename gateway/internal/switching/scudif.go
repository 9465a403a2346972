package switching

import (
	"slices"

	"github.com/mapgw/mapgw/isup"
)

// A SCUDIF call asks for multimedia, and for speech to fall back to. In ISUP, the user service
// information prime is the preferred bearer, and the answer to a call that has fallen back names the medium used.
const (
	paramMediumUsed  isup.ParameterCode = 53
	paramMediumPrime isup.ParameterCode = 62
)

// Choice is which of a SCUDIF call's two services are left.
type Choice uint8

// The choices.
const (
	BothServices Choice = iota
	MultimediaOnly
	SpeechOnly
)

// WithMultimedia makes the IAM of a speech call ask for multimedia first.
func WithMultimedia(iam *isup.Message) *isup.Message {
	return iam.Set(isup.MediumPreferred64k, isup.Parameter{Code: paramMediumPrime, Data: []byte{byte(isup.MediumSpeech)}},
		isup.UserServiceInformationPrime{Capability: isup.CapabilityUnrestricted, Rate: isup.Rate64k, Layer1: isup.Layer1H223})
}

// IsSCUDIF reports whether an IAM asks for both services.
func IsSCUDIF(iam *isup.Message) bool {
	if !iam.Has(isup.ParamUserServiceInformationPrime) {
		return false
	}
	preferred, _ := isup.Get[isup.UserServiceInformationPrime](iam)
	other, ok := isup.Get[isup.UserServiceInformation](iam)
	return ok && other.Capability == isup.CapabilitySpeech && preferred.Capability == isup.CapabilityUnrestricted && preferred.Layer1 == isup.Layer1H223
}

// FellBack reports whether an answer says that the call is one of speech after all.
func FellBack(answer *isup.Message) bool { return answer.Has(paramMediumUsed) }

// Apply leaves the IAM of a SCUDIF call with what has been chosen.
func (choice Choice) Apply(iam *isup.Message) *isup.Message {
	switch choice {
	case BothServices:
		return iam
	case MultimediaOnly:
		bearer := slices.Clone(iam.Octets(isup.ParamUserServiceInformationPrime))
		iam.Set(isup.MediumUnrestricted64k, isup.Parameter{Code: isup.ParamUserServiceInformation, Data: bearer})
	case SpeechOnly:
		iam.Set(isup.MediumSpeech)
	}
	return iam.Remove(isup.ParamUserServiceInformationPrime, paramMediumPrime)
}

// Choose decides for the rest of a SCUDIF call. It does nothing in another call, or a second time.
func (c *Call) Choose(choice Choice) {
	if c.choice == BothServices && IsSCUDIF(c.In.IAM()) {
		c.choice = choice
	}
}

// Chosen returns the caller's IAM with the services that are left. It must not be changed.
func (c *Call) Chosen() *isup.Message {
	if c.choice == BothServices {
		return c.In.IAM()
	}
	return c.choice.Apply(c.In.IAM().Clone())
}

// tellFallback completes the answer of a call that has fallen back here.
func (c *Call) tellFallback(m *isup.Message) {
	if c.choice == SpeechOnly && (m.Type == isup.ANM || m.Type == isup.CON) {
		m.Set(isup.Parameter{Code: paramMediumUsed, Data: []byte{byte(isup.MediumSpeech)}})
	}
}

package cap

import (
	"cmp"
	"slices"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue/codec"
)

// These are the arguments that phase 2 or 3 encodes in another way than phase 4. Each has the
// fields of phase 4's type. The compiler's module CAP-Earlier-Phases has the syntax.
type (
	phase2InitialDP           InitialDPArg
	phase2Connect             ConnectArg
	phase2TemporaryConnection EstablishTemporaryConnectionArg
	phase2ApplyCharging       ApplyChargingArg
	phase3ApplyCharging       ApplyChargingArg
	earlyResourceReport       SpecializedResourceReportArg
)

// inPhase returns v in the type that encodes it as a phase does.
func inPhase(phase Phase, v Value) Value {
	if phase != 2 && phase != 3 {
		return v
	}
	switch v := v.(type) {
	case *SpecializedResourceReportArg:
		return (*earlyResourceReport)(v)
	case *ApplyChargingArg:
		if phase == 3 {
			return (*phase3ApplyCharging)(v)
		}
		return (*phase2ApplyCharging)(v)
	}
	if phase == 2 {
		switch v := v.(type) {
		case *InitialDPArg:
			return (*phase2InitialDP)(v)
		case *ConnectArg:
			return (*phase2Connect)(v)
		case *EstablishTemporaryConnectionArg:
			return (*phase2TemporaryConnection)(v)
		}
	}
	return v
}

// Canonical returns a value from [Context.NewArgument] in its exported type, which encodes it as phase 4 does.
// The two share their memory. It returns any other value as it is.
func Canonical(v Value) Value {
	switch v := v.(type) {
	case *phase2InitialDP:
		return (*InitialDPArg)(v)
	case *phase2Connect:
		return (*ConnectArg)(v)
	case *phase2TemporaryConnection:
		return (*EstablishTemporaryConnectionArg)(v)
	case *phase2ApplyCharging:
		return (*ApplyChargingArg)(v)
	case *phase3ApplyCharging:
		return (*ApplyChargingArg)(v)
	case *earlyResourceReport:
		return (*SpecializedResourceReportArg)(v)
	}
	return v
}

// appendWithTail appends head with the fields of tail at its end, before the elements in head's field unknown.
func appendWithTail(b []byte, head Value, unknown *asn1.Raw, tail Value) ([]byte, error) {
	encoded, err := tail.AppendBER(nil)
	if err != nil {
		return b, err
	}
	fields := asn1.NewDecoder(encoded)
	*unknown = slices.Concat(asn1.Raw(fields.Contents()), *unknown)
	return head.AppendBER(b)
}

// unmarshalWithTail gives tail the constructed fields that have the tags, and head the others.
func unmarshalWithTail(b []byte, head, tail Value, tags ...asn1.Tag) error {
	d := asn1.NewDecoder(b)
	d.Expect(asn1.TagSequence)
	parts := [2]asn1.Encoder{asn1.NewEncoder(make([]byte, 0, len(b))), asn1.NewEncoder(nil)}
	marks := [2]asn1.Mark{parts[0].Open(asn1.TagSequence), parts[1].Open(asn1.TagSequence)}
	fields := d.Enter()
	for ; d.Tag() != asn1.TagEnd; d.Next("") {
		parts[codec.Count(d.Constructed() && slices.Contains(tags, d.Tag()))].Raw(d.Raw())
	}
	d.Leave(fields)
	err := d.Finish()
	for i, v := range [...]Value{head, tail} {
		parts[i].Close(marks[i])
		if part, fault := parts[i].Finish(); err == nil {
			err = cmp.Or(fault, v.UnmarshalBER(part))
		}
	}
	return err
}

func (v *phase2InitialDP) AppendBER(b []byte) ([]byte, error) {
	head, tail := InitialDPArg(*v), oldPhase2InitialDPTail{}
	head.Carrier, head.InitialDPArgExtension = nil, nil
	if v.InitialDPArgExtension != nil || v.Carrier != nil {
		extension := orZero(v.InitialDPArgExtension)
		tail.InitialDPArgExtension = &oldPhase2InitialDPExtension{carrierDown(v.Carrier), extension.GMSCAddress, extension.Unknown}
	}
	return appendWithTail(b, &head, &head.Unknown, &tail)
}

func (v *phase2InitialDP) UnmarshalBER(b []byte) error {
	var tail oldPhase2InitialDPTail
	err := unmarshalWithTail(b, (*InitialDPArg)(v), &tail, asn1.Context|59)
	if extension := tail.InitialDPArgExtension; extension != nil {
		v.Carrier = carrierUp(extension.NACarrierInformation)
		v.InitialDPArgExtension = &InitialDPArgExtension{GMSCAddress: extension.GMSCAddress, Unknown: extension.Unknown}
	}
	return err
}

func (v *phase2Connect) AppendBER(b []byte) ([]byte, error) {
	head := ConnectArg(*v)
	head.Carrier, head.NAOliInfo, head.ChargeNumber = nil, nil, nil
	return appendWithTail(b, &head, &head.Unknown, &oldPhase2ConnectTail{naInfoDown(v.Carrier, v.NAOliInfo, v.ChargeNumber)})
}

func (v *phase2Connect) UnmarshalBER(b []byte) error {
	var tail oldPhase2ConnectTail
	err := unmarshalWithTail(b, (*ConnectArg)(v), &tail, asn1.Context|57)
	if na := tail.NAInfo; na != nil {
		v.Carrier, v.NAOliInfo, v.ChargeNumber = carrierUp(na.NACarrierInformation), na.NAOliInfo, na.NAChargeNumber
	}
	return err
}

func (v *phase2TemporaryConnection) AppendBER(b []byte) ([]byte, error) {
	head := EstablishTemporaryConnectionArg{
		AssistingSSPIPRoutingAddress: v.AssistingSSPIPRoutingAddress, CorrelationID: v.CorrelationID,
		SCFID: v.SCFID, Extensions: v.Extensions, Unknown: v.Unknown,
	}
	return appendWithTail(b, &head, &head.Unknown,
		&oldPhase2TemporaryConnectionTail{v.ServiceInteractionIndicatorsTwo, naInfoDown(v.Carrier, v.NAOliInfo, v.ChargeNumber)})
}

func (v *phase2TemporaryConnection) UnmarshalBER(b []byte) error {
	var tail oldPhase2TemporaryConnectionTail
	err := unmarshalWithTail(b, (*EstablishTemporaryConnectionArg)(v), &tail, asn1.Context|7, asn1.Context|50)
	v.ServiceInteractionIndicatorsTwo = cmp.Or(tail.ServiceInteractionIndicatorsTwo, v.ServiceInteractionIndicatorsTwo)
	if na := tail.NAInfo; na != nil {
		v.Carrier, v.NAOliInfo, v.ChargeNumber = carrierUp(na.NACarrierInformation), na.NAOliInfo, na.NAChargeNumber
	}
	return err
}

// carrierDown splits a North American carrier into the selection type, which is its first octet, and the code.
func carrierDown(c Carrier) *oldPhase2Carrier {
	if len(c) == 0 {
		return nil
	}
	return &oldPhase2Carrier{NACarrierID: asn1.Octets(c[1:]), NACICSelectionType: asn1.Octets(c[:1])}
}

func carrierUp(v *oldPhase2Carrier) Carrier {
	if v == nil || v.NACarrierID == nil {
		return nil
	}
	return append(Carrier{codec.Only(v.NACICSelectionType)}, v.NACarrierID...)
}

func naInfoDown(c Carrier, line *NAOliInfo, charged LocationNumber) *oldPhase2NAInfo {
	if c == nil && line == nil && charged == nil {
		return nil
	}
	return &oldPhase2NAInfo{NACarrierInformation: carrierDown(c), NAOliInfo: line, NAChargeNumber: charged}
}

// warns reports whether the subscriber hears a warning. The earlier phases have one tone for every list of bursts.
func (v *TimeDurationCharging) warns() bool {
	indicator := v.AudibleIndicatorOrDefault()
	return indicator.BurstList != nil || orZero(indicator.Tone)
}

func toneIndicator(tone bool) *AudibleIndicator {
	if !tone {
		return nil
	}
	return &AudibleIndicator{Tone: new(true)}
}

// AppendBER makes the release a SEQUENCE that holds the tone, so there is no tone without a release.
func (v *phase2ApplyCharging) AppendBER(b []byte) ([]byte, error) {
	old := oldPhase2Charging{PartyToCharge: v.PartyToCharge, Extensions: v.Extensions, Unknown: v.Unknown}
	if t := v.AChBillingChargingCharacteristics.TimeDurationCharging; t != nil {
		period := &oldPhase2Period{MaxCallPeriodDuration: t.MaxCallPeriodDuration, TariffSwitchInterval: t.TariffSwitchInterval}
		if t.ReleaseIfdurationExceeded {
			period.ReleaseIfdurationExceeded = &oldPhase2Release{Tone: t.warns(), Extensions: t.Extensions}
		}
		old.AChBillingChargingCharacteristics.TimeDurationCharging = period
	}
	return old.AppendBER(b)
}

func (v *phase2ApplyCharging) UnmarshalBER(b []byte) error {
	var old oldPhase2Charging
	if err := old.UnmarshalBER(b); err != nil {
		return err
	}
	period := old.AChBillingChargingCharacteristics.TimeDurationCharging
	release := orZero(period.ReleaseIfdurationExceeded)
	*v = phase2ApplyCharging{PartyToCharge: old.PartyToCharge, Extensions: old.Extensions, Unknown: old.Unknown}
	v.AChBillingChargingCharacteristics.TimeDurationCharging = &TimeDurationCharging{
		MaxCallPeriodDuration: period.MaxCallPeriodDuration, ReleaseIfdurationExceeded: period.ReleaseIfdurationExceeded != nil,
		TariffSwitchInterval: period.TariffSwitchInterval, AudibleIndicator: toneIndicator(release.Tone), Extensions: release.Extensions,
	}
	return nil
}

// AppendBER makes the tone a BOOLEAN, where phase 4 has a CHOICE under the same tag.
func (v *phase3ApplyCharging) AppendBER(b []byte) ([]byte, error) {
	old := oldPhase3Charging{PartyToCharge: v.PartyToCharge, Extensions: v.Extensions, Unknown: v.Unknown}
	if t := v.AChBillingChargingCharacteristics.TimeDurationCharging; t != nil {
		old.AChBillingChargingCharacteristics.TimeDurationCharging = &oldPhase3Period{
			t.MaxCallPeriodDuration, t.ReleaseIfdurationExceeded, t.TariffSwitchInterval, t.warns(), t.Extensions, t.Unknown,
		}
	}
	return old.AppendBER(b)
}

func (v *phase3ApplyCharging) UnmarshalBER(b []byte) error {
	var old oldPhase3Charging
	if err := old.UnmarshalBER(b); err != nil {
		return err
	}
	t := old.AChBillingChargingCharacteristics.TimeDurationCharging
	*v = phase3ApplyCharging{PartyToCharge: old.PartyToCharge, Extensions: old.Extensions, Unknown: old.Unknown}
	v.AChBillingChargingCharacteristics.TimeDurationCharging = &TimeDurationCharging{
		t.MaxCallPeriodDuration, t.ReleaseIfdurationExceeded, t.TariffSwitchInterval, toneIndicator(t.Tone), t.Extensions, t.Unknown,
	}
	return nil
}

// AppendBER appends a NULL, which says that the announcement is complete.
func (*earlyResourceReport) AppendBER(b []byte) ([]byte, error) {
	e := asn1.NewEncoder(b)
	e.Null(asn1.TagNull)
	return e.Finish()
}

func (v *earlyResourceReport) UnmarshalBER(b []byte) error {
	d := asn1.NewDecoder(b)
	*v = earlyResourceReport{AllAnnouncementsComplete: d.Expect(asn1.TagNull) && d.Null()}
	return d.Finish()
}

func orZero[T any](v *T) (zero T) {
	if v == nil {
		return zero
	}
	return *v
}

package switching

import (
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// maxSignalInfo is maxSignalInfoLength (TS 29.002 17.7.8).
const maxSignalInfo = 200

// CUG returns an IAM's closed user group data, or nil for a call outside any group.
func CUG(iam *isup.Message) *gsmmap.CUGCheckInfo {
	options, _ := isup.Get[isup.OptionalForwardCallIndicators](iam)
	interlock := iam.Octets(isup.ParamCUGInterlockCode)
	if options.CUG < isup.CUGWithOutgoingAccess || len(interlock) != 4 {
		return nil
	}
	return &gsmmap.CUGCheckInfo{CUGInterlock: interlock, CUGOutgoingAccess: options.CUG == isup.CUGWithOutgoingAccess}
}

// SetCUG makes an IAM that of a call in the group, or, if cug is nil, in none.
func SetCUG(iam *isup.Message, cug *gsmmap.CUGCheckInfo) {
	options, had := isup.Get[isup.OptionalForwardCallIndicators](iam)
	iam.Remove(isup.ParamCUGInterlockCode)
	if options.CUG = isup.CUGNone; cug != nil {
		iam.Set(isup.Parameter{Code: isup.ParamCUGInterlockCode, Data: cug.CUGInterlock})
		if options.CUG = isup.CUGWithoutOutgoingAccess; cug.CUGOutgoingAccess {
			options.CUG = isup.CUGWithOutgoingAccess
		}
	}
	if had || cug != nil {
		iam.Set(options)
	}
}

// Compatibility returns an IAM's ISDN BC, LLC and HLC as MAP carries them, or nil if it has none.
func Compatibility(iam *isup.Message) *gsmmap.ExternalSignalInfo {
	access, _ := isup.Get[isup.AccessTransport](iam)
	var info []byte
	for _, e := range [...]isup.Element{
		{ID: isup.ElementBearerCapability, Data: iam.Octets(isup.ParamUserServiceInformation)},
		{ID: isup.ElementLowLayerCompatibility, Data: access.Element(isup.ElementLowLayerCompatibility)},
		{ID: isup.ElementHighLayerCompatibility, Data: highLayer(iam, access)},
	} {
		if len(e.Data) > 0 && len(info)+2+len(e.Data) <= maxSignalInfo {
			info = append(append(info, byte(e.ID), byte(len(e.Data))), e.Data...)
		}
	}
	if info == nil {
		return nil
	}
	return &gsmmap.ExternalSignalInfo{ProtocolID: gsmmap.ProtocolIDETS3001021, SignalInfo: info}
}

// HighLayer returns an IAM's high layer compatibility, or nil.
func HighLayer(iam *isup.Message) []byte {
	access, _ := isup.Get[isup.AccessTransport](iam)
	return highLayer(iam, access)
}

func highLayer(iam *isup.Message, access isup.AccessTransport) []byte {
	if hlc := access.Element(isup.ElementHighLayerCompatibility); hlc != nil {
		return hlc
	}
	return iam.Octets(isup.ParamUserTeleserviceInformation)
}

// CallingLine returns an IAM's calling number as MAP carries it for anonymous
// call rejection and enhanced CLI handling, or nil (TS 23.018 7.2.1.2).
func CallingLine(iam *isup.Message) *gsmmap.ExtExternalSignalInfo {
	number := iam.Octets(isup.ParamCallingPartyNumber)
	if len(number) == 0 || 2+len(number) > maxSignalInfo {
		return nil
	}
	info := append([]byte{byte(isup.ParamCallingPartyNumber), byte(len(number))}, number...)
	return &gsmmap.ExtExternalSignalInfo{ExtProtocolID: gsmmap.ExtProtocolIDETS300356, SignalInfo: info}
}

// Priority returns the eMLPP priority of a call with an MLPP precedence, or nil.
// Their five levels are numbered alike (TS 23.018 8.2.1).
func Priority(iam *isup.Message) *gsmmap.EMLPPPriority {
	if mlpp, ok := isup.Get[isup.MLPPPrecedence](iam); ok && mlpp.Level <= isup.PrecedenceRoutine {
		return new(gsmmap.EMLPPPriority(mlpp.Level))
	}
	return nil
}

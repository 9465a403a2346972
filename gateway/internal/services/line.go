package services

import (
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Caller returns the calling party number in an additionalSignalInfo, which may be nil.
func Caller(info *gsmmap.ExtExternalSignalInfo) (none isup.CallingPartyNumber, ok bool) {
	if info == nil || info.ExtProtocolID != gsmmap.ExtProtocolIDETS300356 {
		return none, false
	}
	for rest := info.SignalInfo; len(rest) >= 2 && len(rest) >= 2+int(rest[1]); rest = rest[2+int(rest[1]):] {
		if isup.ParameterCode(rest[0]) == isup.ParamCallingPartyNumber {
			return isup.Decode[isup.CallingPartyNumber](rest[2 : 2+int(rest[1])])
		}
	}
	return none, false
}

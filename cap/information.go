package cap

import (
	"math"

	"github.com/mapgw/mapgw/asn1"
	"github.com/mapgw/mapgw/internal/dialogue"
)

// abortSyntax is id-CAP-U-ABORT-Reason, 0.4.0.0.1.1.2.2 (TS 29.078 5.7).
const abortSyntax = "\x04\x00\x00\x01\x01\x02\x02"

// UserInformation returns the reason as the user information of a TCAP dialogue portion.
func (v AbortReason) UserInformation() asn1.Raw {
	raw, _ := dialogue.Information(abortSyntax, func(e *asn1.Encoder) { // any number can be encoded
		e.Int(asn1.TagEnumerated, int64(v), math.MinInt32, math.MaxInt32)
	})
	return raw
}

// ParseUserInformation returns the reason in a TCAP dialogue portion's user information, or zero if there is none.
func ParseUserInformation(information asn1.Raw) (reason AbortReason, _ error) {
	err := dialogue.ParseInformation(information, abortSyntax, func(d *asn1.Decoder) {
		if d.Expect(asn1.TagEnumerated) {
			reason = AbortReason(d.Int(math.MinInt32, math.MaxInt32))
		}
	})
	return reason, err
}

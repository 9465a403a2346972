package mmi

import (
	"errors"
	"fmt"

	gsmmap "github.com/mapgw/mapgw/map"
)

// ccbsCode is the service code that lists or ends a subscriber's CCBS requests.
const ccbsCode = "37"

// ccbs reads *#37#, #37#, and #37*N# for the request with an index.
func ccbs(op gsmmap.Opcode, index string) (Request, error) {
	if op == gsmmap.OpInterrogateSS {
		return Request{Operation: op, Argument: &gsmmap.SSForBSCode{SSCode: gsmmap.SSCodeCCBSA}}, nil
	}
	arg := &gsmmap.EraseCCEntryArg{SSCode: gsmmap.SSCodeCCBSA}
	if index != "" {
		if len(index) > 1 || index < "1" || index > "5" {
			return Request{}, errors.New("the index of a CCBS request is 1 to 5")
		}
		arg.CCBSIndex = new(gsmmap.CCBSIndex(index[0] - '0'))
	}
	return Request{Operation: gsmmap.OpEraseCCEntry, Argument: arg}, nil
}

func requests(list gsmmap.CCBSFeatureList) (lines []string) {
	for _, f := range list {
		line := service(f.BasicServiceGroup) + f.BSubscriberNumber.Digits()
		if f.CCBSIndex != nil {
			line = fmt.Sprint(*f.CCBSIndex, " ", line)
		}
		lines = append(lines, line)
	}
	return lines
}

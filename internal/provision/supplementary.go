package provision

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

var supplementaryColumn = Column{
	Name: "supplementary", Usage: "further `services`: multiparty, ect, uus1, uus2, uus3, aoci, aocc, ccbs-a, ccbs-b, or ccbs for both",
	get: getSupplementary, set: setSupplementary,
}

// supplementaryNames are what people call the services, beside their ASN.1 names.
var supplementaryNames = map[string][]gsmmap.SSCode{
	"multiparty": {gsmmap.SSCodeMultiPTY}, "mpty": {gsmmap.SSCodeMultiPTY}, "transfer": {gsmmap.SSCodeECT},
	"ccbs": {gsmmap.SSCodeCCBSA, gsmmap.SSCodeCCBSB},
}

func getSupplementary(r *subscriber.Record) string {
	names := make([]string, len(r.Supplementary))
	for i, code := range r.Supplementary {
		names[i] = code.String()
	}
	return strings.Join(names, " ")
}

func setSupplementary(r *subscriber.Record, s string) error {
	r.Supplementary = nil
	known := subscriber.SupplementaryCodes()
	for _, name := range split[string](s) {
		codes := supplementaryNames[plainName(name)]
		if i := slices.IndexFunc(known, func(c gsmmap.SSCode) bool { return plainName(c.String()) == plainName(name) }); i >= 0 {
			codes = known[i : i+1]
		}
		if codes == nil {
			return fmt.Errorf("%q is not one of %v", name, known)
		}
		for _, code := range codes {
			if !r.Has(code) {
				r.Supplementary = append(r.Supplementary, code)
			}
		}
	}
	return nil
}

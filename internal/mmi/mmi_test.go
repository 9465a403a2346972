package mmi_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestCodes(t *testing.T) {
	for code, want := range map[string]string{
		"**21*+442079460001#":     `registerSS {"ss-Code":"cfu","forwardedToNumber":"442079460001"}`,
		"*67*+442079460001#":      `registerSS {"ss-Code":"cfb","forwardedToNumber":"442079460001"}`,
		"**61*+442079460001**25#": `registerSS {"ss-Code":"cfnry","forwardedToNumber":"442079460001","noReplyConditionTime":25}`,
		"*62#":                    `activateSS {"ss-Code":"cfnrc"}`,
		"#004**13#":               `deactivateSS {"ss-Code":"allCondForwardingSS","basicService":{"teleservice":"allFacsimileTransmissionServices"}}`,
		"##002#":                  `eraseSS {"ss-Code":"allForwardingSS"}`,
		"*#67#":                   `interrogateSS {"ss-Code":"cfb"}`,
		"*332*1234*25#":           `activateSS {"ss-Code":"boicExHC","basicService":{"bearerService":"allDataCircuitAsynchronous"}}`,
		"*43*11#":                 `activateSS {"ss-Code":"cw","basicService":{"teleservice":"allSpeechTransmissionServices"}}`,
		"**03**1*2*3#":            `registerPassword "allSS"`,
		"*#100#":                  `processUnstructuredSS-Request {"ussd-DataCodingScheme":"0f","ussd-String":"aa510c061b01"}`,
		"*77#":                    "processUnstructuredSS-Request",
		"*#77#":                   `interrogateSS {"ss-Code":"colr"}`,
		"*21":                     "processUnstructuredSS-Request",
		"**61*1**31#":             "5 to 30 seconds",
		"*21**99#":                "99 is no group",
		"**03*21*1*2*2#":          "no barring service",
	} {
		r, err := mmi.Parse(code)
		arg, _ := json.Marshal(r.Argument)
		if got := fmt.Sprintf("%v %s %v", r.Operation, arg, err); !strings.Contains(got, want) {
			t.Errorf("%s is %s", code, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("**61*+442079460001*11*25#")
	f.Add("**03*330*1234*4321*4321#")
	f.Fuzz(func(t *testing.T, code string) {
		if r, err := mmi.Parse(code); err == nil && reflect.TypeOf(r.Argument) != reflect.TypeOf(gsmmap.Context(0).NewArgument(r.Operation)) {
			t.Errorf("%q gives %v a %T", code, r.Operation, r.Argument)
		}
	})
}

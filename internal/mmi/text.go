package mmi

import (
	"cmp"
	"fmt"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// Argument returns a text as that of a USSD operation.
func Argument(text string) (*gsmmap.USSDArg, error) {
	coding, octets, err := sms.EncodeUSSD(text)
	if err != nil {
		return nil, err
	}
	return &gsmmap.USSDArg{USSDDataCodingScheme: gsmmap.USSDDataCodingScheme(coding), USSDString: octets}, nil
}

// Result returns a text as the result of a USSD operation.
func Result(text string) (gsmmap.Value, error) {
	arg, err := Argument(text)
	if err != nil {
		return nil, err
	}
	return &gsmmap.USSDRes{USSDDataCodingScheme: arg.USSDDataCodingScheme, USSDString: arg.USSDString}, nil
}

// Text returns what a handset shows of a USSD argument or result, or of the
// result of an operation on a supplementary service, which may be nil.
func Text(v gsmmap.Value) (string, error) {
	switch v := v.(type) {
	case *gsmmap.USSDArg:
		return sms.DecodeUSSD(sms.USSDCoding(v.USSDDataCodingScheme), v.USSDString)
	case *gsmmap.USSDRes:
		return sms.DecodeUSSD(sms.USSDCoding(v.USSDDataCodingScheme), v.USSDString)
	case *gsmmap.SSInfo:
		return changed(v), nil
	case *gsmmap.InterrogateSSRes:
		return interrogated(v), nil
	}
	return done, nil
}

const done = "done"

func changed(info *gsmmap.SSInfo) string {
	var lines []string
	switch {
	case info.ForwardingInfo != nil:
		lines = forwardings(info.ForwardingInfo.ForwardingFeatureList)
	case info.CallBarringInfo != nil:
		for _, f := range info.CallBarringInfo.CallBarringFeatureList {
			lines = append(lines, service(f.BasicService)+status(f.SSStatus))
		}
	case info.SSData != nil:
		lines = append(lines, status(info.SSData.SSStatus))
	}
	return cmp.Or(strings.Join(lines, "\n"), done)
}

func interrogated(res *gsmmap.InterrogateSSRes) string {
	lines := forwardings(res.ForwardingFeatureList)
	for _, group := range res.BasicServiceGroupList {
		lines = append(lines, service(&group)+"active")
	}
	if info := res.GenericServiceInfo; info != nil {
		if lines = append(lines, status(&info.SSStatus)); info.CLIRestrictionOption != nil {
			lines = append(lines, info.CLIRestrictionOption.String())
		}
		lines = append(lines, requests(info.CCBSFeatureList)...)
	}
	return cmp.Or(strings.Join(lines, "\n"), status(res.SSStatus))
}

func forwardings(features []gsmmap.ForwardingFeature) (lines []string) {
	for _, f := range features {
		line := service(f.BasicService) + status(f.SSStatus)
		if to := f.ForwardedToNumber; !to.IsZero() {
			line += ", to " + to.Digits()
		}
		if f.NoReplyConditionTime != nil {
			line += fmt.Sprintf(" after %d s", *f.NoReplyConditionTime)
		}
		lines = append(lines, line)
	}
	return lines
}

// service returns the start of a line about a group of basic services.
func service(code *gsmmap.BasicServiceCode) string {
	switch {
	case code == nil:
		return ""
	case code.BearerService != nil:
		return code.BearerService.String() + ": "
	case code.Teleservice == nil:
		return ""
	case *code.Teleservice == gsmmap.TeleserviceCodeAllSpeechTransmissionServices:
		return "speech: "
	case *code.Teleservice == gsmmap.TeleserviceCodeAllShortMessageServices:
		return "SMS: "
	case *code.Teleservice == gsmmap.TeleserviceCodeAllFacsimileTransmissionServices:
		return "fax: "
	}
	return code.Teleservice.String() + ": "
}

// status reads the bits Q, P, R and A of SS-Status (TS 29.002 17.7.4).
func status(s *gsmmap.SSStatus) string {
	const active, provisioned, quiescent = 1, 4, 8
	switch {
	case s == nil:
		return done
	case *s&provisioned == 0:
		return "not provisioned"
	case *s&active == 0:
		return "not active"
	case *s&quiescent != 0:
		return "active, but overridden"
	}
	return "active"
}

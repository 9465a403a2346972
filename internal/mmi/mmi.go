// Package mmi is the part of a handset that stands between a person and the
// operations of TS 24.080: it reads the codes that are dialled to control
// supplementary services, and puts the answers into words.
package mmi

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Request is what a dialled code asks of the network.
type Request struct {
	Operation gsmmap.Opcode
	Argument  gsmmap.Value
	// passwords are the code's answers to getPassword, by its guidance.
	passwords [3]gsmmap.Password
}

// Answer performs getPassword, with the password that the code has for that step.
func (r Request) Answer(_ context.Context, _ gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
	step, ok := arg.(*gsmmap.GuidanceInfo)
	if !ok || *step < 0 || int(*step) >= len(r.passwords) || r.passwords[*step] == "" {
		return nil, errors.New("the network asks for a password, and the code has none")
	}
	return &r.passwords[*step], nil
}

// The service codes and the codes of basic services are those of TS 22.030.
var (
	forwarding = map[string]gsmmap.SSCode{
		"21": gsmmap.SSCodeCFU, "67": gsmmap.SSCodeCFB, "61": gsmmap.SSCodeCFNRY, "62": gsmmap.SSCodeCFNRC,
		"002": gsmmap.SSCodeAllForwardingSS, "004": gsmmap.SSCodeAllCondForwardingSS,
	}
	barring = map[string]gsmmap.SSCode{
		"33": gsmmap.SSCodeBAOC, "331": gsmmap.SSCodeBOIC, "332": gsmmap.SSCodeBOICExHC, "35": gsmmap.SSCodeBAIC, "351": gsmmap.SSCodeBICRoam,
		"330": gsmmap.SSCodeAllBarringSS, "333": gsmmap.SSCodeBarringOfOutgoingCalls, "353": gsmmap.SSCodeBarringOfIncomingCalls,
	}
	others = map[string]gsmmap.SSCode{
		"43": gsmmap.SSCodeCW, "30": gsmmap.SSCodeCLIP, "31": gsmmap.SSCodeCLIR, "76": gsmmap.SSCodeCOLP, "77": gsmmap.SSCodeCOLR,
	}
	basicServices = map[string]*gsmmap.BasicServiceCode{
		"":   nil,
		"10": {Teleservice: new(gsmmap.TeleserviceCodeAllTeleservices)},
		"11": {Teleservice: new(gsmmap.TeleserviceCodeAllSpeechTransmissionServices)},
		"12": {Teleservice: new(gsmmap.TeleserviceCodeAllDataTeleservices)},
		"13": {Teleservice: new(gsmmap.TeleserviceCodeAllFacsimileTransmissionServices)},
		"16": {Teleservice: new(gsmmap.TeleserviceCodeAllShortMessageServices)},
		"19": {Teleservice: new(gsmmap.TeleserviceCodeAllTeleservicesExeptSMS)},
		"20": {BearerService: new(gsmmap.BearerServiceCodeAllBearerServices)},
		"21": {BearerService: new(gsmmap.BearerServiceCodeAllAsynchronousServices)},
		"22": {BearerService: new(gsmmap.BearerServiceCodeAllSynchronousServices)},
		"24": {BearerService: new(gsmmap.BearerServiceCodeAllDataCircuitSynchronous)},
		"25": {BearerService: new(gsmmap.BearerServiceCodeAllDataCircuitAsynchronous)},
	}
	procedures = map[string]gsmmap.Opcode{
		"*": gsmmap.OpActivateSS, "#": gsmmap.OpDeactivateSS, "*#": gsmmap.OpInterrogateSS, "**": gsmmap.OpRegisterSS, "##": gsmmap.OpEraseSS,
	}
	// shape has the procedure, the service code and up to four fields.
	shape = regexp.MustCompile(`^(\*\*|##|\*#|\*|#)(\d{2,3})` + strings.Repeat(`(?:\*([+\d]*))?`, 4) + `#$`)
)

// passwordCode is the service code that changes the barring password.
const passwordCode = "03"

// Parse reads a dialled code. One that controls no supplementary service is USSD.
func Parse(code string) (r Request, err error) {
	parts := shape.FindStringSubmatch(code)
	if parts == nil {
		return ussd(code)
	}
	op, service, fields := procedures[parts[1]], parts[2], parts[3:]
	var ss gsmmap.SSCode
	group := fields[1]
	switch {
	case service == passwordCode && (op == gsmmap.OpRegisterSS || op == gsmmap.OpActivateSS):
		if fields[0] != "" && barring[fields[0]] == 0 {
			return r, fmt.Errorf("%s is no barring service", fields[0])
		}
		return Request{gsmmap.OpRegisterPassword, new(barring[fields[0]]),
			[...]gsmmap.Password{gsmmap.Password(fields[1]), gsmmap.Password(fields[2]), gsmmap.Password(fields[3])}}, nil
	case service == ccbsCode && (op == gsmmap.OpInterrogateSS || op == gsmmap.OpDeactivateSS):
		return ccbs(op, fields[0])
	case forwarding[service] != 0:
		if ss = forwarding[service]; op == gsmmap.OpActivateSS && fields[0] != "" {
			op = gsmmap.OpRegisterSS
		}
	case barring[service] != 0:
		ss, r.passwords[gsmmap.GuidanceInfoEnterPW] = barring[service], gsmmap.Password(fields[0])
	case others[service] == gsmmap.SSCodeCW, others[service] != 0 && op == gsmmap.OpInterrogateSS:
		ss, group = others[service], fields[0]
	default:
		return ussd(code)
	}
	basic, ok := basicServices[group]
	if !ok {
		return r, fmt.Errorf("%s is no group of basic services, such as 11 for speech or 16 for short messages", group)
	}
	if r.Operation, r.Argument = op, (&gsmmap.SSForBSCode{SSCode: ss, BasicService: basic}); op == gsmmap.OpRegisterSS {
		r.Argument, err = registration(ss, basic, fields[0], fields[2])
	}
	return r, err
}

func registration(ss gsmmap.SSCode, basic *gsmmap.BasicServiceCode, number, seconds string) (_ *gsmmap.RegisterSSArg, err error) {
	arg, nature := &gsmmap.RegisterSSArg{SSCode: ss, BasicService: basic}, gsmmap.NatureUnknown
	if digits, ok := strings.CutPrefix(number, "+"); ok {
		number, nature = digits, gsmmap.NatureInternational
	}
	if number != "" {
		arg.ForwardedToNumber, err = gsmmap.NewAddress(nature, gsmmap.PlanISDN, number)
	}
	if seconds != "" {
		n, _ := strconv.Atoi(seconds)
		if n < 5 || n > 30 {
			return nil, errors.New("the time before forwarding on no reply is 5 to 30 seconds")
		}
		arg.NoReplyConditionTime = new(gsmmap.NoReplyConditionTime(n))
	}
	return arg, err
}

func ussd(code string) (Request, error) {
	arg, err := Argument(code)
	return Request{Operation: gsmmap.OpProcessUnstructuredSSRequest, Argument: arg}, err
}

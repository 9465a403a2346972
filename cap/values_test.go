package cap_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/mapfill"
)

func TestTheTablesAgree(t *testing.T) {
	equal(t, "operations, errors and contexts", fmt.Sprint(len(cap.Opcodes()), len(cap.ErrorCodes()), len(cap.Contexts())), "40 17 12")
	for _, op := range cap.Opcodes() {
		if named, _ := cap.OpcodeNamed(strings.ToUpper(op.String())); named != op || !op.Context().Has(op) {
			t.Errorf("%v is named %v, and has context %v", op, named, op.Context())
		}
	}
	for _, code := range cap.ErrorCodes() {
		named, _ := cap.ErrorCodeNamed(code.String())
		equal(t, "error", named, code)
	}
	for _, c := range cap.Contexts() {
		named, _ := cap.ContextNamed(c.Name())
		parsed, _ := cap.ParseContext(c.String())
		equal(t, "context", [2]cap.Context{named, parsed}, [2]cap.Context{c, c})
	}
	for op, want := range map[cap.Opcode]cap.Context{
		cap.OpInitialDP: cap.ContextCall, cap.OpConnect: cap.ContextCall, cap.OpInitiateCallAttempt: cap.ContextInitiatedCall,
		cap.OpAssistRequestInstructions: cap.ContextAssist, cap.OpConnectSMS: cap.ContextSMS, 99: 0,
	} {
		equal(t, op.String(), op.Context(), want)
	}
}

func TestRandomValuesSurviveBERAndJSON(t *testing.T) {
	c, random := cap.ContextCall, rand.New(rand.NewPCG(1, 2))
	var makers []func() cap.Value
	for _, op := range cap.Opcodes() {
		makers = append(makers, func() cap.Value { return c.NewArgument(op) }, func() cap.Value { return c.NewResult(op) })
	}
	for _, code := range cap.ErrorCodes() {
		makers = append(makers, func() cap.Value { return c.NewParameter(code) })
	}
	for _, empty := range makers {
		reused, encoded := empty(), 0
		for i := 0; i < 30 && reused != nil; i++ {
			v := mapfill.Random(random, empty(), float64(i%5)/4)
			b, err := v.AppendBER(nil)
			if err != nil && strings.Contains(err.Error(), "size is") { // a value may not fit the OCTET STRING around it
				continue
			}
			fromText := empty()
			if err := errors.Join(err, reused.UnmarshalBER(b), json.Unmarshal([]byte(toJSON(v)), fromText)); err != nil {
				t.Fatalf("%T: %v", v, err)
			}
			if !cmp.Equal(v, reused) {
				t.Fatalf("%T changed in BER:\n%s", v, cmp.Diff(v, reused))
			}
			equal(t, "through JSON", fmt.Sprintf("%x", must(fromText.AppendBER(nil))), fmt.Sprintf("%x", b))
			encoded++
		}
		if reused != nil && encoded < 10 {
			t.Errorf("%T: only %d values could be encoded", reused, encoded)
		}
	}
}

func TestNumbersCausesAndTimesInJSON(t *testing.T) {
	for _, c := range []struct {
		v            json.Unmarshaler
		text, octets string
	}{
		{new(cap.CalledPartyNumber), `"447700900030"`, "0410447700090003"},
		{new(cap.CalledPartyNumber), `{"nature":3,"plan":1,"innNotAllowed":true,"digits":"D1632","endOfPulsing":true}`, "03901d36f2"},
		{new(cap.CalledPartyNumber), `{"digits":"123","hex":"841021f3"}`, "841021f3"}, // the filler is not zero
		{new(cap.CallingPartyNumber), `"44163296000"`, "8413446123690000"},
		{new(cap.RedirectingPartyID), `"4477"`, "04104477"},
		{new(cap.OriginalCalledPartyID), `"4477"`, "04104477"},
		{new(cap.LocationNumber), `"4477"`, "04134477"},
		{new(cap.GenericNumber), `"4477"`, "0604104477"},
		{new(cap.CalledPartyBCDNumber), `"44770"`, "914477f0"},
		{new(cap.CalledPartyBCDNumber), `{"digits":"*100#","nature":"unknown","plan":"isdn"}`, "811a00fb"},
		{new(cap.Cause), `{"cause":16,"location":4}`, "8490"},
		{new(cap.Cause), `{"hex":"849001"}`, "849001"},
		{new(cap.DateAndTime), `"2031-12-24T18:05:09"`, "02132142815090"},
		{new(cap.TimeAndTimezone), `"2031-12-24T18:05:09+05:45"`, "0213214281509032"},
		{new(cap.TimeAndTimezone), `"2031-12-24T18:05:09-03:00"`, "0213214281509029"},
		{new(cap.TimeAndTimezone), `{"hex":"0213314281509000"}`, "0213314281509000"},
	} {
		if err := c.v.UnmarshalJSON([]byte(c.text)); err != nil {
			t.Error(err)
		}
		equal(t, c.text, fmt.Sprintf("%x", reflect.ValueOf(c.v).Elem().Bytes()), c.octets)
		equal(t, c.octets, toJSON(c.v), c.text)
		for _, bad := range []string{`"four"`, `{"digit":"4"}`, `[]`, `300`, `{"digits":"9","hex":"841021f3"}`} {
			if c.v.UnmarshalJSON([]byte(bad)) == nil {
				t.Errorf("%T takes %s", c.v, bad)
			}
		}
	}
	equal(t, "cause", cap.NewCause(17).Value(), 17)
	equal(t, "digits", cap.NewCallingPartyNumber("+4477").Digits()+cap.CalledPartyNumber{4}.Digits(), "4477")
}

func TestDefaults(t *testing.T) {
	var charging cap.ApplyChargingArg
	var result cap.TimeDurationChargingResult
	equal(t, "partyToCharge", toJSON(charging.PartyToChargeOrDefault()), `{"sendingSideID":"leg1"}`)
	equal(t, "legActive", result.LegActiveOrDefault(), true)
	result.LegActive = new(false)
	equal(t, "legActive", result.LegActiveOrDefault(), false)
	equal(t, "legs", [...]cap.LegType{charging.PartyToCharge.Leg(), cap.Leg2.ID().Leg(), cap.Leg1.Receiving().Leg()}, [...]cap.LegType{0, 2, 1})
}

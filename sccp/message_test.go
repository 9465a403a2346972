package sccp_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

var (
	ssn6 = sccp.Address{SSN: 6, RouteOnSSN: true}
	ssn8 = sccp.Address{SSN: 8, RouteOnSSN: true}
)

var messages = []struct {
	hex string
	m   sccp.Message
}{
	{"09 81 030507 024206 024208 020001", sccp.Message{Type: sccp.UDT, Class: sccp.Class1, ReturnOnError: true}},
	{"0a 04 030507 024206 024208 020001", sccp.Message{Type: sccp.UDTS, Cause: sccp.UnequippedUser}},
	{"11 00 0f 04060800 024206 024208 020001", sccp.Message{Type: sccp.XUDT, HopCounter: 15}},
	{"11 01 02 0406080a 024206 024208 020001 1004c3010203 120105 00", sccp.Message{
		Type: sccp.XUDT, Class: sccp.Class1, HopCounter: 2, HasImportance: true, Importance: 5,
		HasSegmentation: true, Segmentation: sccp.Segmentation{First: true, Class: sccp.Class1, Remaining: 3, Reference: 0x030201},
	}},
	{"12 0c 0f 0406080a 024206 024208 020001 fa02aabb 00", sccp.Message{Type: sccp.XUDTS, Cause: sccp.HopCounterViolation, HopCounter: 15, Other: octets("fa02aabb")}},
	{"13 80 0f 0700 0800 0900 0b00 024206 024208 0200 0001 120100 00", sccp.Message{Type: sccp.LUDT, ReturnOnError: true, HopCounter: 15, HasImportance: true}},
	{"14 01 0f 0700 0800 0900 0000 024206 024208 0200 0001", sccp.Message{Type: sccp.LUDTS, Cause: sccp.NoTranslationForAddress, HopCounter: 15}},
}

func TestMessagesAndTheirOctets(t *testing.T) {
	for _, c := range messages {
		want := c.m
		want.Called, want.Calling, want.Data = ssn6, ssn8, payload(2)
		var m sccp.Message
		if err := m.Parse(octets(c.hex), mtp3.ITU); err != nil || !reflect.DeepEqual(m, want) {
			t.Errorf("%s: parsed %+v, %v", c.hex, m, err)
		}
		if b, err := want.Append([]byte{0xee}, mtp3.ITU); !bytes.Equal(b, octets("ee"+c.hex)) {
			t.Errorf("%s: appended %x, %v", c.hex, b, err)
		}
	}
}

func orders(n int) (all [][]int) {
	if n == 0 {
		return [][]int{nil}
	}
	for _, o := range orders(n - 1) {
		for at := range n {
			all = append(all, slices.Insert(slices.Clone(o), at, n-1))
		}
	}
	return all
}

func TestVariablePartsInEveryOrder(t *testing.T) {
	for _, c := range []struct {
		fixed string
		width int
		parts []string
	}{
		{"0900", 1, []string{"024206", "024208", "020001"}},
		{"11000f", 1, []string{"024206", "024208", "020001", "12010500"}},
		{"13000f", 2, []string{"024206", "024208", "02000001", "12010500"}},
	} {
		for _, order := range orders(len(c.parts)) {
			fixed := len(c.fixed) / 2
			b := append(octets(c.fixed), make([]byte, c.width*len(c.parts))...)
			for _, i := range order {
				b = append(b, 0xff) // a gap is allowed too
				b[fixed+i*c.width] = byte(len(b) - (fixed + (i+1)*c.width - 1))
				b = append(b, octets(c.parts[i])...)
			}
			var m sccp.Message
			err := m.Parse(b, mtp3.ITU)
			if err != nil || m.Called != ssn6 || m.Calling != ssn8 || !bytes.Equal(m.Data, payload(2)) || len(c.parts) == 4 && m.Importance != 5 {
				t.Errorf("%x: got %+v, %v", b, m, err)
			}
		}
	}
}

func TestParseErrorsSayWhere(t *testing.T) {
	for hex, want := range map[string]string{
		"":                                  "empty message",
		"15":                                "unknown message type 21",
		"0100":                              "connection-oriented",
		"09 00 0305":                        "fixed part: it ends at offset 4",
		"09 02 030507 024206 024208 020001": "protocol class",
		"09 00 000507 024206 024208 020001": "called party address: its pointer at offset 2 is out of range",
		"09 00 020507 024206 024208 020001": "called party address: its pointer at offset 2 is out of range",
		"09 00 03ff07 024206 024208 020001": "calling party address: its pointer at offset 3 is out of range",
		"09 00 03050a 024206 024208 020001": "data: its pointer at offset 4 is out of range",
		"09 00 030507 024206 024208 030001": "data: its length at offset 11 runs past the end",
		"09 00 030507 024306 024208 020001": "called party address: at offset 5: it is shorter",
		"09 00 030507 024206 021208 020001": "calling party address: at offset 8: the global title is cut short",
		"09 00 030507 024206 021608 020001": "indicator 5 is not defined",
		"09 00 030305 00 024208 020001":     "it is empty",

		"11 00 0f 040608ff 024206 024208 020001":                "optional part: its pointer",
		"11 00 0f 0406080a 024206 024208 020001 1004c3":         "offset 16 runs past the end",
		"11 00 0f 0406080a 024206 024208 020001 1001c300":       "offset 16 has the wrong length",
		"13 00 0f 0700 0800 0901 0000 024206 024208 0200 0001":  "data: its pointer at offset 7",
		"09 00 030518 024206 130800" + strings.Repeat("11", 17): "more than 32 digits",
	} {
		if err := new(sccp.Message).Parse(octets(hex), mtp3.ITU); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", hex, err, want)
		}
	}
}

func TestAppendRefusesWhatCannotBeSent(t *testing.T) {
	digits := e164("1", 6).Title.Digits
	for want, m := range map[string]sccp.Message{
		"not a connectionless":    {},
		"class 2":                 {Type: sccp.UDT, Class: 2},
		"no optional parameters":  {Type: sccp.UDT, HasImportance: true},
		"too long":                {Type: sccp.UDT, Data: payload(256)},
		"the data is too long":    {Type: sccp.XUDT, HasImportance: true, Data: payload(255)},
		"sccp: the data is too":   {Type: sccp.LUDT, Data: payload(sccp.MaxData + 1)},
		"importance 8":            {Type: sccp.XUDT, HasImportance: true, Importance: 8},
		"segmentation":            {Type: sccp.XUDT, HasSegmentation: true, Segmentation: sccp.Segmentation{Remaining: 16}},
		"badly formed":            {Type: sccp.XUDT, Other: []byte{0xfa}},
		"called party address: p": {Type: sccp.UDT, Called: sccp.PointCodeAddress(1<<14, 6)},
		"digits but no form":      {Type: sccp.UDT, Calling: sccp.Address{Title: sccp.GlobalTitle{Digits: digits}}},
		"out of range":            {Type: sccp.UDT, Calling: sccp.Address{Title: sccp.GlobalTitle{Form: sccp.TitleFull, Plan: 16}}},
	} {
		if b, err := m.Append([]byte{1}, mtp3.ITU); len(b) != 1 || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %x, %v; want an error with %q", b, err, want)
		}
	}
}

// calledOnly returns a UDT with the given called address.
func calledOnly(address []byte) []byte {
	n := byte(len(address))
	return slices.Concat([]byte{9, 0, 3, 3 + n, 4 + n, n}, address, []byte{1, 0x80, 1, 0})
}

func TestAddressesAndTheirOctets(t *testing.T) {
	titled := func(form sccp.TitleForm, tt sccp.TranslationType, plan sccp.NumberingPlan, nature sccp.Nature, digits string) sccp.Address {
		return sccp.Address{SSN: 6, Title: sccp.GlobalTitle{Form: form, TranslationType: tt, Plan: plan, Nature: nature, Digits: must(sccp.ParseDigits(digits))}}
	}
	for _, c := range []struct {
		v    mtp3.Variant
		hex  string
		want sccp.Address
	}{
		{mtp3.ITU, "42 06", ssn6},
		{mtp3.ITU, "43 3412 06", sccp.PointCodeAddress(0x1234, 6)},
		{mtp3.ITU, "c2 00", sccp.Address{RouteOnSSN: true, ZeroSSN: true, NationalUse: true}},
		{mtp3.Japan, "43 34f2 06", sccp.PointCodeAddress(0xf234, 6)},
		{mtp3.China, "43 563412 06", sccp.PointCodeAddress(0x123456, 6)},
		{mtp3.ANSI, "c1 06", ssn6},
		{mtp3.ANSI, "c2 563412", sccp.PointCodeAddress(0x123456, 0)},
		{mtp3.ANSI, "c3 06 563412", sccp.PointCodeAddress(0x123456, 6)},
		{mtp3.ANSI, "42 06", sccp.Address{SSN: 6, RouteOnSSN: true, International: true}},

		// Odd and even numbers that end in 0 differ only in their indicator.
		{mtp3.ITU, "06 06 83 2100", titled(sccp.TitleNature, 0, 0, 3, "120")},
		{mtp3.ITU, "06 06 03 2100", titled(sccp.TitleNature, 0, 0, 3, "1200")},
		{mtp3.ITU, "0a 06 09 2100", titled(sccp.TitleType, 9, 0, 0, "1200")},
		{mtp3.ITU, "0e 06 09 71 2100", titled(sccp.TitleTypePlan, 9, 7, 0, "120")},
		{mtp3.ITU, "0e 06 09 72 2100", titled(sccp.TitleTypePlan, 9, 7, 0, "1200")},
		{mtp3.ITU, "12 06 00 11 04 2100", e164("+120", 6)},
		{mtp3.ITU, "12 06 00 12 04 2100", e164("1200", 6)},
		{mtp3.ITU, "12 06 00 12 04 b1fc", e164("1BcF", 6)},
		{mtp3.ANSI, "85 06 09 61 2100", titled(sccp.TitleTypePlan, 9, 6, 0, "120")},
		{mtp3.ANSI, "85 06 09 62 2100", titled(sccp.TitleTypePlan, 9, 6, 0, "1200")},
		{mtp3.ANSI, "89 06 0a 2100", titled(sccp.TitleType, 10, 0, 0, "1200")},
	} {
		var m sccp.Message
		want := calledOnly(octets(c.hex))
		if err := m.Parse(want, c.v); err != nil || m.Called != c.want {
			t.Errorf("%s %s: parsed %#v, %v", c.v, c.hex, m.Called, err)
		}
		if b, err := m.Append(nil, c.v); !bytes.Equal(b, want) {
			t.Errorf("%s %s: appended %x, %v", c.v, c.hex, b, err)
		}
	}
}

func TestFillerFIsReadAndSentAs0(t *testing.T) {
	var m sccp.Message
	if err := m.Parse(calledOnly(octets("12 06 00 11 04 21f0")), mtp3.ITU); err != nil || m.Called != e164("120", 6) {
		t.Errorf("got %v, %v", m.Called, err)
	}
}

func TestOtherEncodingSchemeIsKept(t *testing.T) {
	var m sccp.Message
	want := calledOnly(octets("12 06 00 13 04 21f0"))
	if err := m.Parse(want, mtp3.ITU); err != nil || !bytes.Equal(must(m.Append(nil, mtp3.ITU)), want) {
		t.Errorf("got %v, %v", m.Called, err)
	}
}

func TestANSIAddressIsNotReadAsITU(t *testing.T) {
	for _, address := range []string{"c1 06", "c3 06 563412"} {
		var m sccp.Message
		if err := m.Parse(calledOnly(octets(address)), mtp3.ITU); err == nil {
			t.Errorf("%s was read as %v", address, m.Called)
		}
	}
}

func TestEveryMixOfPointCodeSSNAndTitle(t *testing.T) {
	for v := mtp3.ITU; v <= mtp3.Japan; v++ {
		for mix := range 16 {
			a := sccp.Address{RouteOnSSN: mix&1 != 0}
			if mix&2 != 0 {
				a.PointCode, a.HasPointCode = v.MaxPointCode(), true
			}
			if mix&4 != 0 {
				a.SSN = 254
			}
			if mix&8 != 0 {
				a.Title = sccp.GlobalTitle{Form: sccp.TitleTypePlan, Plan: sccp.PlanE164, Digits: must(sccp.ParseDigits("44770090090"))}
			}
			m := sccp.Message{Type: sccp.UDT, Called: a, Calling: a}
			if err := m.Parse(must(m.Append(nil, v)), v); err != nil || m.Called != a || m.Calling != a {
				t.Errorf("%s: %v became %v, %v", v, a, m.Called, err)
			}
		}
	}
}

func TestAddressesFromNumbers(t *testing.T) {
	for _, c := range [][2]string{
		{fmt.Sprint(sccp.E214Address("001010000000001", "00101", "+447700", 6)), "GT 447700000000000 E.214, SSN 6 <nil>"},
		{fmt.Sprint(sccp.E214Address("001010123456789", "00101", "336", 6)), "GT 3360123456789 E.214, SSN 6 <nil>"},
		{fmt.Sprint(sccp.E214Address("001020000000001", "00101", "447700", 6)), "empty address sccp: the IMSI is not of network 00101"},
		{fmt.Sprint(sccp.E164Address("", 6)), "empty address sccp: a global title needs digits"},
		{fmt.Sprint(sccp.E164Address("44 77", 6)), "empty address sccp: ' ' is not a digit of a global title"},
		{fmt.Sprint(sccp.E164Address(strings.Repeat("1", 33), 6)), "empty address sccp: a global title has at most 32 digits, not 33"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestManagementAndItsOctets(t *testing.T) {
	for _, c := range []struct {
		v    mtp3.Variant
		hex  string
		want sccp.Management
	}{
		{mtp3.ITU, "01 06 3412 00", sccp.Management{Type: sccp.SSA, SSN: 6, PointCode: 0x1234}},
		{mtp3.ITU, "06 01 3412 00 08", sccp.Management{Type: sccp.SSC, SSN: 1, PointCode: 0x1234, CongestionLevel: 8}},
		{mtp3.ANSI, "03 07 563412 02", sccp.Management{Type: sccp.SST, SSN: 7, PointCode: 0x123456, Multiplicity: 2}},
	} {
		var m sccp.Management
		b := octets(c.hex)
		if err := m.Parse(b, c.v); err != nil || m != c.want || !bytes.Equal(must(m.Append(nil, c.v)), b) {
			t.Errorf("%s: got %+v, %v", c.hex, m, err)
		}
		if m.Parse(b[:len(b)-1], c.v) == nil {
			t.Errorf("%s was read without its last octet", c.hex)
		}
	}
}

func FuzzParse(f *testing.F) {
	for i, c := range messages {
		f.Add(octets(c.hex), uint8(i))
	}
	f.Add(calledOnly(octets("13 3412 06 00 11 04 2100")), uint8(0))
	f.Fuzz(func(t *testing.T, b []byte, variant uint8) {
		v := mtp3.Variant(variant % 4)
		var m, again sccp.Message
		if m.Parse(b, v) != nil {
			return
		}
		// With its parts in another order, a message can hold more than in ours.
		out, err := m.Append(nil, v)
		if errors.Is(err, sccp.ErrTooLong) {
			return
		}
		if err := errors.Join(err, again.Parse(out, v)); err != nil {
			t.Fatal(err)
		}
		if m.Other, again.Other = nil, nil; !reflect.DeepEqual(m, again) {
			t.Fatalf("%+v became %+v", m, again)
		}
	})
}

func FuzzManagement(f *testing.F) {
	f.Add(octets("060134120008"), uint8(0))
	f.Fuzz(func(t *testing.T, b []byte, variant uint8) {
		v := mtp3.Variant(variant % 4)
		var m, again sccp.Management
		if m.Parse(b, v) != nil {
			return
		}
		if err := again.Parse(must(m.Append(nil, v)), v); err != nil || m != again {
			t.Fatalf("%+v became %+v, %v", m, again, err)
		}
	})
}

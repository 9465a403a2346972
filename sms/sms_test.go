package sms

import (
	"bytes"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var (
	noon  = time.Date(2026, 12, 24, 12, 30, 45, 0, time.FixedZone("", -(3*3600+1800)))
	hi    = UserData{Body: []byte("hi")}
	alice = Number("+447700900001")
)

const noonOctets, aliceOctets = " 62214221035449 ", " 0c91447700090010 "

var vectors = []struct {
	direction Direction
	tpdu      TPDU
	octets    string
}{
	{MO, &Submit{Reference: 7, Destination: alice, UserData: hi}, "01 07" + aliceOctets + "00 00 02e834"},
	{MO, &Submit{RejectDuplicates: true, StatusReportRequest: true, ReplyPath: true, Protocol: 0x41,
		Destination: Address{Unknown, ISDN, "*10#0"}}, "a5 00 05811ab0f0 41 00 00"},
	{MO, &Submit{Destination: alice, Validity: Validity{Format: Relative, Period: 4 * day}}, "11 00" + aliceOctets + "00 00 aa 00"},
	{MO, &Submit{Destination: alice, Validity: Validity{Format: Absolute, Until: noon}}, "19 00" + aliceOctets + "00 00" + noonOctets + "00"},
	{MO, &Submit{Destination: alice, Validity: Validity{Format: Enhanced, Period: 90 * time.Second, SingleShot: true}},
		"09 00" + aliceOctets + "00 00 425a0000000000 00"},
	{MO, &Submit{Destination: alice, Validity: Validity{Format: Enhanced, Period: 12*time.Hour + 34*time.Minute + 56*time.Second}},
		"09 00" + aliceOctets + "00 00 03214365000000 00"},
	{MO, &Submit{Destination: alice, Validity: Validity{Format: Enhanced, Period: 35 * day}}, "09 00" + aliceOctets + "00 00 01c50000000000 00"},
	{MT, &Deliver{Originator: Name("AAAAAAA"), Timestamp: noon, UserData: hi}, "04 0dd0c16030180c0601 00 00" + noonOctets + "02e834"},
	{MT, &Deliver{MoreMessages: true, LoopPrevention: true, StatusReportIndication: true, Originator: alice, Timestamp: noon,
		UserData: UserData{Header: []byte{0, 3, 9, 2, 1}, Body: []byte("hi")}}, "68" + aliceOctets + "00 00" + noonOctets + "09 050003090201 d069"},
	{MT, &Deliver{Originator: alice, Timestamp: noon, UserData: UserData{Coding: 8, Body: []byte{1, 0, 0, 'a'}}},
		"04" + aliceOctets + "00 08" + noonOctets + "04 01000061"},
	{MT, &StatusReport{Reference: 7, Recipient: alice, Timestamp: noon, Discharged: noon, Status: StatusExpired},
		"06 07" + aliceOctets + noonOctets + noonOctets + "46"},
	{MT, &StatusReport{OfCommand: true, Recipient: alice, Timestamp: noon, Protocol: 1, UserData: hi},
		"26 00" + aliceOctets + noonOctets + "00000000000000 00 07 01 00 02e834"},
}

func TestVectors(t *testing.T) {
	for _, v := range vectors {
		want := unhex(v.octets)
		if got, err := v.tpdu.AppendBinary([]byte{0xee}); err != nil || !bytes.Equal(got[1:], want) {
			t.Errorf("%+v is %x, %v; want %x", v.tpdu, got[1:], err, want)
		}
		got, err := Parse(v.direction, want)
		if diff := cmp.Diff(v.tpdu, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", v.octets, err, diff)
		}
		if _, err := Parse(v.direction, want[:len(want)-1]); err == nil {
			t.Errorf("%s parses without its last octet", v.octets)
		}
	}
}

func TestBadOctetsAreRefused(t *testing.T) {
	for octets, want := range map[string]string{
		"":                                   "TP-MTI is cut short",
		"01":                                 "unsupported",
		"04 1591 0000000000000000000000":     "21 digits",
		"04 0491 f121":                       "filler",
		"04 0091 0000 62314221035400 00":     "no date",
		"04 0091 0000 6221422103a400 00":     "decimal",
		"44 0091 0004" + noonOctets + "0105": "shorter than its header",
		"44 0091 0000" + noonOctets + "0100": "shorter than its header",
		"04 0091 0000" + noonOctets + "a1":   "the most is 140",
	} {
		if _, err := Parse(MT, unhex(octets)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", octets, err, want)
		}
	}
	if _, err := Parse(MO, unhex("02 00 00 00 00 0091 00")); !errors.Is(err, errors.ErrUnsupported) {
		t.Error("an SMS-COMMAND gives", err)
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for want, m := range map[string]TPDU{
		"20 digits":     &Submit{Destination: Number("44 77")},
		"11 characters": &Deliver{Originator: Name("twelve chars")},
		"161 septets":   &Submit{UserData: UserData{Body: make([]byte, 161)}},
		"141 octets":    &Submit{UserData: UserData{Coding: 4, Header: []byte{}, Body: make([]byte, 140)}},
		"above 7f":      &Submit{UserData: UserData{Body: []byte("é")}},
		"63 weeks":      &Submit{Validity: Validity{Format: Relative, Period: 442 * day}},
		"year 2090":     &Deliver{Timestamp: noon.AddDate(64, 0, 0)},
	} {
		if b, err := m.AppendBinary([]byte{1}); err == nil || !strings.Contains(err.Error(), want) || len(b) != 1 {
			t.Errorf("%x, %v; want %q", b, err, want)
		}
	}
}

func TestRelativeValidityRoundsUp(t *testing.T) {
	for period, want := range map[time.Duration]byte{
		time.Second: 0, 6 * time.Minute: 1, 12 * time.Hour: 143, 12*time.Hour + 1: 144, day: 167, 25 * time.Hour: 168, 30 * day: 196, 31 * day: 197, 441 * day: 255,
	} {
		if got := relativeCode(period); got != want {
			t.Errorf("%v is %d, want %d", period, got, want)
		}
	}
	for v, want := range map[Validity]time.Time{
		{}: {}, {Format: Enhanced}: {}, {Format: Relative, Period: day}: noon.Add(day), {Format: Absolute, Until: noon.Add(time.Hour)}: noon.Add(time.Hour),
	} {
		if got, ok := v.Expiry(noon); !got.Equal(want) || ok == want.IsZero() {
			t.Errorf("%+v expires at %v, %v", v, got, ok)
		}
	}
}

func TestSplitKeepsCharactersWhole(t *testing.T) {
	for text, want := range map[string][]int{
		"":                             {0},
		strings.Repeat("a", 160):       {160},
		strings.Repeat("a", 159) + "€": {153, 8},
		strings.Repeat("a", 152) + "€and a tail": {152, 12},
		strings.Repeat("Ā", 70):                  {140},
		strings.Repeat("Ā", 71):                  {134, 8},
		strings.Repeat("я", 66) + "😀 и ещё":      {132, 16},
	} {
		parts, err := Split(text, 9)
		var sizes []int
		var alone string
		for i, u := range parts {
			b, _ := (&Submit{UserData: u}).AppendBinary(nil)
			m, err := Parse(MO, b)
			if err != nil {
				t.Fatal(err)
			}
			parts[i] = m.(*Submit).UserData
			s, _ := parts[i].Text()
			sizes, alone = append(sizes, len(u.Body)), alone+s
		}
		slices.Reverse(parts)
		if joined, _ := Join(parts); err != nil || !slices.Equal(sizes, want) || alone != text || joined != text {
			t.Errorf("%q: sizes %v, want %v; parts say %q, joined %q, %v", text, sizes, want, alone, joined, err)
		}
	}
	if _, err := Split(strings.Repeat("a", 153*255+1), 0); err == nil {
		t.Error("256 parts are accepted")
	}
	if _, err := Split("\xff", 0); err == nil {
		t.Error("bad UTF-8 is accepted")
	}
}

func TestJoin(t *testing.T) {
	part := func(coding Coding, header, body string) UserData { return UserData{coding, unhex(header), unhex(body)} }
	first, second := part(8, "0804 1234 0201", "d83d"), part(8, "0804 1234 0202", "de00")
	for want, parts := range map[string][]UserData{
		"😀":  {second, first, second},
		"€":  {part(0, "0003 01 0201", "1b"), part(0, "0003 01 0202", "65")},
		"aя": {part(0, "0003 01 0201", "61"), part(8, "0003 01 0202", "044f")},
	} {
		if got, err := Join(parts); got != want {
			t.Errorf("%q, %v; want %q", got, err, want)
		}
	}
	if _, err := Join([]UserData{first, first}); !errors.Is(err, ErrIncomplete) {
		t.Error("a missing part gives", err)
	}
	if _, err := Join([]UserData{first, part(8, "0804 1334 0202", "de00")}); err == nil {
		t.Error("parts with different references are joined")
	}
	data := bytes.Repeat([]byte{0, 0xd8, 0x1b}, 100)
	parts, _ := SplitData(data, 1)
	if got, err := JoinData(parts); len(parts) != 3 || !bytes.Equal(got, data) {
		t.Errorf("%d parts give %x, %v", len(parts), got, err)
	}
	for _, u := range []UserData{parts[0], part(0x20, "", "61"), part(0, "250101", "61"), part(0xf6, "", "61")} {
		if _, err := u.Text(); !errors.Is(err, ErrNotText) {
			t.Errorf("%+v gives %v", u, err)
		}
	}
}

func TestUSSDOfEveryLength(t *testing.T) {
	for n := 1; n <= 182; n++ {
		for _, text := range []string{strings.Repeat("1", n), strings.Repeat("@", n)} {
			coding, b, _ := EncodeUSSD(text)
			if got, err := DecodeUSSD(coding, b); got != text || coding != 15 || len(b) != octetsFor(n) {
				t.Errorf("%q is %x, and then %q, %v", text, b, got, err)
			}
		}
	}
	for text, want := range map[string]string{"1234567": "31d98c56b3dd1a", "1234567\r": "31d98c56b3dd1a0d", "Āя": "0100044f"} {
		if _, b, err := EncodeUSSD(text); !bytes.Equal(b, unhex(want)) {
			t.Errorf("%q is %x, %v; want %s", text, b, err, want)
		}
	}
	for _, text := range []string{"", strings.Repeat("1", 183), strings.Repeat("я", 81)} {
		if _, _, err := EncodeUSSD(text); err == nil {
			t.Errorf("%d characters are accepted", len(text))
		}
	}
}

func TestUSSDCodings(t *testing.T) {
	codings := map[USSDCoding]string{
		0x10: "6577039d06", 0x11: "6537 00680069", 0x48: "00680069", 0x59: "00680069", 0x98: "00 00680069", 0x90: "00 003a0d",
		0x40: "e834", 0x51: "e834", 0xf0: "e834", 0x44: "", 0x60: "", 0xf4: "", 0xe0: "",
	}
	for language := range USSDCoding(16) {
		codings[language], codings[0x20|language], codings[0x30|language] = "e834", "e834", "e834"
	}
	for coding, octets := range codings {
		got, err := DecodeUSSD(coding, unhex(octets))
		if octets == "" && !errors.Is(err, ErrNotText) || octets != "" && got != "hi" {
			t.Errorf("coding %#x: %q, %v", coding, got, err)
		}
	}
}

// What parses can be sent on, and then means the same.
func FuzzParse(f *testing.F) {
	for _, v := range vectors {
		f.Add(v.direction == MT, unhex(v.octets))
	}
	f.Fuzz(func(t *testing.T, mt bool, b []byte) {
		direction := map[bool]Direction{true: MT}[mt]
		m, err := Parse(direction, b)
		if err != nil {
			return
		}
		again, err := m.AppendBinary(nil)
		if err != nil {
			t.Fatal(err)
		}
		second, err := Parse(direction, again)
		if s, ok := m.(*Submit); ok {
			_, _ = Join([]UserData{s.UserData})
			if s.Validity.Period >= 100*time.Hour && s.Validity.Format == Enhanced {
				return // a clock time such as 99:99:99 is rounded
			}
		}
		if diff := cmp.Diff(m, second); err != nil || diff != "" {
			t.Fatal(err, diff)
		}
	})
}

func FuzzText(f *testing.F) {
	f.Add(byte(0x90), strings.Repeat("a€", 90))
	f.Add(byte(0x11), "😀\r")
	f.Fuzz(func(t *testing.T, coding byte, text string) {
		_, _ = DecodeUSSD(USSDCoding(coding), []byte(text))
		if parts, err := Split(text, coding); err == nil {
			if got, err := Join(parts); got != text {
				t.Fatalf("joined as %q, %v", got, err)
			}
		}
		if coding, b, err := EncodeUSSD(text); err == nil {
			if got, err := DecodeUSSD(coding, b); got != text && (got != text+"\r" || !strings.HasSuffix(text, "\r")) {
				t.Fatalf("USSD reads as %q, %v", got, err)
			}
		}
	})
}

package mtp3

import "testing"

func TestPointCodeSpellings(t *testing.T) {
	for _, c := range []struct {
		variant   Variant
		in, shown string
		want      PointCode
	}{
		{ITU, "8", "0-1-0", 8},
		{ITU, "010", "0-1-2", 10},
		{ITU, "0.23.1", "0-23-1", 185},
		{ITU, "7-255-7", "7-255-7", 16383},
		{ANSI, "1-2-3", "1-2-3", 0x010203},
		{China, "16777215", "255-255-255", 0xffffff},
		{Japan, "1-0-1", "1-0-1", 513},
	} {
		got, err := c.variant.ParsePointCode(c.in)
		if err != nil || got != c.want || c.variant.FormatPointCode(got) != c.shown {
			t.Errorf("%v %q = %d (%s), %v; want %d (%s)", c.variant, c.in, got, c.variant.FormatPointCode(got), err, c.want, c.shown)
		}
	}
	for _, in := range []string{"", "16384", "8-0-0", "0-256-0", "0-0-8", "1-2", "1-2-3-4", "-1", "x"} {
		if pc, err := ITU.ParsePointCode(in); err == nil {
			t.Errorf("%q was read as %d", in, pc)
		}
	}
}

func TestRange(t *testing.T) {
	r := Range{PointCode: 9, Mask: 3}
	if r.Contains(7) || !r.Contains(8) || !r.Contains(15) || r.Contains(16) {
		t.Errorf("%+v should be 8 to 15", r)
	}
	if !Everywhere().Contains(ANSI.MaxPointCode()) {
		t.Error("Everywhere lacks the highest point code")
	}
}

// Package filter picks messages and calls by number, IMSI, operation and point code.
package filter

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/internal/trace/ansitcap"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Filter picks the messages that meet one test of every kind that it has. The zero value picks all.
type Filter struct{ tests [kinds][]test }

type test func(*dissect.Record) bool

const (
	byNumber = iota
	byIMSI
	byOperation
	byPointCode
	kinds
)

// pattern is digits, or with a last * their start.
type pattern struct {
	digits string
	prefix bool
}

func parsePattern(what, s string) (p pattern, err error) {
	p.digits, p.prefix = strings.CutSuffix(strings.TrimSpace(s), "*")
	p.digits = strings.Map(func(c rune) rune {
		if unicode.IsSpace(c) || strings.ContainsRune("+-().", c) {
			return -1
		}
		return c
	}, p.digits)
	if p.digits == "" || strings.Trim(p.digits, "0123456789") != "" {
		return p, fmt.Errorf("%s %q is not digits, or digits and *", what, s)
	}
	return p, nil
}

func (p pattern) matches(digits string) bool {
	return digits == p.digits || p.prefix && strings.HasPrefix(digits, p.digits)
}

// matchesNumber also takes a national number for its international form.
func (p pattern) matchesNumber(digits string) bool {
	const shortestNational, longestCountryCode = 7, 3
	short, long := strings.TrimLeft(digits, "0"), strings.TrimLeft(p.digits, "0")
	if len(short) > len(long) {
		short, long = long, short
	}
	return p.matches(digits) ||
		!p.prefix && len(short) >= shortestNational && len(long)-len(short) <= longestCountryCode && strings.HasSuffix(long, short)
}

// AddNumber picks messages with that number in ISUP, MAP or CAP, or as a global title.
func (f *Filter) AddNumber(s string) error {
	p, err := parsePattern("number", s)
	f.tests[byNumber] = append(f.tests[byNumber], func(r *dissect.Record) bool {
		m := r.CallControl()
		return m != nil && slices.ContainsFunc(m.Parameters, func(param isup.Parameter) bool {
			digits, ok := dissect.Number(param)
			return ok && p.matchesNumber(digits)
		}) || hasIdentity(r, false, p.matchesNumber)
	})
	return err
}

// AddIMSI picks messages with that IMSI in MAP or CAP, or as a global title.
func (f *Filter) AddIMSI(s string) error {
	p, err := parsePattern("IMSI", s)
	f.tests[byIMSI] = append(f.tests[byIMSI], func(r *dissect.Record) bool { return hasIdentity(r, true, p.matches) })
	return err
}

func hasIdentity(r *dissect.Record, imsi bool, matches func(string) bool) bool {
	if r.SCCP != nil {
		for _, g := range []sccp.GlobalTitle{r.SCCP.Called.Title, r.SCCP.Calling.Title} {
			if (g.Plan == sccp.PlanE212) == imsi && matches(g.Digits.String()) {
				return true
			}
		}
	}
	if g := r.GSUP; g != nil {
		return imsi && matches(g.IMSI.String()) || !imsi && slices.ContainsFunc([]string{g.MSISDN, g.From.MSISDN.Digits(), g.To.MSISDN.Digits()}, matches)
	}
	if r.TCAP == nil {
		return false
	}
	var ids []dissect.Identity
	for _, op := range r.TCAP.Operations {
		if r.TCAP.IsCAP && !imsi && slices.ContainsFunc(dissect.CAPNumbers(op.Value), matches) {
			return true
		}
		ids = append(ids, dissect.Identities(op.Value)...)
	}
	// MAP-OPEN's references are addresses, in which an IMSI has its own numbering plan.
	ids = append(ids, dissect.Identities(r.TCAP.PDU)...)
	return slices.ContainsFunc(ids, func(id dissect.Identity) bool {
		return (id.IMSI != nil || id.Address.Plan() == gsmmap.PlanLandMobile) == imsi && matches(id.Digits())
	})
}

// AddOperation picks an operation of MAP, CAP or ANSI-41 by name or abbreviation, any TCAP operation by code, or an ISUP message type.
func (f *Filter) AddOperation(s string) error {
	s = strings.TrimSpace(s)
	code, err := strconv.ParseInt(s, 10, 32)
	mapOp, inMAP := dissect.OpcodeNamed(s)
	capOp, inCAP := dissect.CAPOpcodeNamed(s)
	ansiOp, inANSI := ansitcap.OperationNamed(s)
	kind, inISUP := dissect.MessageTypeNamed(s)
	isCode := err == nil
	if !isCode && !inMAP && !inCAP && !inANSI && !inISUP {
		return fmt.Errorf("%q is no MAP operation, CAP operation, operation code or ISUP message type; try sendRoutingInfo, SRI, InitialDP, 22 or IAM", s)
	}
	f.tests[byOperation] = append(f.tests[byOperation], func(r *dissect.Record) bool {
		switch t := cmp.Or(r.TCAP, r.Facility); {
		case t != nil:
			return slices.ContainsFunc(t.Operations, func(o dissect.Operation) bool {
				return o.HasOpcode && (isCode && int64(o.Opcode) == code || inMAP && t.IsMAP && o.Opcode == mapOp || inCAP && t.IsCAP && o.CAP() == capOp)
			})
		case r.ANSITCAP != nil:
			return slices.ContainsFunc(r.ANSITCAP.Operations, func(c ansitcap.Code) bool {
				return isCode && code != 0 && int64(c.Value) == code || inANSI && c.Name() == ansiOp
			})
		}
		return inISUP && r.CallControl() != nil && r.CallControl().Type == kind
	})
	return nil
}

// AddPointCode picks messages from or to a point code. Its three fields are read in each message's variant.
func (f *Filter) AddPointCode(s string) error {
	codes := map[mtp3.Variant]mtp3.PointCode{}
	var err error
	for _, v := range []mtp3.Variant{mtp3.ITU, mtp3.Japan, mtp3.China, mtp3.ANSI} {
		var pc mtp3.PointCode
		if pc, err = v.ParsePointCode(s); err == nil {
			codes[v] = pc
		}
	}
	f.tests[byPointCode] = append(f.tests[byPointCode], func(r *dissect.Record) bool {
		pc, ok := codes[r.Variant]
		return ok && r.MTP3 != nil && (r.MTP3.OPC == pc || r.MTP3.DPC == pc)
	})
	return err
}

// met returns a bit for each kind of test that r meets, or that the filter lacks.
func (f *Filter) met(r *dissect.Record) (bits uint8) {
	for kind, tests := range f.tests {
		if len(tests) == 0 || slices.ContainsFunc(tests, func(t test) bool { return t(r) }) {
			bits |= 1 << kind
		}
	}
	return bits
}

const (
	allKinds = 1<<kinds - 1
	// lasting are the kinds that hold for the rest of a dialogue or call: an answer seldom repeats whom it is about.
	lasting    = 1<<byNumber | 1<<byIMSI
	maxThreads = 1 << 15
)

// Matcher returns the test for a stream of records.
func (f *Filter) Matcher() func(*dissect.Record) bool {
	if len(f.tests[byNumber])+len(f.tests[byIMSI]) == 0 {
		return func(r *dissect.Record) bool { return f.met(r) == allKinds }
	}
	type thread struct {
		circuit  dissect.Circuit
		dialogue dissect.DialogueID
	}
	earlier := recent.Map[thread, uint8]{Size: maxThreads}
	return func(r *dissect.Record) bool {
		bits := f.met(r)
		var key thread
		m := r.CallControl()
		if key.dialogue, _ = r.Transaction(); m != nil {
			key.circuit = r.Circuit()
		} else if key.dialogue == 0 {
			return bits == allKinds
		}
		if before, ok := earlier.Get(key); ok && (m == nil || m.Type != isup.IAM) {
			bits |= before
		}
		earlier.Put(key, bits&lasting)
		return bits == allKinds
	}
}

// MatchesCall reports whether each kind of test is met somewhere in a call.
func (f *Filter) MatchesCall(records []*dissect.Record) bool {
	var bits uint8
	for _, r := range records {
		bits |= f.met(r)
	}
	return bits == allKinds
}

// IsZero reports whether every message passes.
func (f *Filter) IsZero() bool {
	return !slices.ContainsFunc(f.tests[:], func(tests []test) bool { return len(tests) > 0 })
}

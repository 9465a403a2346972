package sccp_test

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

func TestLongestPrefixThenMostSpecificRule(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		byType, byPlan, byNature := rule("4477", 14), rule("4477", 15), rule("4477", 16)
		byType.TranslationType, byPlan.Plan, byNature.Nature = new(sccp.TranslationType(9)), new(sccp.PlanE214), new(sccp.NatureNational)
		all := []sccp.Rule{rule("", 10), rule("447700", 13), byNature, rule("4477", 12), byType, rule("44", 11), byPlan}
		for _, r := range all {
			l.Point(r.To[0].PointCode)
		}
		a := l.peer(2, 8, rules(all...))
		for _, c := range []struct {
			digits string
			title  sccp.GlobalTitle
			want   mtp3.PointCode
		}{
			{"33", sccp.GlobalTitle{Form: sccp.TitleFull}, 10},
			{"447", sccp.GlobalTitle{Form: sccp.TitleFull}, 11},
			{"44770", sccp.GlobalTitle{Form: sccp.TitleFull}, 12},
			{"447700", sccp.GlobalTitle{Form: sccp.TitleFull, TranslationType: 9}, 13},
			{"44771", sccp.GlobalTitle{Form: sccp.TitleFull, TranslationType: 9, Plan: 7, Nature: 3}, 14},
			{"44771", sccp.GlobalTitle{Form: sccp.TitleFull, Plan: 7, Nature: 3}, 15},
			{"44771", sccp.GlobalTitle{Form: sccp.TitleNature, TranslationType: 9, Nature: 3}, 16},
		} {
			c.title.Digits = must(sccp.ParseDigits(c.digits))
			l.send(a, to(sccp.Address{SSN: 6, Title: c.title}))
			if got := l.frames()[0].label.DPC; got != c.want {
				t.Errorf("%+v went to %d, want %d", c.title, got, c.want)
			}
		}
	})
}

func TestRewriting(t *testing.T) {
	imsi := e164("001010123456789", 6)
	imsi.Title.Plan = sccp.PlanE212
	bare := sccp.Address{SSN: 6, Title: sccp.GlobalTitle{Form: sccp.TitleType, Digits: must(sccp.ParseDigits("1234"))}}
	next := sccp.Destination{PointCode: 3}
	for _, c := range []struct {
		called  sccp.Address
		rewrite sccp.Rewrite
		to      sccp.Destination
		want    string
	}{
		{e164("447700900001", 6), sccp.Rewrite{Strip: 2, Prepend: "0", Nature: new(sccp.NatureNational)}, next, "GT 07700900001 E.164 national, SSN 6"},
		{imsi, sccp.Rewrite{Strip: 5, Prepend: "447700", MaxDigits: 15, Plan: new(sccp.PlanE214)}, next, "GT 447700012345678 E.214, SSN 6"},
		{bare, sccp.Rewrite{TranslationType: new(sccp.TranslationType(5))}, next, "GT 1234 TT 5, SSN 6"},
		{bare, sccp.Rewrite{Plan: new(sccp.PlanE164)}, next, "GT 1234 E.164, SSN 6"},
		{e164("1", 6), sccp.Rewrite{}, sccp.Destination{PointCode: 3, SSN: 7, RouteOnSSN: true}, "SSN 7, GT 1 E.164"},
		{e164("1", 0), sccp.Rewrite{}, sccp.Destination{PointCode: 3, RouteOnSSN: true}, "neither rule 1 nor the address has an SSN"},
		{imsi, sccp.Rewrite{Prepend: strings.Repeat("1", 18)}, next, "more than 32 digits"},
		{e164("12", 6), sccp.Rewrite{Strip: 2}, next, "no digits are left"},
		{e164("12", 6), sccp.Rewrite{Strip: 32}, sccp.Destination{PointCode: 3, RouteOnSSN: true}, "SSN 6"},
	} {
		inLab(t, func(t *testing.T, l lab) {
			l.Point(3)
			err := l.peer(2, 8, rules(sccp.Rule{Rewrite: c.rewrite, To: []sccp.Destination{c.to}})).Send(to(c.called))
			if err != nil && !strings.HasSuffix(err.Error(), c.want) {
				t.Errorf("got %v, want %s", err, c.want)
			} else if f := l.frames(); err == nil && f[0].Called.String() != c.want {
				t.Errorf("got %v, want %s", f[0].Called, c.want)
			}
		})
	}
}

func TestLoadSharingAndBackup(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, rules(sccp.Rule{To: []sccp.Destination{
			{PointCode: 6, Priority: 1}, {PointCode: 3, RouteOnSSN: true}, {PointCode: 4, RouteOnSSN: true},
		}}))
		hlr := l.peer(3, 6, sccp.Config{Concerned: []mtp3.PointCode{2}})
		l.Point(4)
		l.Point(6)
		check := func(want map[mtp3.PointCode]int) {
			t.Helper()
			l.frames()
			got := map[mtp3.PointCode]int{}
			for sls := range mtp3.SLS(16) {
				l.send(a, sccp.Unitdata{Called: e164("1", 6), Class: sccp.Class1, Sequence: sls, Data: payload(1)})
				got[l.frames()[0].label.DPC]++
			}
			if !maps.Equal(got, want) {
				t.Errorf("the load is %v, want %v", got, want)
			}
		}
		check(map[mtp3.PointCode]int{3: 8, 4: 8})
		l.SetReachable(4, false)
		check(map[mtp3.PointCode]int{3: 16})
		hlr.SetInService(false)
		check(map[mtp3.PointCode]int{6: 16})
		hlr.SetInService(true)
		l.SetReachable(4, true)
		check(map[mtp3.PointCode]int{3: 8, 4: 8})
	})
}

func TestBadRuleIsNamedAndTheOldOnesStay(t *testing.T) {
	somewhere := rule("", 3).To
	for want, r := range map[string]sccp.Rule{
		"prefix":            rule("4x", 3),
		"same titles as":    rule("44", 4),
		"too high":          rule("", 1<<14),
		"no destination":    {},
		"numbering plan":    {Plan: new(sccp.NumberingPlan(16)), To: somewhere},
		"digits to prepend": {Rewrite: sccp.Rewrite{Prepend: "-"}, To: somewhere},
		"digits to strip":   {Rewrite: sccp.Rewrite{Strip: -1}, To: somewhere},
		"keeps only 2":      {Rewrite: sccp.Rewrite{Prepend: "123", MaxDigits: 2}, To: somewhere},
	} {
		inLab(t, func(t *testing.T, l lab) {
			l.Point(5)
			a := l.peer(2, 8, rules(rule("44", 5)))
			set := []sccp.Rule{rule("44", 3), r}
			for _, err := range []error{a.node.SetRules(set), sccp.CheckRules(set, mtp3.ITU)} {
				if e, ok := errors.AsType[*sccp.RuleError](err); !ok || e.Index != 1 || !strings.Contains(e.Error(), want) {
					t.Errorf("got %v, want rule 2: %s", err, want)
				}
			}
			l.send(a, to(e164("44", 6)))
			l.passed("2>5 UDT")
		})
	}
}

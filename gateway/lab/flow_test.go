package lab

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
)

func TestAScenarioThatGoesOtherwiseFails(t *testing.T) {
	good := Scenarios()[0]
	for _, c := range []struct{ old, wrong, want string }{
		{"gmsc>fixed ANM", "gmsc>fixed CON", "gmsc>fixed CON: ANM passed instead"},
		{"gmsc>fixed ANM", "gmsc>fixed ANM\nhlr>peer ISD", "hlr>peer ISD did not pass"},
		{"gmsc>msc REL 16", "", "gmsc>msc REL 16 normal call clearing was not expected"},
		{"msc-Number=447700900904", "msc-Number=1", "msc-Number is 447700900904, and not 1"},
		{"!or-Interrogation", "or-Interrogation", "or-Interrogation is absent"},
		{"releaseResourcesSupported", "!releaseResourcesSupported", "releaseResourcesSupported is present"},
	} {
		s := good
		s.flow = strings.Replace(s.flow, c.old, c.wrong, 1)
		checkFailure(t, s, c.want)
	}
	good.play = func(s *stage) { s.call(member(1).number()) }
	checkFailure(t, good, "left over: ")
}

func checkFailure(t *testing.T, s Scenario, want string) {
	synctest.Test(t, func(t *testing.T) {
		out, err := s.Run(t.Context(), Options{InMemory: true})
		if err != nil || !strings.Contains(fmt.Sprint(out.Err), want) {
			t.Errorf("got %v, %v; want %s", out.Err, err, want)
		}
	})
}

func TestOnlyAnEndMayChangePlaces(t *testing.T) {
	const name = "roaming-retry-early"
	swapped := func(a, b string) Scenario {
		all := Scenarios()
		s := all[slices.IndexFunc(all, func(s Scenario) bool { return s.Name == name })]
		if !strings.Contains(s.flow, a) || !strings.Contains(s.flow, b) {
			t.Fatalf("%s lacks %q or %q", name, a, b)
		}
		s.flow = strings.NewReplacer(a, b, b, a).Replace(s.flow)
		return s
	}
	checkFailure(t, swapped("msc>hlr CL ack", "msc>hlr PRN error absentSubscriber"), "<nil>")
	checkFailure(t, swapped("hlr>msc CL\n", "hlr>msc PRN | pre-pagingSupported mtRoamingRetrySupported\n"), "hlr>msc CL: PRN")
}

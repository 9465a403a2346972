package suite_test

import (
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/suite"
	"github.com/mapgw/mapgw/internal/tool/wire/wiretest"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

var clause = regexp.MustCompile(`^(TS 23\.018|TS 29\.002|GSM 03\.79) \d+\.\d`)

func load(t *testing.T, name string) *suite.Suite {
	t.Helper()
	s, err := suite.Load(name, nil, script.Vars{}, mtp3.ITU)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The second round shows that no case leaves the lab in a state that another one trips over.
func TestTheLabPassesEveryCaseTwice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		l := n.Lab(lab.Options{})
		var all []*script.Script
		for _, name := range suite.Names {
			all = append(all, load(t, name).Scripts...)
		}
		p := n.Player(script.Config{}, all...)
		p.Settle(t.Context())
		for round := range 2 {
			for _, s := range all {
				entry := suite.Entry{Source: s.Name, Result: p.Test(t.Context(), s)}
				if entry.Outcome() != suite.Passed || !clause.MatchString(s.Clause) {
					var text strings.Builder
					_ = entry.WriteText(&text, false)
					t.Errorf("round %d: %s", round+1, &text)
				}
			}
			if t.Failed() {
				return
			}
		}
		time.Sleep(time.Minute) // for the roaming numbers that no call has used
		if inUse := l.InUse(); len(inUse) > 0 || len(all) < 80 {
			t.Errorf("after %d cases, the lab still has %v", len(all), inUse)
		}
	})
}

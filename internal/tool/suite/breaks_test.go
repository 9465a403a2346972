package suite_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/tool/replay"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/suite"
	"github.com/mapgw/mapgw/internal/tool/wire/wiretest"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// standInFor runs a case against the lab, and returns the lab's side of that as a script.
func standInFor(n *wiretest.Network, s *script.Script) string {
	var pcap bytes.Buffer
	w, err := capture.NewWriter(&pcap)
	n.Must(err)
	c := script.Config{Config: n.Config()}
	c.Tap = func(pc mtp3.PointCode) func(m3ua.Packet) { return w.Tap(pc) }
	p, err := script.Attach(n.Context(), c, s)
	n.Must(err)
	p.Settle(n.Context())
	p.Test(n.Context(), s)
	p.Close(n.Context())

	plan := &replay.Plan{Source: func(take func(*dissect.Record) bool) error {
		return replay.Read(bytes.NewReader(pcap.Bytes()), m3ua.Some(mtp3.ITU), take)
	}}
	for _, pc := range []string{"2", "3", "4", "9"} {
		side, err := replay.ParseSide(pc, mtp3.ITU)
		n.Must(err)
		plan.Play = append(plan.Play, side)
	}
	var text strings.Builder
	n.Must(errors.Join(plan.Survey(), plan.WriteScript(&text, "stand-in", replay.Options{Config: n.Config(), Speed: 1})))
	return text.String()
}

func against(t *testing.T, standIn string, s *script.Script) (result script.Result) {
	synctest.Test(t, func(t *testing.T) {
		n := wiretest.New(t)
		node := n.Parse(standIn + "  - wait: 1h\n")
		p := n.Player(script.Config{}, node)
		ctx, stop := context.WithCancel(t.Context())
		go p.Test(ctx, node)
		result = n.Player(script.Config{}, s).Test(t.Context(), s)
		stop()
		synctest.Wait()
	})
	return result
}

var (
	stepStart = regexp.MustCompile(`(?m)^  - `)
	stepKeys  = regexp.MustCompile(`(?m)^    (dialogue|call|tcap): .*\n`)
)

func broken(text, old, replacement string) string {
	old, replacement = strings.ReplaceAll(old, `\n`, "\n"), strings.ReplaceAll(replacement, `\n`, "\n")
	if !strings.HasPrefix(old, "send: ") {
		if at := strings.LastIndex(text, old); at >= 0 {
			return text[:at] + replacement + text[at+len(old):]
		}
		return text
	}
	steps := stepStart.Split(text, -1)
	for i, step := range slices.Backward(steps) {
		switch {
		case !regexp.MustCompile("^" + old).MatchString(step):
			continue
		case replacement == "":
			steps = steps[:i]
		case strings.Contains(step, "\n    to: "): // it answers what came before, instead of beginning something
			steps = append(steps[:i], "send: "+replacement+"\n")
		default:
			steps[i] = "send: " + replacement + "\n" + strings.Join(stepKeys.FindAllString(step, -1), "")
		}
		break
	}
	return strings.Join(steps, "  - ")
}

// Each case passes against a stand-in that does what the lab did, and fails once that breaks the case's rule.
func TestEveryCaseCanFail(t *testing.T) {
	for _, name := range suite.Names {
		table, err := os.ReadFile("testdata/" + name + ".breaks")
		if err != nil {
			t.Fatal(err)
		}
		scripts, standIns := load(t, name).Scripts, map[*script.Script]string{}
		synctest.Test(t, func(t *testing.T) {
			n := wiretest.New(t)
			n.Lab(lab.Options{})
			for _, s := range scripts {
				standIns[s] = standInFor(n, s)
			}
		})
		for _, s := range scripts {
			t.Run(name+"/"+s.Name, func(t *testing.T) {
				row := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(s.Name) + ` \| (.+?) \|(?: (.*))?$`).FindStringSubmatch(string(table))
				if row == nil {
					t.Fatal("nothing breaks it")
				}
				sound := standIns[s]
				if err := against(t, sound, s).Err; err != nil {
					t.Fatalf("it fails against a sound stand-in: %v\n%s", err, sound)
				}
				err := against(t, broken(sound, row[1], row[2]), s).Err
				if _, failed := errors.AsType[*script.Failure](err); !failed {
					t.Errorf("it gives %v with %q for %q in\n%s", err, row[2], row[1], sound)
				}
				t.Log(err)
			})
		}
	}
}

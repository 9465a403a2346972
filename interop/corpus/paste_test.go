//go:build corpus

package corpus_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/internal/trace/bertree"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// layersOf returns a record's octets at each layer from which someone might paste it.
func layersOf(r *dissect.Record) map[capture.Protocol][][]byte {
	all := map[capture.Protocol][][]byte{r.Protocol: {r.Octets}}
	add := func(p capture.Protocol, b []byte) {
		if p != r.Protocol && len(b) > 0 {
			all[p] = append(all[p], b)
		}
	}
	if m := r.MTP3; m != nil && r.Protocol != capture.SUA {
		add(capture.MTP3, labelled(m, r.Variant))
		switch {
		case r.SCCP != nil:
			add(capture.SCCP, m.Data)
		case r.BICC != nil:
			add(capture.BICC, m.Data)
		case r.ISUP != nil:
			if add(capture.ISUP, m.Data); dissect.OfACall(r.ISUP.Type) || r.ISUP.Type == isup.RLC && len(m.Data) > 3 {
				add(dissect.ISUPBody, m.Data[2:])
			}
		}
	}
	message := r.Octets
	if dialogue, _ := r.Transaction(); dialogue != 0 && r.SCCP != nil {
		message = r.SCCP.Data
		add(capture.TCAP, message)
	}
	if tree, _ := bertree.Parse(message); r.TCAP != nil && len(tree) == 1 {
		for _, portion := range tree[0].Children {
			for i, c := range portion.Children {
				if message[portion.Start] == 0x6c && i < len(r.TCAP.Components) {
					add(dissect.Components, message[c.Start:c.End])
					add(dissect.BER, r.TCAP.Components[i].Parameter)
				}
			}
		}
	}
	return all
}

// labelled returns a message from its service information octet on.
func labelled(m *mtp3.Message, v mtp3.Variant) []byte {
	le, b := binary.LittleEndian, []byte{byte(m.NI)<<6 | byte(m.Priority&3)<<4 | byte(m.SI)}
	switch v {
	case mtp3.ITU:
		b = le.AppendUint32(b, uint32(m.DPC)|uint32(m.OPC)<<14|uint32(m.SLS)<<28)
	case mtp3.Japan:
		b = append(le.AppendUint16(le.AppendUint16(b, uint16(m.DPC)), uint16(m.OPC)), byte(m.SLS&0xf))
	default:
		b = le.AppendUint32(le.AppendUint32(b, uint32(m.DPC))[:4], uint32(m.OPC)|uint32(m.SLS)<<24)
	}
	return append(b, m.Data...)
}

var variantKey = regexp.MustCompile(`"variant":"\w+"`)

// pasted returns what decode shows of b, less its doubts, and those doubts.
func pasted(t *testing.T, b []byte, o decode.Options) (shown, doubts string, refused bool) {
	var out bytes.Buffer
	o.Format = decode.JSON
	if _, err := decode.Run(t.Context(), strings.NewReader(hex.EncodeToString(b)), &out, o); err != nil {
		return "", "", true
	}
	var record map[string]json.RawMessage
	if err := json.Unmarshal(out.Bytes(), &record); err != nil {
		t.Fatal(err)
	}
	doubts = string(record["doubts"])
	delete(record, "doubts")
	text, _ := json.Marshal(record)
	return variantKey.ReplaceAllString(string(text), ""), doubts, false
}

// Each distinct message is pasted alone, at each of its layers. The guess is right if it shows
// what the true layer and variant, which the capture around the message tells, would show.
func TestNoWrongGuessIsSilent(t *testing.T) {
	type tally struct{ pasted, refused, wrong, doubted int }
	tallies, seen := map[capture.Protocol]tally{}, map[string]bool{}
	for _, c := range allCaptures(t) {
		for _, r := range records(t, c.Path) {
			for layer, messages := range layersOf(r) {
				for _, b := range messages {
					key := string(layer) + " " + string(b)
					if seen[key] || r.Err != nil {
						continue
					}
					seen[key] = true
					want, _, _ := pasted(t, b, decode.Options{Layer: layer, Variant: m3ua.Some(r.Variant)})
					got, doubts, refused := pasted(t, b, decode.Options{})
					n, where := tallies[layer], fmt.Sprintf("%s %d as %s", filepath.Base(c.Path), r.Frame, layer)
					switch n.pasted++; {
					case refused:
						n.refused++
						t.Log(where, "is refused")
					case got != want:
						n.wrong++
						flag := "--variant " + dissect.Reading{Variant: r.Variant}.VariantName()
						if guess, _ := dissect.Identify(b); guess != layer {
							flag = fmt.Sprint("--layer ", layer)
						}
						if t.Log(where, "needs", flag); !strings.Contains(doubts, flag) {
							t.Errorf("%s is misread, and nothing names %s", where, flag)
						}
					case strings.Contains(doubts, "may also be"):
						n.doubted++
					}
					tallies[layer] = n
				}
			}
		}
	}
	var all tally
	for _, layer := range slices.Sorted(maps.Keys(tallies)) {
		n := tallies[layer]
		t.Logf("%-9s %+v", layer, n)
		all = tally{all.pasted + n.pasted, all.refused + n.refused, all.wrong + n.wrong, all.doubted + n.doubted}
	}
	// To refuse everything, or to doubt everything, would be silent about nothing too.
	if t.Logf("all       %+v", all); all.pasted == 0 || 100*(all.refused+all.wrong) > all.pasted || 10*all.doubted > all.pasted {
		t.Error("more than 1 in 100 are refused or wrong, or more than 1 in 10 are doubted")
	}
}

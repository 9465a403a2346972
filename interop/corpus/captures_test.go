//go:build corpus

package corpus_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/tcap"
)

func captureFile(tb testing.TB, name string) string {
	return filepath.Join(filepath.Dir(vectorFile(tb, "")), "captures", name)
}

// allCaptures returns the captures and the vector files, with the options that tshark needs.
func allCaptures(t *testing.T) (all []tshark.Capture) {
	index, err := os.Open(captureFile(t, "index.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	defer index.Close()
	table := csv.NewReader(index)
	table.Comma, table.LazyQuotes = '\t', true
	rows, err := table.ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		c := tshark.Capture{Path: captureFile(t, row[0])}
		for _, word := range regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(row[4], -1) {
			c.Options = append(c.Options, strings.Trim(word, `"`))
		}
		if row[0] == "11.pcap" { // read as ITU's, its titles lose their first digits
			c.Options = append(c.Options, "-o", "mtp3.standard:ANSI")
		}
		all = append(all, c)
	}
	all = append(all, tshark.Capture{Path: captureFile(t, "../bicc.pcap")})
	files, _ := filepath.Glob(vectorFile(t, "*.pcap"))
	for _, file := range files {
		all = append(all, tshark.Capture{Path: file})
	}
	return all
}

// facts is what a frame says, in the order of tsharkFields.
type facts [7][]string

const (
	isupTypes = iota
	calledNumbers
	callingNumbers
	titles
	codes
	imsis
	numbers
)

var tsharkFields = [][]string{
	{"isup.message_type"}, {"isup.called"}, {"isup.calling"}, {"sccp.called.digits", "sccp.calling.digits"},
	{"gsm_old.localValue", "camel.local"}, {"e212.imsi"}, {"e164.msisdn"},
}

func theirFacts(t *testing.T, c tshark.Capture) map[int]*facts {
	all := map[int]*facts{}
	for _, row := range c.Fields(t, "frame", append([]string{"frame.number"}, slices.Concat(tsharkFields...)...)...) {
		frame, _ := strconv.Atoi(row[0])
		all[frame], row = &facts{}, row[1:]
		for kind, fields := range tsharkFields {
			all[frame][kind] = strings.FieldsFunc(strings.Join(row[:len(fields)], ","), func(r rune) bool { return r == ',' })
			row = row[len(fields):]
		}
	}
	return all
}

func (f *facts) add(kind int, value string) {
	if value != "" {
		f[kind] = append(f[kind], value)
	}
}

func (f *facts) addRecord(r *dissect.Record) {
	if m := r.CallControl(); m != nil {
		f.add(isupTypes, strconv.Itoa(int(m.Type)))
		f.add(calledNumbers, dissect.NumberIn(m, isup.ParamCalledPartyNumber))
		f.add(callingNumbers, dissect.NumberIn(m, isup.ParamCallingPartyNumber))
	}
	if r.SCCP != nil {
		f.add(titles, r.SCCP.Called.Title.Digits.String())
		f.add(titles, r.SCCP.Calling.Title.Digits.String())
	}
	if r.TCAP == nil {
		return
	}
	ids := dissect.Identities(r.TCAP.PDU)
	for i, c := range r.TCAP.Components {
		if c.Code.Global == nil && (c.Type == tcap.Invoke || c.Type == tcap.ReturnError || c.BareCode || len(c.Parameter) > 0) {
			f.add(codes, fmt.Sprint(c.Code.Local))
		}
		ids = append(ids, dissect.Identities(r.TCAP.Operations[i].Value)...)
	}
	for _, id := range ids {
		switch {
		case id.IMSI != nil || id.Address.Plan() == gsmmap.PlanLandMobile:
			f.add(imsis, id.Digits())
		case id.Address.Plan() == gsmmap.PlanISDN && id.Address.Nature() == gsmmap.NatureInternational:
			f.add(numbers, id.Digits())
		}
	}
}

// records returns every message of a capture.
func records(t *testing.T, path string) (all []*dissect.Record) {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	d := dissect.New(func(r *dissect.Record) { all = append(all, r) })
	reader, err := capture.NewReader(file)
	for err == nil {
		var m capture.Message
		if m, err = reader.Next(); err == nil {
			d.Message(m)
		}
	}
	if d.Flush(); !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return all
}

func ourFacts(t *testing.T, path string) (all map[int]*facts, isMAP map[int]bool) {
	all, isMAP = map[int]*facts{}, map[int]bool{}
	for _, r := range records(t, path) {
		if all[r.Frame] == nil {
			all[r.Frame] = &facts{}
		}
		all[r.Frame].addRecord(r)
		isMAP[r.Frame] = isMAP[r.Frame] || r.TCAP != nil && r.TCAP.IsMAP
	}
	return all, isMAP
}

func normal(values []string) []string {
	for i, v := range values {
		values[i] = strings.TrimSuffix(strings.ToUpper(v), "F")
	}
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// disagreements gives, by file and frame, why tshark's view rightly differs.
var disagreements = map[string]string{
	"map.pcap 23":  "UpdateLocation's result in version 1 is the HLR number, which tshark takes for an IMSI",
	"map.pcap 41":  "an IMSI is in a correlationID that lacks its mandatory sip-uri-B (TS 29.002 17.7.6); we show that as BER",
	"map.pcap 71":  "a number is within a short message, which another test compares",
	"tcap.pcap 43": "an IMSI-WithLMSI lacks its LMSI (TS 29.002 17.7.8); we show it as BER",
}

func TestCapturesAgreeWithTshark(t *testing.T) {
	for _, c := range allCaptures(t) {
		ours, isMAP := ourFacts(t, c.Path)
		compared := 0
		for frame, theirs := range theirFacts(t, c) {
			mine, where := ours[frame], fmt.Sprint(filepath.Base(c.Path), " ", frame)
			if mine == nil {
				mine = &facts{}
			}
			var differing []string
			for kind := range theirs {
				got, want := normal(mine[kind]), normal(theirs[kind])
				// tshark has CAP's numbers in ISUP's fields, and no opcode for a user of TCAP that it does not know.
				if kind <= callingNumbers && len(theirs[isupTypes])+len(mine[isupTypes]) == 0 || kind == codes && len(want) == 0 && !isMAP[frame] {
					continue
				}
				// tshark finds IMSIs and numbers in titles too, and in protocols that we only name.
				if kind >= imsis {
					isTitle := func(v string) bool { return slices.Contains(mine[titles], v) }
					if got, want = slices.DeleteFunc(got, isTitle), slices.DeleteFunc(want, isTitle); !isMAP[frame] {
						continue
					}
				}
				if compared += len(want); !slices.Equal(got, want) {
					differing = append(differing, fmt.Sprint(tsharkFields[kind][0], " ", len(got), "/", len(want)))
				}
			}
			// The values may be real people's, so they are not shown.
			if (differing != nil) != (disagreements[where] != "") {
				t.Errorf("%s differs in %q, and is listed as %q", where, differing, disagreements[where])
			}
		}
		t.Logf("%s: %d values", filepath.Base(c.Path), compared)
	}
}

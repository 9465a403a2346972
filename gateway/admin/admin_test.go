package admin

import (
	"bytes"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/goccy/go-yaml"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

const token = "a-token-for-the-tests"

type rig struct {
	*testing.T
	server *Server
	lab    *lab.Lab
	client *http.Client
}

func (r *rig) must(err error) {
	if r.Helper(); err != nil {
		r.Fatal(err)
	}
}

func start(t *testing.T, cfg gateway.AdminConfig) *rig {
	r, o := &rig{T: t, client: &http.Client{}}, lab.Options{InMemory: true, Peer: true}
	cfg.Listen = ":0"
	var err error
	r.server, err = Listen(t.Context(), cfg, &o.Hooks)
	r.must(err)
	t.Cleanup(r.server.Close)
	r.lab, err = lab.Start(t.Context(), o)
	r.must(err)
	t.Cleanup(r.lab.Close)
	r.server.Serve(r.lab.Gateway, r.lab.Console())
	return r
}

// do returns "STATUS body". headers are names and values in turn.
func (r *rig) do(call, body string, headers ...string) string {
	r.Helper()
	method, path, _ := strings.Cut(call, " ")
	request, err := http.NewRequestWithContext(r.Context(), method, r.server.URL()+path, strings.NewReader(body))
	r.must(err)
	for pair := range slices.Chunk(headers, 2) {
		if request.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response, err := r.client.Do(request)
	r.must(err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	r.must(err)
	return fmt.Sprint(response.StatusCode, " ", string(text))
}

func (r *rig) has(text string, parts ...string) {
	r.Helper()
	(&labtest.Net{T: r.T}).Has(text, parts...)
}

// eventually waits for what the network does after an answer.
func (r *rig) eventually(call, part string) string {
	r.Helper()
	text := r.do(call, "")
	for limit := time.Now().Add(time.Minute); !strings.Contains(text, part) && time.Now().Before(limit); text = r.do(call, "") {
		time.Sleep(5 * time.Millisecond)
	}
	r.has(text, part)
	return text
}

func (r *rig) call(member int) string {
	call, err := r.lab.Node("fixed").ISUP.Setup("gmsc", isup.NewIAM(labtest.Number(member), "441632960001"))
	r.must(err)
	defer call.Release(isup.CauseNormalClearing)
	return labtest.Progress(call)
}

func file(t *testing.T, text []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSubscribers(t *testing.T) {
	r := start(t, gateway.AdminConfig{})
	const key = "000102030405060708090a0b0c0d0e0f"
	added := `{"imsi":"001010000000050","msisdn":"+44 7700 900050","auth":{"k":"` + key + `","opc":"` + key + `"}}`
	r.has(r.do("POST /api/v1/subscribers", added), "201 ", `"msisdn":"447700900050"`, `"k":"hidden"`, "!"+key)
	r.has(r.do("POST /api/v1/subscribers", added), "409 ")
	r.has(r.do("POST /api/v1/subscribers", `{"imsi":"001010000000051","auth":{"k":"`+key+`x"}}`), "400 ", "!"+key)
	r.has(r.do("POST /api/v1/subscribers", `{"name":"`+strings.Repeat("x", maxEdit)+`"}`), "413 ")
	r.has(r.do("GET /api/v1/subscribers?limit=2&after=001010000000023", ""), "200 ", "001010000000024", `"next":"001010000000025"`)
	r.has(r.do("GET /api/v1/subscribers?after=001010000000025", ""), "001010000000050", "!next")
	r.has(r.do("GET /api/v1/subscribers?limit=x", ""), "400 ")
	r.has(r.do("GET /api/v1/export", ""), "200 imsi,msisdn,", "!"+key)
	r.has(r.do("GET /api/v1/export?keys=true", ""), "403 ")

	r.has(r.call(2), "REL 17")
	r.has(r.do("PATCH /api/v1/subscribers/447700900002", `{"columns":{"cfb":"442079460002"}}`), "200 ", `"condition":"busy"`)
	r.has(r.call(2), "ANM") // so the VLR has heard
	r.has(r.do("DELETE /api/v1/subscribers/001010000000002", ""), "204 ")
	r.has(r.do("GET /api/v1/subscribers/001010000000002", ""), "404 ")

	const rows = "imsi,msisdn\n001010000000060,447700900060\n"
	r.has(r.do("POST /api/v1/import?dryRun=yes", rows), "400 ")
	r.has(r.do("POST /api/v1/import?dryRun=true", rows), `"added":1`)
	r.has(r.do("POST /api/v1/import", rows), `"added":1`)
	r.has(r.do("POST /api/v1/import", rows+"1.01E+12,\n"), "400 ", "row 3")
}

func TestOtherOriginsAreKeptOut(t *testing.T) {
	r := start(t, gateway.AdminConfig{})
	const remove = "DELETE /api/v1/subscribers/001010000000001"
	r.has(r.server.URL(), "http://127.0.0.1:")
	r.has(r.do(remove, "", "Origin", "https://example.org"), "403 ")
	r.has(r.do("POST /api/v1/import", "", "Sec-Fetch-Site", "same-site"), "403 ")
	r.has(r.do("GET /api/v1/subscribers", "", "Host", "rebound.example.org"), "403 ")
	r.has(r.do(remove, "", "Origin", r.server.URL(), "Sec-Fetch-Site", "same-origin"), "204 ")
}

func TestTokenAndTLS(t *testing.T) {
	// httptest has a certificate for 127.0.0.1, and a client that trusts it.
	donor := httptest.NewTLSServer(nil)
	donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	r := start(t, gateway.AdminConfig{
		TokenFile: file(t, []byte(token+"\r\n")),
		TLSCert:   file(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw})),
		TLSKey:    file(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	})
	r.client = donor.Client()
	r.has(r.server.URL(), "https://")
	routes := append(slices.Collect(maps.Keys(r.server.apiRoutes())),
		"GET /metrics", "GET /console/calls", "GET /console/traffic.pcap", "GET /console/subscribers", "POST /console/lab/calls/1")
	for _, route := range routes {
		r.has(r.do(route, ""), "401 ")
		r.has(r.do(route, "", "Authorization", "Bearer "+token[1:]), "401 ")
	}
	r.has(r.do("GET /api/v1/export?keys=true", "", "Authorization", "Bearer "+token), "200 ", "1ab00c00")
	r.has(r.do("GET /healthz", "")+r.do("GET /readyz", "")+r.do("GET /", ""), "200 alive\n200 ready\n200 <!doctype")

	for _, cfg := range []gateway.AdminConfig{{Listen: "0.0.0.0:0"}, {Listen: ":0", TokenFile: file(t, []byte("short"))}} {
		if _, err := Listen(t.Context(), cfg, &gateway.Hooks{}); err == nil || !strings.Contains(err.Error(), "token-file") {
			t.Errorf("%+v: %v", cfg, err)
		}
	}
}

func TestMetricsStatusAndCircuits(t *testing.T) {
	r := start(t, gateway.AdminConfig{})
	r.call(99)
	r.has(r.eventually("GET /metrics", `mapgw_calls_total{answered="false",cause="1",node="gmsc",role="gmsc"} 1`),
		`mapgw_operation_seconds_count{node="hlr",operation="sendRoutingInfo",result="unknownSubscriber",side="performed"} 1`,
		`mapgw_link_up{link="stp",node="hlr"} 1`, `mapgw_route_up{links="stp",node="hlr",to="everywhere"} 1`, `mapgw_dialogues{node="gmsc"}`,
		`mapgw_roaming_numbers{node="msc"} 300`, `mapgw_messages_total{direction="sent",layer="tcap",node="gmsc"} 1`)

	r.has(r.do("POST /api/v1/nodes/gmsc/trunks/msc/block?cics=1-200&cics=201-255", ""), "204 ")
	r.eventually("GET /metrics", `mapgw_circuits{node="msc",state="blocked",trunk="gmsc"} 255`)
	r.has(r.call(1), "REL 34")
	r.has(r.do("POST /api/v1/nodes/gmsc/trunks/msc/unblock", ""), "204 ")
	r.eventually("GET /metrics", `mapgw_circuits{node="gmsc",state="idle",trunk="msc"} 255`)
	r.has(r.call(1), "ANM")
	r.has(r.do("POST /api/v1/nodes/gmsc/trunks/far/reset", "")+r.do("POST /api/v1/nodes/hlr/trunks/msc/reset", ""), "404 ", "!204")

	_ = r.lab.Node("hlr").M3UA.Close()
	r.eventually("GET /readyz", "503 ")
	r.must(r.lab.Node("peer").M3UA.Send(mtp3.Message{DPC: 2, SI: mtp3.ISUP, Data: []byte{1}}))
	r.eventually("GET /metrics", `mapgw_faults_total{layer="isup",node="gmsc",reason="malformed"} 1`)
}

func TestTrafficIsKeptOnlyWhileSomeoneWatches(t *testing.T) {
	r := start(t, gateway.AdminConfig{})
	r.call(99)
	r.eventually("GET /metrics", `mapgw_circuits{node="fixed",state="idle",trunk="gmsc"} 255`)
	r.has(r.do("GET /console/calls", ""), "!447700900099")
	r.call(6)
	r.has(r.eventually("GET /console/calls?search=%2B447700900006", `"state":"REL 16`), "Call to 447700900006 from 441632960001", "RCH 442079460006")
	r.has(r.do("GET /console/calls?search=4477009000077", ""), `"calls":null`)
	r.has(r.do("GET /console/traffic.pcap", ""), "200 \xd4\xc3\xb2\xa1", "\x44\x77\x00\x09\x00\x60")
}

func TestTheDescriptionHasEveryRouteAndField(t *testing.T) {
	r := start(t, gateway.AdminConfig{})
	var document struct {
		Paths map[string]map[string]json.RawMessage
	}
	r.must(json.Unmarshal([]byte(strings.TrimPrefix(r.do("GET /api/v1/openapi.json", ""), "200 ")), &document))
	var described []string
	for path, methods := range document.Paths {
		for method := range methods {
			if method != "parameters" {
				described = append(described, strings.ToUpper(method)+" "+path)
			}
		}
	}
	if slices.Sort(described); !slices.Equal(described, slices.Sorted(maps.Keys(r.server.apiRoutes()))) {
		t.Errorf("it has the routes %q", described)
	}
	text, err := yaml.YAMLToJSON(description)
	r.must(err)
	record, _ := json.Marshal(storetest.Full())
	tree, err := jsontree.Parse(record)
	r.must(err)
	for path := range tree.Leaves() {
		name, _, _ := strings.Cut(path[strings.LastIndex(path, ".")+1:], "[")
		if !bytes.Contains(text, []byte(`"`+name+`"`)) {
			t.Errorf("it lacks the field %s", path)
		}
	}
}

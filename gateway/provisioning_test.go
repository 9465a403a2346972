package gateway_test

import (
	"bytes"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
)

// The store is SQLite's, and the columns are those of the flags, the API and the console.
func TestTheServicesDataReachTheVLRAndSurviveAnExport(t *testing.T) {
	columns := map[string]string{
		"supplementary":    "multiPTY ect uus1 uus2 uus3 aoci aocc ccbs-A ccbs-B",
		"operator-barring": "transfer transferChargeable transferInternational transferDoublyChargeable transferInterzonal transferMultiple",
		"cfb":              "442079460001", "notify-caller": "cfu cfb", "notify-forwarder": "cfb cfnry", "ims-number": "442079460009", "ims-preferred": "yes",
	}
	var file bytes.Buffer
	var want *subscriber.Record
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		for _, name := range slices.Sorted(maps.Keys(columns)) {
			provide(n, 1, name, columns[name])
		}
		held := func() map[string]string {
			synctest.Wait()
			return provision.View(&subscriber.Record{Profile: *n.Node("msc").MSC.VLR.Profile(labtest.IMSI(1))})
		}
		for _, when := range []string{"after the change", "after a location update"} {
			for _, name := range []string{"supplementary", "operator-barring", "cfb", "notify-forwarder"} {
				n.Equal(name+" "+when, slices.Sorted(strings.FieldsSeq(held()[name])), slices.Sorted(strings.FieldsSeq(columns[name])))
			}
			n.Node("msc").MSC.VLR.Forget(labtest.IMSI(1))
			n.Must(n.Handset(1).Attach(n.Context()))
		}
		n.Must(provision.Local{Store: n.Store}.Export(n.Context(), &file, provision.ExportOptions{Keys: true}))
		want, _ = n.Store.ByIMSI(n.Context(), labtest.IMSI(1))

		provide(n, 1, "supplementary", "ect", "operator-barring", "", "notify-forwarder", "none", "notify-caller", "", "ims-number", "")
		n.Equal("what is left", []string{held()["supplementary"], held()["operator-barring"], held()["notify-forwarder"]}, "[ect  ]")
		r, _ := n.Store.ByIMSI(n.Context(), labtest.IMSI(1))
		n.Equal("in the store", []any{len(r.Forwarding), r.IMS == subscriber.IMS{}}, "[1 true]")
	})

	store, err := subscriber.Open(t.Context(), filepath.Join(t.TempDir(), "hlr.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	if _, err := (provision.Local{Store: store}).Import(t.Context(), &file, provision.ImportOptions{}); err != nil {
		t.Fatal(err)
	}
	got, err := store.ByIMSI(t.Context(), labtest.IMSI(1))
	if want.Location = (subscriber.Location{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%v\n got %+v\nwant %+v", err, got, want)
	}
	for name, value := range columns {
		if shown := provision.View(got)[name]; shown != value {
			t.Errorf("%s: %q, want %q", name, shown, value)
		}
	}
}

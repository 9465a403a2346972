package gateway_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/internal/tool/replay"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// FuzzNodes has the trusted peer send the GMSC, the HLR and the MSC what it likes. The input
// is messages back to back, each after an octet for its length and one for where it goes.
func FuzzNodes(f *testing.F) {
	for _, name := range []string{"mt-call", "forward-on-busy", "location-update", "subscriber-info", "restore-data"} {
		file, err := os.Open(filepath.Join("..", "pcaps", name+".pcap"))
		if err != nil {
			f.Fatal(err)
		}
		var input []byte
		if err := replay.Read(file, m3ua.Optional[mtp3.Variant]{}, func(r *dissect.Record) bool {
			where := byte(r.MTP3.DPC+1) % 3 << 1
			if r.ISUP != nil {
				where |= 1
			}
			input = append(append(input, byte(len(r.MTP3.Data)), where), r.MTP3.Data...)
			return true
		}); err != nil {
			f.Fatal(err)
		}
		file.Close()
		f.Add(input)
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		labtest.Run(t, "", nil, func(n *labtest.Net) {
			for len(input) >= 2 {
				size, where := min(int(input[0]), len(input)-2), input[1]
				_ = n.Node("peer").M3UA.Send(mtp3.Message{DPC: 2 + mtp3.PointCode(where>>1%3), SI: mtp3.SCCP + 2*mtp3.ServiceIndicator(where&1), Data: input[2 : 2+size]})
				input = input[2+size:]
				time.Sleep(time.Millisecond)
			}
			// The peer's own exchange knows nothing of those calls, and would leave them up.
			n.Must(n.Node("gmsc").ISUP.Reset("peer"))
			time.Sleep(time.Minute)
			checkNoPanics(n)
			n.Equal("a call in transit", n.Try("441632960002"), "ACM ANM")
		})
	})
}

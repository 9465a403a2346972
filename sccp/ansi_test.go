package sccp_test

import (
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// Bit 8 of the indicator chooses an address's layout in an ANSI network, unless only the other one has its length.
func TestAnANSINodeTakesEitherLayout(t *testing.T) {
	national, international := sccp.PointCodeAddress(0x010209, 8), sccp.PointCodeAddress(0x0209, 8)
	international.International = true
	for calling, want := range map[string]sccp.Address{"05 c3 08 090201": national, "05 43 08 090201": national, "04 43 0902 08": international} {
		inLab(t, func(t *testing.T, l lab) {
			hlr, address := l.peer(3, 6, sccp.Config{Variant: mtp3.ANSI}), octets(calling)
			udt := append(append([]byte{9, 0, 3, 5, byte(4 + len(address)), 2, 0x42, 6}, address...), 1, 0xaa)
			if err := l.Point(want.PointCode).Send(mtp3.Message{DPC: 3, SI: mtp3.SCCP, Data: udt}); err != nil {
				t.Fatal(err)
			}
			synctest.Wait()
			if got := only(t, &hlr.got); got.Calling != want {
				t.Errorf("%s is %#v, want %#v", calling, got.Calling, want)
			}
		})
	}
}

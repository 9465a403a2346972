package gmsc_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// connecting is an exchange that answers each call with a CON.
type connecting struct{ deaf }

func (c connecting) Transfer(in mtp3.Message) {
	if m, err := isup.Parse(in.Data); err == nil && m.Type == isup.IAM {
		con := isup.New(isup.CON)
		con.CIC = m.CIC
		octets, _ := con.AppendBinary(nil)
		_ = c.network.Send(mtp3.Message{DPC: in.OPC, SI: mtp3.ISUP, Data: octets})
	}
	c.deaf.Transfer(in)
}

// TS 23.018 7.2.1.3 to 7.2.1.5
func TestTheCallerGetsOneACMAndOneAnswer(t *testing.T) {
	for _, c := range []struct {
		name               string
		member             int
		earlyACM, connects bool
		want               string
	}{
		{"a CON is relayed", 5, false, true, "CON"},
		{"after the operator's ACM it is an ANM", 5, true, true, "ACM ANM"},
		{"and a second ACM is a CPG", 5, true, false, "ACM CPG ANM"},
	} {
		labtest.Run(t, c.name, func(cfg *gateway.Config) { cfg.Node("gmsc").GMSC.EarlyACM = c.earlyACM }, func(n *labtest.Net) {
			if peer := n.Node("peer").M3UA; c.connects {
				peer.Bind(mtp3.ISUP, connecting{deaf{peer}})
			}
			n.Equal("the call", n.Try(labtest.Number(c.member)), c.want)
			if c.earlyACM {
				n.Has(n.Passed("gmsc>fixed ACM"), `!"status":1`, "backwardCallIndicators")
			}
		})
	}
}

package gmsc_test

import (
	"testing"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// replying is an exchange that answers each IAM with one message.
type replying struct {
	deaf
	reply *isup.Message
}

func (r replying) Transfer(in mtp3.Message) {
	if m, err := isup.Parse(in.Data); err == nil && m.Type == isup.IAM {
		r.reply.CIC = m.CIC
		octets, _ := r.reply.AppendBinary(nil)
		_ = r.network.Send(mtp3.Message{DPC: in.OPC, SI: mtp3.ISUP, Data: octets})
	}
	r.deaf.Transfer(in)
}

// This is UUS_MSC_Clear_UUS (TS 23.018 7.2.1.8). The new party's exchange does not clear the call itself.
func TestUUSThatTheNewPartyDoesNotProvide(t *testing.T) {
	indicators := func(octet byte) isup.Value {
		return isup.Parameter{Code: isup.ParamUserToUserIndicators, Data: []byte{octet}}
	}
	for name, c := range map[string]struct {
		reply *isup.Message
		want  string
	}{
		"provided":         {isup.New(isup.CON, indicators(0x05)), "ACM CPG ANM"},
		"refused":          {isup.New(isup.ACM, indicators(0x03)), "ACM CPG REL 29"},
		"not answered":     {isup.New(isup.CON), "ACM CPG REL 69"},
		"asked for itself": {isup.New(isup.CON, indicators(0x04)), "ACM CPG REL 69"},
	} {
		labtest.Run(t, name, nil, func(n *labtest.Net) {
			peer := n.Node("peer").M3UA
			peer.Bind(mtp3.ISUP, replying{deaf{peer}, c.reply})
			n.Equal("the call", n.Try(labtest.Number(7), indicators(0x06)), c.want)
		})
	}
}

package hlr_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func text[T any](v T) string {
	b, _ := json.Marshal(v)
	return string(b)
}

func held(n *labtest.Net, node string, member int) string {
	return text(n.Node(node).MSC.VLR.Profile(labtest.IMSI(member)))
}

func stored(n *labtest.Net, member int) *subscriber.Record {
	r, err := n.Store.ByIMSI(n.Context(), labtest.IMSI(member))
	n.Must(err)
	return r
}

const fullProfile = `{"services":["telephony","fax","data-async"],"clip":"override","clir":"permanent","colp":"on","colr":true,"hold":true,"deflection":true,
	"waiting":[{}],"multicall":{"subscribed":4,"user":2},"priority":{"maximum":2,"default":3},"operatorBarring":["premiumInformation"],
	"barring":[{"program":"boic"}],"cugs":[{"index":1,"interlock":"00440001"},{"index":2,"interlock":"00440002","barIncoming":true}],
	"cugOptions":[{"incomingAccess":true,"outgoingAccess":true}],
	"forwarding":[{"condition":"busy","to":"442079460001"},{"condition":"noReply","to":"442079460002","noReplyTime":10},
		{"condition":"notReachable","to":"442079460003"},{"condition":"busy","service":"fax","to":"442079460004"}]}`

func TestALongProfileIsSplit(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, fullProfile)
		n.Must(n.Handset(1).MoveTo(n.Context(), n.Node("msc2").Handsets))
		sent := n.Passed("hlr>msc2 ISD")
		n.Equal("several messages", strings.Count(sent, "\n") > 1, true)
		n.Has(sent, "!XUDT")
		n.Has(held(n, "msc2", 1), "442079460001", "442079460002", "442079460003", "442079460004", `"noReplyTime":10`, `"boic"`, "00440002", `"clip":"override"`,
			`"clir":"permanent"`, `"colr":true`, `"hold":true`, `"deflection":true`, `"subscribed":4,"user":2`, `"maximum":2,"default":3`, "premiumInformation")
	})
}

func TestChangesReachTheVLR(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		plain := held(n, "msc", 2)
		n.Provision(2, fullProfile)
		n.Has(held(n, "msc", 2), "442079460004", "00440002", `"hold":true`)
		_, err := n.Store.Update(n.Context(), labtest.IMSI(2), func(r *subscriber.Record) error {
			r.Profile = subscriber.New(r.IMSI, r.MSISDN).Profile
			return nil
		})
		n.Must(err)
		time.Sleep(time.Second) // no one told the HLR, as when another process makes the change
		n.Has(n.Passed("hlr>msc DSD"), labtest.IMSI(2).String())
		n.Has(held(n, "msc", 2), "!44207946", "!cugs", "!hold", "!multicall", "!clip", "!operatorBarring", "!Facsimile", strings.Split(plain, "[")[0])
		n.Equal("a call", n.Try(labtest.Number(2)), "REL 17")

		n.Must(n.Store.Delete(n.Context(), labtest.IMSI(2)))
		time.Sleep(time.Second)
		n.Has(n.Passed("hlr>msc CL"), "subscriptionWithdraw")
		n.Equal("the VLR's record", held(n, "msc", 2), "null")
	})
}

func TestBarringOfRoaming(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(14, `{"operatorBarring":["roaming"]}`)
		n.Equal("the record abroad", held(n, "msc-abroad", 14), "null")
		h := n.Node("msc-abroad").Handsets.Handset(labtest.IMSI(14))
		n.Has(fmt.Sprint(h.Attach(n.Context())), "roamingNotAllowed")
		n.Equal("a call", n.Try(labtest.Number(14)), "REL 20")
		n.Must(h.MoveTo(n.Context(), n.Node("msc").Handsets))
		n.Equal("a call at home", n.Try(labtest.Number(14)), "ACM ANM")
	})
}

func TestAuthenticationSets(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		sets := func() string {
			return ask(n, "msc", gsmmap.OpSendAuthenticationInfo, `{"imsi":"%v","numberOfRequestedVectors":5}`, labtest.IMSI(1))
		}
		n.Equal("quintuplets", strings.Count(sets(), "autn"), 5)
		n.Equal("the sequence number", stored(n, 1).Auth.SQN, 5*32)
		n.Provision(1, `{"auth":{"gsmOnly":true}}`)
		n.Equal("triplets", strings.Count(sets(), "sres"), 5)
		n.Provision(1, `{"auth":null}`)
		n.Has(sets(), "!rand")
	})
}

// control invokes an operation for subscriber 1, from the serving VLR.
func control(n *labtest.Net, op gsmmap.Opcode, arg string) string {
	n.Helper()
	reference, err := gsmmap.NewAddress(gsmmap.NatureInternational, gsmmap.PlanLandMobile, labtest.IMSI(1).String())
	n.Must(err)
	d := n.Endpoint("msc", sccp.SSNVLR).Open(n.Context(), n.Address("hlr", sccp.SSNHLR), op.Context(), &gsmmap.OpenInfo{DestinationReference: reference})
	defer d.Close(nil)
	return labtest.Answer(d.Invoke(n.Context(), op, n.Argument(op, "%s", arg)))
}

func TestASubscriberControlsForwarding(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		const cfu = `{"ss-Code":"cfu"}`
		forwarded := func() bool { return strings.Contains(sri(n, labtest.Number(1), ""), "442079460001") }
		n.Has(control(n, gsmmap.OpActivateSS, cfu), "ss-ErrorStatus")
		n.Equal("to the own number", control(n, gsmmap.OpRegisterSS, `{"ss-Code":"cfu","forwardedToNumber":"447700900001"}`), "unexpectedDataValue")
		n.Has(control(n, gsmmap.OpRegisterSS, `{"ss-Code":"cfu","forwardedToNumber":"442079460001"}`), "442079460001")
		n.Equal("registered", forwarded(), true)
		n.Has(control(n, gsmmap.OpInterrogateSS, cfu), "442079460001", `"ss-Status":"07"`)
		control(n, gsmmap.OpDeactivateSS, cfu)
		n.Equal("deactivated", forwarded(), false)
		control(n, gsmmap.OpActivateSS, cfu)
		n.Equal("activated", forwarded(), true)
		control(n, gsmmap.OpEraseSS, cfu)
		n.Equal("erased", forwarded(), false)
		n.Has(control(n, gsmmap.OpInterrogateSS, cfu), "!442079460001")

		control(n, gsmmap.OpRegisterSS, `{"ss-Code":"allCondForwardingSS","forwardedToNumber":"442079460002","noReplyConditionTime":15}`)
		n.Has(held(n, "msc", 1), `"busy"`, `"noReplyTime":15`, "442079460002")
		n.Provision(1, `{"operatorBarring":["forwarding"]}`)
		n.Has(control(n, gsmmap.OpRegisterSS, `{"ss-Code":"cfu","forwardedToNumber":"442079460001"}`), "callBarred")
	})
}

func TestASubscriberControlsBarring(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		const baic = `{"ss-Code":"baic"}`
		n.Provision(1, `{"auth":{"password":"1234"}}`)
		types := func(password gsmmap.Password) {
			n.Endpoint("msc", sccp.SSNVLR).Handle(gsmmap.Handlers{GetPassword: func(context.Context, *gsmmap.Dialogue, *gsmmap.GuidanceInfo) (*gsmmap.Password, error) {
				return &password, nil
			}})
		}
		types("0000")
		n.Equal("with a wrong password", control(n, gsmmap.OpActivateSS, baic), "negativePW-Check")
		types("1234")
		n.Has(control(n, gsmmap.OpActivateSS, baic), "callBarringInfo")
		n.Equal("a call", n.Try(labtest.Number(1)), "REL 21")
		n.Has(control(n, gsmmap.OpInterrogateSS, baic), "basicServiceGroupList")
		control(n, gsmmap.OpDeactivateSS, baic)
		n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")

		types("0000")
		for range 3 {
			control(n, gsmmap.OpActivateSS, baic)
		}
		n.Equal("a fourth wrong one", control(n, gsmmap.OpActivateSS, baic), "numberOfPW-AttemptsViolation")
		types("1234")
		n.Equal("then the right one", control(n, gsmmap.OpActivateSS, baic), "numberOfPW-AttemptsViolation")
	})
}

func TestAnAuthorWaitsForAChangeThatIsUnderWay(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		var told atomic.Int32
		n.Endpoint("msc", sccp.SSNVLR).HandleOperation(gsmmap.OpInsertSubscriberData, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
			time.Sleep(700 * time.Millisecond)
			told.Add(1)
			return nil, nil
		})
		_, err := n.Store.Update(n.Context(), labtest.IMSI(1), func(r *subscriber.Record) error {
			r.Hold = !r.Hold
			return nil
		})
		n.Must(err)
		time.Sleep(600 * time.Millisecond) // the HLR finds that change by itself
		n.Provision(1, `{"forwarding":[{"condition":"busy","to":"442079460085"}]}`)
		n.Equal("changes that the VLR has taken", told.Load(), 2)
	})
}

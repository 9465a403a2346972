package gateway_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/hlr"
	"github.com/mapgw/mapgw/gateway/internal/labtest"
	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/internal/screen"
	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

func key(n *labtest.Net, member int, code string, replies ...string) string {
	shown, err := n.Handset(member).Key(n.Context(), code, replies...)
	if err != nil {
		shown = append(shown, labtest.Answer(nil, err))
	}
	return strings.Join(shown, " / ")
}

// push has a node begin a session with a subscriber, and returns the answer to each text. One that ends in ? is a request.
func push(n *labtest.Net, from, to string, ssn sccp.SSN, subscriber gsmmap.Address, texts ...string) (answers []string) {
	d := n.Endpoint(from, 147).Open(n.Context(), n.Address(to, ssn), gsmmap.ContextNetworkUnstructuredSS, &gsmmap.OpenInfo{DestinationReference: subscriber})
	defer synctest.Wait()
	defer d.Close(nil)
	for _, text := range texts {
		op := gsmmap.OpUnstructuredSSNotify
		if strings.HasSuffix(text, "?") {
			op = gsmmap.OpUnstructuredSSRequest
		}
		arg, _ := mmi.Argument(text)
		res, err := d.Invoke(n.Context(), op, arg)
		answer, _ := mmi.Text(res)
		if err != nil {
			answer = labtest.Answer(nil, err)
		}
		answers = append(answers, answer)
	}
	return answers
}

func TestTheHLRRoutesUSSD(t *testing.T) {
	labtest.Run(t, "", func(cfg *gateway.Config) {
		routes := &cfg.Node("hlr").HLR.USSD
		*routes = append(*routes, hlr.USSDRoute{Prefix: "*1234", Answer: "own-imsi"})
	}, func(n *labtest.Net) {
		application := n.Endpoint("peer", 147)
		application.HandleOperation(gsmmap.OpProcessUnstructuredSSRequest, func(_ context.Context, d *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
			d.SetIdleTimeout(time.Hour)
			time.Sleep(2 * time.Minute)
			code, _ := mmi.Text(arg)
			return mmi.Result(fmt.Sprint(code, " ", relay.Subscriber(d), " ", arg.(*gsmmap.USSDArg).MSISDN.Digits()))
		})
		n.Provision(3, `{"operatorBarring":["supplementaryServices"]}`)
		n.Equal("a slow application", key(n, 2, "*123*5#"), "*123*5# 001010000000002 447700900002")
		n.Equal("the longest prefix", key(n, 2, "*12345#"), "Your IMSI is 001010000000002")
		n.Equal("no route", key(n, 1, "*999#"), "unexpectedDataValue")
		n.Has(key(n, 3, "*#100#"), "operatorBarring")
		n.Has(key(n, 1, "*150#", "2"), "1 My number\n2 Echo / Say something / MAP: ", "abort")
		for _, failing := range []gsmmap.Handler{labtest.Aborting, labtest.Failing(gsmmap.ErrSystemFailure)} {
			application.HandleOperation(gsmmap.OpProcessUnstructuredSSRequest, failing)
			n.Equal("an application that fails", key(n, 1, "*123#"), "systemFailure")
		}

		ask := func(from string, coding gsmmap.USSDDataCodingScheme) string {
			arg, _ := mmi.Argument("*#100#")
			arg.USSDDataCodingScheme = coding
			d := n.Endpoint(from, sccp.SSNVLR).Open(n.Context(), n.Address("hlr", sccp.SSNHLR), gsmmap.ContextNetworkUnstructuredSS, &gsmmap.OpenInfo{DestinationReference: relay.Reference(labtest.IMSI(1))})
			return labtest.Answer(relay.Ask(n.Context(), d, gsmmap.OpProcessUnstructuredSSRequest, arg))
		}
		n.Has(ask("msc", 0x01), "ussd-String")
		n.Equal("8-bit data", ask("msc", 0x44), "unknownAlphabet")
		n.Has(ask("msc2", 0x0f), "invalidDestinationReference")
	})
}

func TestTheNetworkBeginsUSSD(t *testing.T) {
	number := func(member int) gsmmap.Address { return gsmmap.MustParseAddress(labtest.Number(member)) }
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		inbox := n.Handset(1).Messages()
		_, paged := n.Handset(1).Watch()
		n.Equal("by MSISDN", push(n, "peer", "hlr", sccp.SSNHLR, number(1), "Ready?", "Sure?", "Bye"), "[1 1 done]")
		n.Equal("texts and pagings", fmt.Sprint(len(inbox), len(paged)), "3 1")
		n.Equal("by IMSI, after a restart", push(n, "peer", "hlr", sccp.SSNHLR, relay.Reference(labtest.IMSI(13)), "Hi"), "[done]")
		for member, want := range map[int]string{4: "[absentSubscriber]", 25: "[absentSubscriber]", 99: "[unexpectedDataValue]"} {
			n.Equal(fmt.Sprint("to ", member), push(n, "peer", "hlr", sccp.SSNHLR, number(member), "Hi"), want)
		}
		n.Equal("to no one", push(n, "peer", "hlr", sccp.SSNHLR, gsmmap.Address{}, "Hi"), "[dataMissing]")
		n.Equal("from abroad", push(n, "msc-far", "hlr", sccp.SSNHLR, number(1), "Hi"), "[unexpectedDataValue]")
		n.Equal("from abroad, to the VLR", push(n, "msc-far", "msc", sccp.SSNVLR, relay.Reference(labtest.IMSI(1)), "Hi"), "[unexpectedDataValue]")

		n.Endpoint("peer", 147).HandleOperation(gsmmap.OpProcessUnstructuredSSRequest, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
			time.Sleep(time.Second)
			return mmi.Result("late")
		})
		go key(n, 1, "*123#")
		synctest.Wait()
		n.Equal("during another session", push(n, "peer", "hlr", sccp.SSNHLR, number(1), "Hi"), "[ussd-Busy]")
		time.Sleep(2 * time.Second)
		n.Equal("after it", push(n, "peer", "hlr", sccp.SSNHLR, number(1), "Hi"), "[done]")
	})
	labtest.Run(t, "a listed application", func(cfg *gateway.Config) { cfg.Node("hlr").Screening.USSDApplications = []screen.Source{"1202555"} }, func(n *labtest.Net) {
		n.Equal("from abroad", push(n, "msc-far", "hlr", sccp.SSNHLR, number(1), "Hi"), "[done]")
	})
}

func TestServiceCodesReachTheHLR(t *testing.T) {
	labtest.Run(t, "", nil, func(n *labtest.Net) {
		n.Provision(1, `{"auth":{"password":"1234"}}`)
		for _, step := range [][2]string{
			{"*#61#", "not active"}, {"**61*02079460001*11*10#", "speech: active, to 442079460001 after 10 s"},
			{"#61#", "not active"}, {"*61#", "not active"}, {"*#61#", "speech: active, to 442079460001 after 10 s"}, {"##002#", "not active"},
			{"*35*0000#", "negativePW-Check"}, {"**03*330*1234*4321*4321#", "done"}, {"*35*4321*16#", "SMS: active"}, {"*#35#", "SMS: active"},
			{"*43#", "ss-ErrorStatus"}, {"*#30#", "not provisioned"},
		} {
			n.Equal(step[0], key(n, 1, step[0]), step[1])
		}
		n.Has(locate(n, 1, ownCentre, ""), "callBarred")
		n.Equal("a call", n.Try(labtest.Number(1)), "ACM ANM")
	})
}

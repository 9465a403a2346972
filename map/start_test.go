package gsmmap_test

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// started returns a channel that gets the outcome each time that the callback runs.
func (r *rig) started(e *gsmmap.Endpoint, op gsmmap.Opcode, arg gsmmap.Value) chan string {
	outcomes := make(chan string, 2)
	equal(r.T, "Start", e.Start(r.Context(), title(2), op, arg, func(res gsmmap.Value, err error) {
		outcomes <- fmt.Sprint(toJSON(res), " ", err)
	}), nil)
	r.Cleanup(func() { equal(r.T, "further outcomes", len(outcomes), 0) })
	return outcomes
}

func onLink() bool { return strings.Contains(string(debug.Stack()), "sccpUser).Unitdata") }

func TestStart(t *testing.T) {
	const op = gsmmap.OpSendRoutingInfo
	for _, v := range []gsmmap.Version{1, 2, 3} {
		simulate(t, fmt.Sprint("a result in version ", v), func(r *rig) {
			client, server := r.pair(v)
			server.HandleOperation(op, answering(routed, nil))
			equal(r.T, "outcome", <-r.started(client, op, sri), routedJSON+" <nil>")
		})
	}
	simulate(t, "an error", func(r *rig) {
		client, server := r.pair(0)
		server.HandleOperation(op, answering(nil, gsmmap.ErrAbsentSubscriber))
		equal(r.T, "outcome", <-r.started(client, op, sri), fmt.Sprint("null ", &gsmmap.Error{Code: gsmmap.ErrAbsentSubscriber}))
	})
	simulate(t, "silence, and then the endpoint's end", func(r *rig) {
		client := r.endpoint(1, gsmmap.Config{})
		r.script()
		equal(r.T, "outcome", <-r.started(client, op, sri), fmt.Sprint("null ", gsmmap.ErrTimeout))
		outcome := r.started(client, op, sri)
		client.Close()
		equal(r.T, "outcome", <-outcome, fmt.Sprint("null ", tcap.ErrClosed))
	})
	simulate(t, "what cannot be sent is returned", func(r *rig) {
		observed := 0
		client := r.endpoint(1, gsmmap.Config{Observe: func(gsmmap.Observation) { observed++ }})
		never := func(gsmmap.Value, error) { r.Error("the callback ran") }
		err := client.Start(r.Context(), must(sccp.E164Address("1", sccp.SSNHLR)), op, sri, never)
		equal(r.T, "no route", errors.As(err, new(*sccp.RouteError)), true)
		equal(r.T, "a bad argument", client.Start(r.Context(), title(2), op, &gsmmap.SendRoutingInfoArg{}, never) != nil, true)
		equal(r.T, "no such operation", client.Start(r.Context(), title(2), 127, nil, never) != nil, true)
		equal(r.T, "observations", observed, 3)
	})
	simulate(t, "the peer's operations come first", func(r *rig) {
		client, server := r.pair(0)
		server.HandleOperation(gsmmap.OpUpdateLocation, func(_ context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
			d.Queue(gsmmap.OpInsertSubscriberData, &gsmmap.InsertSubscriberDataArg{})
			return &gsmmap.UpdateLocationRes{HLRNumber: node}, nil
		})
		client.HandleOperation(gsmmap.OpInsertSubscriberData, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
			time.Sleep(time.Second)
			return nil, nil
		})
		began := time.Now()
		equal(r.T, "outcome", <-r.started(client, gsmmap.OpUpdateLocation, update), `{"hlr-Number":"447700900904"} <nil>`)
		equal(r.T, "delay", time.Since(began), time.Second)
	})
	simulate(t, "a callback starts another, and panics", func(r *rig) {
		client, server := r.pair(0)
		server.HandleOperation(op, answering(routed, nil))
		next := make(chan chan string, 1)
		equal(r.T, "Start", client.Start(r.Context(), title(2), op, sri, func(gsmmap.Value, error) {
			equal(r.T, "on the link", onLink(), true)
			next <- r.started(client, op, sri)
			panic("a fault of the program's")
		}), nil)
		equal(r.T, "outcome", <-<-next, routedJSON+" <nil>")
		synctest.Wait()
		equal(r.T, "panics", client.Stats().Faults["handler_panic"], 1)
	})
}

func TestInlineHandlers(t *testing.T) {
	const inline, blocking = gsmmap.OpInsertSubscriberData, gsmmap.OpDeleteSubscriberData
	args := map[gsmmap.Opcode]gsmmap.Value{inline: &gsmmap.InsertSubscriberDataArg{}, blocking: &gsmmap.DeleteSubscriberDataArg{IMSI: imsi}}
	for want, ops := range map[string][]gsmmap.Opcode{
		"7 true;": {inline}, "8 false;": {blocking}, "7 true;7 true;": {inline, inline},
		"7 false;8 false;": {inline, blocking}, "8 false;7 false;": {blocking, inline},
	} {
		simulate(t, want, func(r *rig) {
			client, server := r.endpoint(1, gsmmap.Config{}), r.endpoint(2, gsmmap.Config{Inline: []gsmmap.Opcode{inline}})
			got := ""
			for op := range args {
				server.HandleOperation(op, func(context.Context, *gsmmap.Dialogue, gsmmap.Value) (gsmmap.Value, error) {
					got += fmt.Sprint(int(op), onLink(), ";")
					return nil, nil
				})
			}
			d := client.Open(r.Context(), title(2), gsmmap.ContextSubscriberDataMngt, nil)
			var requests []*gsmmap.Request
			for _, op := range ops {
				requests = append(requests, d.Queue(op, args[op]))
			}
			for _, request := range requests {
				must(request.Wait(r.Context()))
			}
			equal(r.T, "the operations, and whether each ran on the link", got, want)
			equal(r.T, "messages", len(r.messages()), 2)
		})
	}
}

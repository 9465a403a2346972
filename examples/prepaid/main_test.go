package main

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestAMinuteIsAllThatACallerGets(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, err := lab.Start(t.Context(), lab.Options{InMemory: true, Peer: true})
		if err != nil {
			t.Fatal(err)
		}
		defer l.Close()
		var out strings.Builder
		a := &accounts{credit: time.Minute, slice: 25 * time.Second, out: &out, spent: map[gsmmap.IMSI]time.Duration{}}
		ep, _ := l.Node("peer").CAP()
		ep.Handle(cap.Handlers{InitialDP: a.serveCall})
		for _, c := range []struct {
			hold time.Duration
			want string
		}{{30 * time.Second, "16 30s"}, {time.Hour, "31 30s"}, {time.Hour, "21 0s"}} {
			began := time.Now()
			call, err := l.Node("fixed").ISUP.Setup("gmsc", isup.NewIAM("447700900031", "441632960001"))
			if err != nil {
				t.Fatal(err)
			}
			hangUp := time.AfterFunc(c.hold, func() { call.Release(isup.CauseNormalClearing) })
			<-call.Context().Done()
			hangUp.Stop()
			if got := fmt.Sprint(int(isup.CauseOf(context.Cause(call.Context()))), " ", time.Since(began)); got != c.want {
				t.Errorf("the call ended with %s, and not %s", got, c.want)
			}
			synctest.Wait()
		}
		if want := "001010000000031 talked for 30s, and has 30s left\n001010000000031 talked for 30s, and has 0s left\n"; out.String() != want || l.InUse() != nil {
			t.Errorf("it printed %q, and left %q", &out, l.InUse())
		}
	})
}

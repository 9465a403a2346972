package sccp_test

import (
	"bytes"
	"testing"

	"github.com/mapgw/mapgw/sccp"
)

func TestDataCrossesARelay(t *testing.T) {
	inLab(t, func(t *testing.T, l lab) {
		a := l.peer(2, 8, sccp.Config{Rules: []sccp.Rule{rule("", 8)}})
		b := l.peer(3, 6, sccp.Config{})
		l.peer(8, 0, sccp.Config{Relay: true, Rules: []sccp.Rule{rule("447700900902", 2), rule("4477009", 3)}})
		for _, size := range []int{1, 1000} {
			want := sccp.Unitdata{Called: e164("447700900001", 6), Calling: e164("447700900902", 8), Data: payload(size)}
			l.send(a, want)
			got := only(t, &b.got)
			if got.Called != want.Called || got.Calling != want.Calling || got.OPC != 8 || !bytes.Equal(got.Data, want.Data) {
				t.Errorf("got %+v, want %+v from point code 8", got, want)
			}
		}
	})
}

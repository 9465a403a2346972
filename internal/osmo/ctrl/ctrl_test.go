package ctrl_test

import (
	"fmt"
	"io"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/internal/osmo/ctrl"
	"github.com/mapgw/mapgw/internal/osmo/ipa"
)

func frame(text string) []byte { return append([]byte{0, byte(1 + len(text)), 0xee, 0}, text...) }

// exchange makes one request of a daemon that sends these octets, and then falls silent.
func exchange(t *testing.T, octets []byte) (outcome string) {
	synctest.Test(t, func(t *testing.T) {
		ours, theirs := net.Pipe()
		defer theirs.Close()
		c := ctrl.NewClient(ipa.New(ours, "test"))
		go func() { _ = c.Run(time.Minute); ours.Close() }()
		go func() { _, _ = io.Copy(io.Discard, theirs) }()
		time.AfterFunc(time.Second, func() { _, _ = theirs.Write(octets) })
		outcome = fmt.Sprint(c.Get(t.Context(), "x"))
	})
	return outcome
}

func TestReplies(t *testing.T) {
	ping, identify := "\x00\x01\xfe\x00", "\x00\x01\xfe\x04"
	for octets, want := range map[string]string{
		ping + identify + string(frame("TRAP 0 a b")) + string(frame("GET_REPLY 1 x a b")): "a b<nil>",
		string(frame("ERROR 1 No such subscriber")):                                        "CTRL: No such subscriber",
		string(frame("GET_REPLY 2 x late")):                                                "the CTRL link has closed",
	} {
		if got := exchange(t, []byte(octets)); got != want {
			t.Errorf("%q: got %s, want %s", octets, got, want)
		}
	}
}

// The bubble fails if a request is left waiting.
func FuzzDaemon(f *testing.F) {
	f.Add(append([]byte("\x00\x01\xfe\x04"), frame("GET_REPLY 1 x y")...))
	f.Fuzz(func(t *testing.T, octets []byte) { exchange(t, octets) })
}

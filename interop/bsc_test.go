//go:build interop

package interop_test

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// The A interface, as far as one handset needs it (Q.713, TS 48.006, TS 48.008).
const (
	bscPointCode, mscPointCode = 187, 185
	bscAddress, mscAddress     = "0443bb00fe", "0443b900fe"

	sccpCR, sccpCC, sccpCREF, sccpRLSD, sccpRLC, sccpDT1, sccpUDT = 1, 2, 3, 4, 5, 6, 9

	assignmentRequest, clearCommand, reset, resetAck, paging = 0x01, 0x20, 0x30, 0x31, 0x52
)

func octets(parts ...string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(strings.Join(parts, ""), " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func counted(b []byte) []byte { return append([]byte{byte(len(b))}, b...) }

func bssmap(b []byte) []byte { return append([]byte{0}, counted(b)...) }

// bsc is a scripted BSC with one handset in LAC 23. Its lock is held while it handles a message.
type bsc struct {
	*testing.T
	network *m3ua.Endpoint
	handset

	mu sync.Mutex
	// known says that the MSC has acknowledged a reset, or sent one.
	known bool
	// own and theirs are the connection's references. own is nil while there is none.
	own, theirs []byte
	connections byte
}

func startBSC(t *testing.T, h handset) *bsc {
	b := &bsc{T: t, handset: h}
	b.events = make(chan string, 100)
	cfg := m3uaConfig(bscPointCode, "sctp://127.0.0.1:2905")
	cfg.NetworkIndicator, cfg.MaxBackoff = mtp3.International, 200*time.Millisecond
	var err error
	b.network, err = m3ua.NewEndpoint(cfg)
	must(t, err)
	t.Cleanup(func() { b.network.Close() })
	b.network.Bind(mtp3.SCCP, b)
	b.reset()
	return b
}

func (*bsc) Pause(mtp3.Range)                        {}
func (*bsc) Resume(mtp3.Range)                       {}
func (*bsc) Status(mtp3.PointCode, mtp3.StatusCause) {}

func (b *bsc) locked(f func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	f()
}

// reset repeats RESET until the MSC is there.
func (b *bsc) reset() {
	b.locked(func() { b.known, b.own = false, nil })
	m3uaEventually(b.T, "the MSC has acknowledged the reset", func() (known bool) {
		b.locked(func() { b.unitdata(octets("30 040120")) })
		time.Sleep(300 * time.Millisecond)
		b.locked(func() { known = b.known })
		return known
	})
}

func (b *bsc) send(parts ...[]byte) {
	_ = b.network.Send(mtp3.Message{DPC: mscPointCode, SI: mtp3.SCCP, Data: slices.Concat(parts...)}) // what is lost shows as a missing event
}

func (b *bsc) unitdata(message []byte) {
	b.send(octets("09 00 03 07 0b", mscAddress, bscAddress), counted(bssmap(message)))
}

// connect opens a connection with a Complete Layer 3 Information.
func (b *bsc) connect(layer3 []byte) {
	b.connections++
	b.own, b.theirs = []byte{b.connections, 0, 1}, nil
	complete := slices.Concat(octets("57 0508 00 00f110 0017 00"), []byte{b.cell, 0x17}, counted(layer3))
	b.send([]byte{sccpCR}, b.own, octets("02 02 06", mscAddress, "04", bscAddress, "0f"), counted(bssmap(complete)), []byte{0})
}

func (b *bsc) data(message []byte) { b.send([]byte{sccpDT1}, b.theirs, []byte{0, 1}, counted(message)) }

func (b *bsc) Transfer(m mtp3.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch s := m.Data; {
	case s[0] == sccpUDT:
		b.connectionless(s[4+int(s[4])+1:][2:])
	case !bytes.Equal(s[1:4], b.own):
	case s[0] == sccpCC:
		b.theirs = slices.Clone(s[4:7])
	case s[0] == sccpRLSD || s[0] == sccpCREF:
		if s[0] == sccpRLSD {
			b.send([]byte{sccpRLC}, s[4:7], b.own)
		}
		b.own = nil
		b.events <- "released"
	case s[0] == sccpDT1 && s[7] == 1:
		b.receive(s[10:])
	case s[0] == sccpDT1 && s[9] == assignmentRequest:
		b.data(bssmap(octets("02 7c06 7f000001 2328 7e0180")))
		b.assigned()
	case s[0] == sccpDT1 && s[9] == clearCommand:
		b.data(bssmap(octets("21")))
	}
}

func (b *bsc) connectionless(message []byte) {
	switch message[0] {
	case reset:
		b.unitdata([]byte{resetAck})
	case resetAck:
		b.known = true
	case paging:
		if b.own == nil && b.behaviour != off {
			b.paged()
		}
	}
}

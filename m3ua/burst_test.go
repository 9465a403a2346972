package m3ua

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/m3ua/transport"
)

func TestAnswersToABurstLeaveTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		link, sg := puppetLink(t, "sg")
		writes := &record{t: t}
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{{Dial: func(ctx context.Context) (transport.Conn, error) {
			c, err := link.Dial(ctx)
			return struct {
				spy
				buffered
			}{spy{c, 1, writes}, c.(buffered)}, err
		}}}})
		sg.activate()
		writes.take()
		// A handler returns only when everything else is at rest, so a writer that could go has gone.
		step := make(chan struct{})
		e.Bind(mtp3.ISUP, transfer(func(mtp3.Message) {
			must(t, e.Send(isup(2, 0, "answer")))
			<-step
		}))
		question := data(2, 1, "question")
		one, err := question.Append(nil)
		must(t, err)
		// The last message is not whole, and the others' answers must not wait for it.
		sg.sendOctets(append(slices.Repeat(one, maxBurst+3), one[:len(one)-1]...))
		for range maxBurst + 3 {
			step <- struct{}{}
			synctest.Wait()
		}
		got := writes.take()
		// The first answer of the second burst may catch the writer before it goes.
		if !slices.Equal(got, []string{"64 on stream 0", "3 on stream 0"}) && !slices.Equal(got, []string{"65 on stream 0", "2 on stream 0"}) {
			t.Error(got)
		}
	})
}

// narrow is a connection that has room for a few octets at a time.
type narrow struct {
	transport.Conn
	buffered
	offers *atomic.Int32
}

func (c narrow) Offer(b []byte) []byte {
	n := min(len(b), int(c.offers.Add(1))*301%3000)
	if n > 0 {
		_ = c.Write(b[:n], 0)
	}
	return b[n:]
}

func TestWhatTheReaderCannotWriteIsLeftToTheWriter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		link, sg := puppetLink(t, "sg")
		var offers atomic.Int32
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{{Dial: func(ctx context.Context) (transport.Conn, error) {
			c, err := link.Dial(ctx)
			return narrow{c, c.(buffered), &offers}, err
		}}}})
		sg.activate()
		e.Bind(mtp3.ISUP, transfer(func(m mtp3.Message) { must(t, e.Send(isup(2, 0, string(m.Data)))) }))
		for round := range 20 {
			var questions []Message
			var answers []string
			for n := range 3 * maxBurst {
				questions, answers = append(questions, data(2, 1, fmt.Sprint(round, n))), append(answers, fmt.Sprintf("DATA [1] 1>2 %d %d", round, n))
			}
			sg.send(questions...).expect(answers...)
		}
		if offers.Load() < 20 {
			t.Errorf("the reader wrote only %d times", offers.Load())
		}
	})
}

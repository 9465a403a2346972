package m3ua

import (
	"context"
	"slices"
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

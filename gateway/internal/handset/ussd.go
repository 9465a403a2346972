package handset

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Key dials a service code or a USSD string, and gives the replies in turn to
// the questions that come. It returns what the screen has shown, the answer last.
func (h *Handset) Key(ctx context.Context, code string, replies ...string) (shown []string, _ error) {
	request, err := mmi.Parse(code)
	if err != nil {
		return nil, err
	}
	var mu sync.Mutex // a question may outlast the session
	var questions []string
	user := relay.Func(func(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
		if op == gsmmap.OpGetPassword {
			return request.Answer(ctx, op, arg)
		}
		mu.Lock()
		defer mu.Unlock()
		return answer(op, arg, func(text string) { questions = append(questions, text) }, func() (reply string, ok bool) {
			if ok = len(replies) > 0; ok {
				reply, replies = replies[0], replies[1:]
			}
			return reply, ok
		})
	})
	r := h.where()
	res, err := r.msc.VLR.Supplementary(ctx, h.IMSI, h.contact(r), request.Operation, request.Argument, user)
	mu.Lock()
	defer mu.Unlock()
	if shown = slices.Clone(questions); err != nil {
		return shown, err
	}
	text, err := mmi.Text(res)
	return append(shown, text), err
}

// answer shows a USSD request or notification. A user who has no reply to a request ends the session.
func answer(op gsmmap.Opcode, arg gsmmap.Value, show func(string), reply func() (string, bool)) (gsmmap.Value, error) {
	text, err := mmi.Text(arg)
	if err != nil {
		return nil, gsmmap.ErrUnknownAlphabet
	}
	if show(text); op == gsmmap.OpUnstructuredSSNotify {
		return nil, nil
	}
	if text, ok := reply(); ok {
		return mmi.Result(text)
	}
	return nil, relay.ErrReleased
}

// Transaction implements vlr.Transactions.
func (r *Radio) Transaction(_ context.Context, imsi gsmmap.IMSI) (relay.Party, error) {
	h := r.Handset(imsi)
	if h == nil {
		return nil, gsmmap.ErrAbsentSubscriber
	}
	return relay.Func(func(_ context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
		return answer(op, arg, func(text string) { h.receive(Message{USSD: text}) }, func() (string, bool) { return cmp.Or(h.spec.USSDReply, "1"), true })
	}), nil
}

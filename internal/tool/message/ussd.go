package message

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/internal/mmi"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Session is one of USSD, or of the control of a supplementary service.
type Session struct {
	HLR gsmmap.Address
	// Subscriber is the IMSI or, towards a handset, perhaps the MSISDN.
	Subscriber gsmmap.Address
	Request    mmi.Request
	// Show gets each text from the other side. Ask is called after one that
	// wants a reply. Its error ends the session.
	Show func(text string)
	Ask  func(ctx context.Context) (string, error)
}

// scfSSN is a gsmSCF's subsystem for MAP.
const scfSSN sccp.SSN = 147

// Run plays the subscriber's VLR or, if the request is one for a handset, an application.
func (n *Node) Run(ctx context.Context, s *Session) error {
	op, ssn := s.Request.Operation, sccp.SSNVLR
	if op == gsmmap.OpUnstructuredSSRequest || op == gsmmap.OpUnstructuredSSNotify {
		ssn = scfSSN
	}
	return n.run(ctx, ssn, func(a attached) error {
		hlr, err := a.reach(ctx, s.HLR, sccp.SSNHLR)
		if err != nil {
			return err
		}
		ctx, end := context.WithCancelCause(ctx)
		defer end(nil)
		// The time that the user takes does not count.
		silence := time.AfterFunc(n.Timeout, func() { end(fmt.Errorf("no answer came within %v", n.Timeout)) })
		defer silence.Stop()
		for _, asked := range []gsmmap.Opcode{gsmmap.OpUnstructuredSSRequest, gsmmap.OpUnstructuredSSNotify, gsmmap.OpGetPassword} {
			a.HandleOperation(asked, func(ctx context.Context, d *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
				if !d.Initiator() {
					return nil, gsmmap.ErrUnexpectedDataValue
				}
				silence.Stop()
				defer silence.Reset(n.Timeout)
				res, err := s.answer(ctx, asked, arg)
				if err != nil && !errors.As(err, new(gsmmap.ErrorCode)) {
					end(err)
					d.Abort(gsmmap.UserAbortChoice{})
				}
				return res, err
			})
		}
		d := a.Open(ctx, hlr, op.Context(), &gsmmap.OpenInfo{DestinationReference: s.Subscriber, OriginationReference: n.Title})
		defer d.Close(nil)
		res, err := d.Invoke(ctx, op, s.Request.Argument)
		if ctx.Err() != nil {
			d.Abort(gsmmap.UserAbortChoice{})
			return context.Cause(ctx)
		}
		if errors.As(err, new(*gsmmap.RefusedError)) {
			return fmt.Errorf("%w\nThe HLR may not know the subscriber, or may take this only from their VLR.", err) //nolint:revive,staticcheck // a hint is a sentence
		} else if err != nil {
			return err
		}
		text, err := mmi.Text(res)
		if err == nil {
			s.Show(text)
		}
		return err
	})
}

func (s *Session) answer(ctx context.Context, op gsmmap.Opcode, arg gsmmap.Value) (gsmmap.Value, error) {
	if op == gsmmap.OpGetPassword {
		return s.Request.Answer(ctx, op, arg)
	}
	text, err := mmi.Text(arg)
	if err != nil {
		return nil, gsmmap.ErrUnknownAlphabet
	}
	if s.Show(text); op == gsmmap.OpUnstructuredSSNotify {
		return nil, nil
	}
	if text, err = s.Ask(ctx); err != nil {
		return nil, err
	}
	return mmi.Result(text)
}

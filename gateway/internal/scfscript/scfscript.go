// Package scfscript is a gsmSCF that says what it is told to, for the lab's scenarios and for tests.
package scfscript

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/mapgw/mapgw/cap"
)

// Script plays replies, each in answer to the next thing that needs one in any dialogue: an InitialDP,
// an event that interrupts the call, the report of a period that the call has outlasted, or an error.
//
// A reply is steps with semicolons between them. A step is an operation's name and its argument
// in JSON, or "end", "abort", or "wait" and a time, which first sends what is queued.
type Script struct {
	mu      sync.Mutex
	replies []string
	heard   []string
	err     error
}

// Play makes ep a gsmSCF with those replies.
func Play(ep *cap.Endpoint, replies ...string) *Script {
	s := &Script{replies: replies}
	for _, op := range []cap.Opcode{cap.OpInitialDP, cap.OpEventReportBCSM, cap.OpApplyChargingReport, cap.OpCallInformationReport} {
		ep.HandleOperation(op, func(ctx context.Context, d *cap.Dialogue, arg cap.Value) (cap.Value, error) {
			text, _ := json.Marshal(arg)
			s.take(ctx, d, fmt.Sprintf("%v %s", op, text), needsReply(arg))
			return nil, nil
		})
	}
	ep.Handle(cap.Handlers{
		Failed: func(ctx context.Context, d *cap.Dialogue, op cap.Opcode, err error) {
			s.take(ctx, d, fmt.Sprintf("failed %v: %v", op, err), true)
		},
		Ended: func(d *cap.Dialogue, err error) { s.take(context.Background(), d, fmt.Sprint("ended ", err), false) },
	})
	return s
}

func needsReply(arg cap.Value) bool {
	switch arg := arg.(type) {
	case *cap.EventReportBCSMArg:
		return arg.MiscCallInfoOrDefault().MessageType == cap.MessageTypeRequest
	case *cap.CallResult:
		return arg.TimeDurationChargingResult.LegActiveOrDefault()
	case *cap.CallInformationReportArg:
		return false
	}
	return true
}

// Heard returns a line for each thing that has come, and what went wrong with the steps.
func (s *Script) Heard() ([]string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heard, s.err
}

func (s *Script) take(ctx context.Context, d *cap.Dialogue, what string, replies bool) {
	var reply string
	s.mu.Lock()
	if s.heard = append(s.heard, what); replies && len(s.replies) > 0 {
		reply, s.replies = s.replies[0], s.replies[1:]
	}
	s.mu.Unlock()
	err := Say(ctx, d, reply)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.err = errors.Join(s.err, err)
}

// Say carries out one reply. It stops without an error if the dialogue ends.
func Say(ctx context.Context, d *cap.Dialogue, reply string) error {
	for text := range strings.SplitSeq(reply, ";") {
		name, rest, _ := strings.Cut(strings.TrimSpace(text), " ")
		if err := step(ctx, d, name, rest); err != nil && d.Err() == nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func step(ctx context.Context, d *cap.Dialogue, name, rest string) error {
	switch name {
	case "":
	case "end":
		d.Close()
	case "abort":
		d.Abort(0)
	case "wait":
		pause, err := time.ParseDuration(rest)
		_ = d.Send()
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
		return err
	case "activityTest":
		return d.ActivityTest(ctx)
	default:
		op, ok := cap.OpcodeNamed(name)
		if !ok {
			return errors.New("CAP has no such operation")
		}
		arg := d.Context().Latest().NewArgument(op)
		if arg != nil {
			if err := json.Unmarshal([]byte(rest), arg); err != nil {
				return err
			}
		}
		return d.Queue(op, arg).Err()
	}
	return nil
}

// Arm returns the step that arms events, each a name with a "!" if it interrupts, and then ":1" or ":2" if it names its leg.
func Arm(events ...string) string {
	for i, e := range events {
		name, leg, named := strings.Cut(e, ":")
		mode := "notifyAndContinue"
		if trimmed, interrupts := strings.CutSuffix(name, "!"); interrupts {
			name, mode = trimmed, "interrupted"
		}
		if named {
			leg = `,"legID":{"sendingSideID":"0` + leg + `"}`
		}
		events[i] = fmt.Sprintf(`{"eventTypeBCSM":%q,"monitorMode":%q%s}`, name, mode, leg)
	}
	return `requestReportBCSMEvent {"bcsmEvents":[` + strings.Join(events, ",") + "]};"
}

// Connect returns the step that sends the call to a number. more is further members of the argument, each after a comma.
func Connect(number, more string) string {
	return fmt.Sprintf(`connect {"destinationRoutingAddress":[%q]%s};`, number, more)
}

// Allow returns the step that grants a call period. more is as for [Connect].
func Allow(period time.Duration, more string) string {
	return fmt.Sprintf(`applyCharging {"aChBillingChargingCharacteristics":{"timeDurationCharging":{"maxCallPeriodDuration":%d%s}}};`, period/(100*time.Millisecond), more)
}

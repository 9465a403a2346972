package probe

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/trace/meaning"
	"github.com/mapgw/mapgw/m3ua"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// Operation is one MAP operation to send.
type Operation struct {
	Link  m3ua.Config
	Route Route
	// Context has the version to propose first.
	Context  gsmmap.Context
	Open     *gsmmap.OpenInfo // may be nil
	Op       gsmmap.Opcode
	Argument gsmmap.Value
	// Answers holds the results of what the peer invokes. Others get an empty result.
	Answers map[gsmmap.Opcode]gsmmap.Value
	Timeout time.Duration
}

// Outcome is how an operation went. Its JSON form is the output of mapgw send --json.
type Outcome struct {
	Operation string `json:"operation"`
	// Context, Peer and Seconds are absent if nothing could be sent.
	Context string       `json:"context,omitempty"`
	Peer    string       `json:"peer,omitempty"`
	Seconds float64      `json:"seconds,omitempty"`
	Invoked []Invoked    `json:"invoked,omitempty"`
	Result  gsmmap.Value `json:"result,omitempty"`
	Error   *ErrorReport `json:"error,omitempty"`

	unconfirmed bool
	instructed  bool // the answer is what the peer invoked
}

// Invoked is an operation that the peer invoked meanwhile.
type Invoked struct {
	Operation string       `json:"operation"`
	Value     gsmmap.Value `json:"value,omitempty"`

	op gsmmap.Opcode
}

// ErrorReport is a Failure, with the details of a MAP or CAP error.
type ErrorReport struct {
	Layer   string       `json:"layer"`
	Message string       `json:"message"`
	Name    string       `json:"name,omitempty"`
	Code    int32        `json:"code,omitempty"`
	Value   gsmmap.Value `json:"value,omitempty"`
}

// Send attaches, performs the operation and leaves. Its error is a *Failure, and is in the outcome too.
func (o *Operation) Send(ctx context.Context) (*Outcome, error) {
	out := &Outcome{Operation: o.Context.OperationName(o.Op)}
	err := attached(ctx, o.Link, o.Route, func(node *sccp.Node, reach func(time.Duration) error) error { return o.send(ctx, node, reach, out) })
	if err == nil {
		return out, nil
	}
	failure := classify(err)
	out.Error = &ErrorReport{Layer: failure.Layer, Message: failure.Err.Error()}
	if e, ok := errors.AsType[*gsmmap.Error](err); ok {
		out.Error.Name, out.Error.Code, out.Error.Value = e.Code.String(), int32(e.Code), e.Parameter
	}
	return out, failure
}

// attached runs work on an SCCP node that sends everything to the route's point. reach waits for the way there.
func attached(ctx context.Context, link m3ua.Config, route Route, work func(node *sccp.Node, reach func(time.Duration) error) error) error {
	network, err := m3ua.NewEndpoint(link)
	if err != nil {
		return &Failure{Layer: "m3ua", Err: err}
	}
	defer Leave(ctx, network)
	node, err := sccp.NewNode(network, sccp.Config{
		Variant: link.Variant, Logger: link.Logger, Rules: []sccp.Rule{{To: []sccp.Destination{{PointCode: route.Via}}}},
	})
	if err != nil {
		return &Failure{Layer: "sccp", Err: err}
	}
	defer node.Close()
	return work(node, func(timeout time.Duration) error { return Reach(ctx, network, link, route.Via, timeout) })
}

func (o *Operation) send(ctx context.Context, node *sccp.Node, reach func(time.Duration) error, out *Outcome) error {
	endpoint, err := gsmmap.NewEndpoint(node, gsmmap.Config{
		Address: o.Route.Own, Timers: map[gsmmap.Opcode]time.Duration{o.Op: o.Timeout}, Logger: o.Link.Logger,
	})
	if err != nil {
		return err
	}
	defer endpoint.Close()
	o.answerAll(endpoint, out)
	if err := reach(o.Timeout); err != nil {
		return err
	}

	began := time.Now()
	d := endpoint.Open(ctx, o.Route.Peer, o.Context, o.Open)
	out.Result, err = d.Invoke(ctx, o.Op, o.Argument)
	out.Seconds = time.Since(began).Round(time.Microsecond).Seconds()
	if out.unconfirmed = o.Op.Errors() == nil && gsmmap.Context(0).NewResult(o.Op) == nil; err == nil && out.unconfirmed {
		err = awaitRefusal(ctx, d)
	}
	out.Context, out.Peer = d.Context().String(), d.Peer().String()
	if ctx.Err() != nil || errors.Is(err, gsmmap.ErrTimeout) {
		d.Abort(gsmmap.UserAbortChoice{})
	}
	d.Close(nil)
	return err
}

const maxInvoked = 1000

// answerAll notes and answers whatever the peer invokes.
func (o *Operation) answerAll(endpoint *gsmmap.Endpoint, out *Outcome) {
	var mu sync.Mutex
	for _, op := range gsmmap.Opcodes() {
		endpoint.HandleOperation(op, func(_ context.Context, _ *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
			mu.Lock()
			defer mu.Unlock()
			if len(out.Invoked) == maxInvoked {
				return nil, gsmmap.ErrSystemFailure
			}
			out.Invoked = append(out.Invoked, Invoked{op.String(), arg, op})
			return o.Answers[op], nil
		})
	}
}

// awaitRefusal gives the peer time to turn down an operation that has no answer.
func awaitRefusal(ctx context.Context, d *gsmmap.Dialogue) error {
	const step = 20 * time.Millisecond
	for range time.Second / step {
		if err := d.Send(); errors.Is(err, gsmmap.ErrEnded) {
			return nil
		} else if err != nil {
			return err
		}
		select {
		case <-time.After(step):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

const noRouteBack = "The peer may have no route back: check that it can translate --global-title, and --network-indicator."

func classify(err error) *Failure {
	if f, ok := errors.AsType[*Failure](err); ok {
		return f
	}
	if route, ok := errors.AsType[*sccp.RouteError](err); ok {
		return &Failure{"sccp", fmt.Errorf("SCCP: the message could not leave: %w", route), "Check --to, --peer-point-code and --peer-ssn."}
	}
	abort, aborted := errors.AsType[*gsmmap.AbortError](err)
	switch {
	case errors.As(err, new(*gsmmap.ReturnedError)):
		return &Failure{"sccp", err, "A node on the way cannot deliver to that address. Check --to and --peer-ssn."}
	case errors.Is(err, gsmmap.ErrTimeout):
		return &Failure{"tcap", err, noRouteBack}
	case aborted && abort.TCAP != nil, errors.As(err, new(*gsmmap.RejectError)):
		return &Failure{Layer: "tcap", Err: err}
	case errors.As(err, new(*gsmmap.RefusedError)):
		return &Failure{"map", err, "That subsystem does not offer the operation, or not to this address. Check --to and --peer-ssn."}
	}
	return &Failure{Layer: "map", Err: err}
}

// WriteText writes what the peer invoked, and its result, as trees.
func (out *Outcome) WriteText(w io.Writer) error {
	var text []byte
	add := func(heading string, v gsmmap.Value, op gsmmap.Opcode) {
		text = append(append(text, heading...), '\n')
		data, err := json.Marshal(v)
		if v == nil || err != nil {
			return
		}
		// DEL is the one control character of an IA5String that JSON lets through.
		tree, _ := jsontree.Parse(bytes.ReplaceAll(data, []byte{0x7f}, []byte(`\u007f`)))
		meaning.Annotate(&tree, v, op)
		text = tree.AppendTree(text, "  ")
	}
	for _, invoked := range out.Invoked {
		add("The peer invoked "+invoked.Operation, invoked.Value, invoked.op)
	}
	from := fmt.Sprintf("%s, %s, %.1f ms", out.Peer, out.Context, 1000*out.Seconds)
	switch {
	case out.Error == nil && out.unconfirmed:
		add(fmt.Sprintf("%s was sent, and has no answer (%s, %s)", out.Operation, out.Peer, out.Context), nil, 0)
	case out.Error == nil && out.instructed && out.Invoked == nil:
		add(fmt.Sprintf("%s: the peer ended the dialogue without instructions (%s)", out.Operation, from), nil, 0)
	case out.Error == nil && out.instructed:
		add(fmt.Sprintf("%s: answered (%s)", out.Operation, from), nil, 0)
	case out.Error == nil:
		add(fmt.Sprintf("%s: result (%s)", out.Operation, from), out.Result, 0)
	case out.Error.Name != "":
		add(fmt.Sprintf("%s: error %s (%s)", out.Operation, out.Error.Name, from), out.Error.Value, 0)
	}
	_, err := w.Write(text)
	return err
}

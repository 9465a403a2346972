// Package stats counts a capture's operations by peer, with their errors and answer times, and its calls by cause.
package stats

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/mapgw/mapgw/internal/base/recent"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/sccp"
)

// Bounds on what a Collector remembers.
const (
	maxOpen    = 1 << 17 // dialogues or calls; up to twice as many are held
	maxPending = 64      // requests in one dialogue
	maxRows    = 10000
)

// Collector follows requests to their answers. It is not safe for concurrent use.
type Collector struct {
	names      ladder.Names
	operations map[rowKey]*Operation
	trunks     map[rowKey]*Calls
	pending    recent.Map[thread, []request]
	calls      recent.Map[dissect.Circuit, *call]
}

type rowKey struct{ protocol, operation, from, to string }

// request is an invoke that waits for its answer.
type request struct {
	event
	row  *Operation
	time time.Time
}

// call is a circuit from its IAM on.
type call struct {
	row                *Calls // nil if the filter leaves it out
	iam                *Operation
	caller             string
	time               time.Time
	answered, released bool
}

// New returns a collector that calls point codes by the given names.
func New(names ladder.Names) *Collector {
	c := &Collector{names: names, operations: map[rowKey]*Operation{}, trunks: map[rowKey]*Calls{}}
	c.pending.Size, c.calls.Size = maxOpen, maxOpen
	c.pending.Forget = func(_ thread, open []request) { giveUp(open) }
	c.calls.Forget = func(_ dissect.Circuit, old *call) { old.giveUp() }
	return c
}

func giveUp(open []request) {
	for _, q := range open {
		if q.needsAnswer {
			q.row.Unanswered++
		}
	}
}

func (c *call) giveUp() {
	if c.iam != nil {
		c.iam.Unanswered++
	}
	if c.row != nil && !c.released {
		c.row.Unreleased++
	}
}

// Add takes the next record. A request or a call counts only if it is wanted, and then its answers count in any case.
func (c *Collector) Add(r *dissect.Record, wanted bool) {
	switch {
	case r.Relayed:
	case r.CallControl() != nil:
		c.addCall(r, wanted)
	default:
		if key, events := eventsOf(r); events != nil {
			c.addEvents(r, key, events, wanted)
		}
	}
}

func (c *Collector) addEvents(r *dissect.Record, key thread, events []event, wanted bool) {
	open, _ := c.pending.Get(key)
	for _, e := range events {
		if e.kind == asks {
			// An STP that changes a message hides that it has been seen before.
			again := slices.ContainsFunc(open, func(q request) bool {
				return q.event == e && (e.needsAnswer || r.Time.Sub(q.time) < time.Second)
			})
			if !wanted || again {
				continue
			}
			if len(open) == maxPending {
				giveUp(open[:1])
				open = open[1:]
			}
			open = append(open, request{e, c.operation(r, e.name), r.Time})
			open[len(open)-1].row.Count++
			continue
		}
		open = slices.DeleteFunc(open, func(q request) bool { return q.settle(e, r.Time) })
	}
	if len(open) == 0 {
		c.pending.Delete(key)
	} else {
		c.pending.Put(key, open)
	}
}

// settle counts e if it concerns the request, and reports whether that is then over.
func (q request) settle(e event, now time.Time) bool {
	own := q.side == e.side && q.id == e.id
	switch {
	case e.kind == answers && own, e.kind == responds && q.side == e.side && q.anyResponse:
		q.row.Results++
		q.row.times.add(now.Sub(q.time))
	case e.kind == fails && own:
		q.row.Errors[e.name]++
		q.row.times.add(now.Sub(q.time))
	case e.kind == returns && own, e.kind == aborts && q.needsAnswer && (q.side != e.side || e.byProvider):
		q.row.Errors[e.name]++
	case e.kind == ends || e.kind == aborts: // whoever aborts over a request of their own has had no answer
		giveUp([]request{q})
	default:
		return false
	}
	return true
}

// rowOf returns the row for a key. Beyond the bound, new peers share one.
func rowOf[T any](rows map[rowKey]*T, key rowKey, empty func(rowKey) *T) *T {
	if rows[key] == nil && len(rows) >= maxRows {
		key.from, key.to = "others", "others"
	}
	if rows[key] == nil {
		rows[key] = empty(key)
	}
	return rows[key]
}

func (c *Collector) operation(r *dissect.Record, name string) *Operation {
	from, to := c.names.Ends(r, "")
	if r.SCCP != nil {
		from, to = withTitle(from, r.SCCP.Calling, r), withTitle(to, r.SCCP.Called, r)
	}
	return rowOf(c.operations, rowKey{r.Top(), name, from, to}, func(k rowKey) *Operation {
		return &Operation{Protocol: k.protocol, Operation: k.operation, From: k.from, To: k.to, Errors: map[string]int{}, times: times{}}
	})
}

// withTitle tells apart the peers behind one point code by their global titles, unless a title is a subscriber's.
func withTitle(node string, a sccp.Address, r *dissect.Record) string {
	digits := a.Title.Digits.String()
	if digits == "" || a.Title.Plan == sccp.PlanE212 || a.Title.Plan == sccp.PlanE214 || r.TCAP == nil {
		return node
	}
	for _, op := range r.TCAP.Operations {
		if slices.ContainsFunc(dissect.Identities(op.Value), func(id dissect.Identity) bool {
			return (id.IMSI != nil || id.Field == "msisdn" || id.Field == "") && id.Digits() == digits
		}) {
			return node
		}
	}
	if node == "" {
		return digits
	}
	return node + " GT " + digits
}

func (c *Collector) trunk(from, to string) *Calls {
	return rowOf(c.trunks, rowKey{from: from, to: to}, func(k rowKey) *Calls { return &Calls{From: k.from, To: k.to} })
}

func (c *Collector) addCall(r *dissect.Record, wanted bool) {
	m, circuit := r.CallControl(), r.Circuit()
	from, to := c.names.Ends(r, "")
	now, _ := c.calls.Get(circuit)
	switch {
	case m.Type == isup.IAM:
		if now != nil {
			now.giveUp()
		}
		if now = (&call{caller: from, time: r.Time}); wanted {
			now.row, now.iam = c.trunk(from, to), c.operation(r, "IAM")
			now.row.Count++
			now.iam.Count++
		}
		c.calls.Put(circuit, now)
		return
	case now == nil && m.Type == isup.REL && wanted:
		now = &call{row: c.trunk(earlier, earlier)}
		now.row.Count++
		c.calls.Put(circuit, now)
	case now == nil || now.row == nil || now.released:
		return
	}
	cause := m.Cause()
	if now.iam != nil && slices.Contains([]isup.MessageType{isup.ACM, isup.CON, isup.ANM, isup.REL}, m.Type) {
		switch {
		case m.Type != isup.REL:
			now.iam.Results++
			now.iam.times.add(r.Time.Sub(now.time))
		case from == now.caller && from != to:
			now.iam.Unanswered++
		default:
			now.iam.Errors[fmt.Sprintf("REL %d %v", cause, cause)]++
			now.iam.times.add(r.Time.Sub(now.time))
		}
		now.iam = nil
	}
	if (m.Type == isup.ANM || m.Type == isup.CON) && !now.answered {
		now.answered = true
		now.row.Answered++
	}
	if now.released = m.Type == isup.REL; now.released {
		now.row.count(cause)
	}
}

// earlier stands for the ends of the calls that began before the capture.
const earlier = "(earlier)"

// Report ends the collecting: whatever is still open has had no answer.
func (c *Collector) Report() Report {
	c.pending.Clear()
	c.calls.Clear()
	report := Report{Operations: []*Operation{}, Calls: []*Calls{}}
	for _, row := range c.operations {
		row.AnswerMillis = row.times.summary()
		report.Operations = append(report.Operations, row)
	}
	for _, row := range c.trunks {
		slices.SortFunc(row.Causes, func(a, b Cause) int { return cmp.Or(b.Count-a.Count, cmp.Compare(a.Cause, b.Cause)) })
		report.Calls = append(report.Calls, row)
	}
	slices.SortFunc(report.Operations, func(a, b *Operation) int {
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.Operation, b.Operation), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Protocol, b.Protocol))
	})
	slices.SortFunc(report.Calls, func(a, b *Calls) int {
		return cmp.Or(b.Count-a.Count, cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	return report
}

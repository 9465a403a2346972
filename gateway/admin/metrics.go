package admin

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// metrics counts what passes. All else is read from the gateway's status at each scrape.
type metrics struct {
	operations *prometheus.HistogramVec
	calls      *prometheus.CounterVec
}

func newMetrics() *metrics {
	return &metrics{
		operations: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "mapgw_operation_seconds", Help: "MAP operations that a node has invoked or performed, by their result.",
			Buckets: []float64{.0001, .0005, .001, .005, .01, .05, .1, .5, 1, 5, 10, 30},
		}, []string{"node", "operation", "side", "result"}),
		calls: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "mapgw_calls_total", Help: "Calls that have ended, by their release cause.",
		}, []string{"node", "role", "cause", "answered"}),
	}
}

type operationLabels struct {
	node, result string
	operation    gsmmap.Opcode
	performed    bool
}

func (m *metrics) operation(l operationLabels) prometheus.Observer {
	side := "invoked"
	if l.performed {
		side = "performed"
	}
	return m.operations.WithLabelValues(l.node, l.operation.String(), side, l.result)
}

type callLabels struct {
	node, role string
	cause      isup.Cause
	answered   bool
}

func (m *metrics) call(l callLabels) prometheus.Counter {
	return m.calls.WithLabelValues(l.node, l.role, strconv.Itoa(int(l.cause)), strconv.FormatBool(l.answered))
}

func (m *metrics) hook(h *gateway.Hooks) {
	earlier, operations, calls := *h, newSeries(m.operation), newSeries(m.call)
	h.Observe = func(node string, o gsmmap.Observation) {
		operations.of(operationLabels{node, resultOf(o.Err), o.Operation, o.Performed}).Observe(o.Duration.Seconds())
		if earlier.Observe != nil {
			earlier.Observe(node, o)
		}
	}
	h.Record = func(r *gateway.CallRecord) {
		calls.of(callLabels{r.Node, r.Role, r.Cause, !r.Answered.IsZero()}).Inc()
		if earlier.Record != nil {
			earlier.Record(r)
		}
	}
}

// resultOf returns one of a fixed set of labels, whatever a peer has sent.
func resultOf(err error) string {
	if err == nil {
		return "ok"
	}
	code, isMAP := errors.AsType[gsmmap.ErrorCode](err)
	switch {
	case isMAP && !strings.ContainsAny(code.String()[:1], "-0123456789"):
		return code.String()
	case errors.Is(err, gsmmap.ErrTimeout), errors.Is(err, context.DeadlineExceeded):
		return "timeout"
	case errors.As(err, new(*gsmmap.AbortError)), errors.As(err, new(*gsmmap.RefusedError)), errors.Is(err, context.Canceled):
		return "aborted"
	case errors.As(err, new(*gsmmap.ReturnedError)), errors.As(err, new(*sccp.RouteError)):
		return "undelivered"
	}
	return "failed"
}

func (m *metrics) handler(g *gateway.Gateway) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.operations, m.calls, snapshot{g}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

// snapshot is a gateway's status as metrics.
type snapshot struct{ g *gateway.Gateway }

// Describe says nothing, which lets Collect decide.
func (snapshot) Describe(chan<- *prometheus.Desc) {}

// nodeMetrics sends one node's. A name that ends in _total is a counter's.
type nodeMetrics struct {
	out  chan<- prometheus.Metric
	node string
}

func (m nodeMetrics) send(name, help string, value float64, labels prometheus.Labels) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("mapgw_"+name, help, []string{"node"}, labels), kind, value, m.node); err == nil {
		m.out <- metric
	}
}

func (m nodeMetrics) traffic(name, help, key, value string, t gateway.Traffic) {
	m.send(name, help, float64(t.Sent), prometheus.Labels{key: value, "direction": "sent"})
	m.send(name, help, float64(t.Received), prometheus.Labels{key: value, "direction": "received"})
}

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func (s snapshot) Collect(out chan<- prometheus.Metric) {
	for _, n := range s.g.Status().Nodes {
		m := nodeMetrics{out, n.Name}
		m.send("ready", "Whether the node has its links.", one(n.Ready), nil)
		m.send("calls", "Incoming calls that are up or being set up.", float64(n.Calls), nil)
		m.send("dialogues", "Open dialogues.", float64(n.Dialogues), nil)
		if n.RoamingNumbers > 0 {
			m.send("visitors", "The VLR's records.", float64(n.Visitors), nil)
			m.send("roaming_numbers", "The size of the pool.", float64(n.RoamingNumbers), nil)
			m.send("roaming_numbers_lent", "Roaming numbers that wait for their call.", float64(n.RoamingNumbersLent), nil)
		}
		if queue := n.ShortMessages; queue != nil {
			m.send("short_messages_queued", "Messages and status reports that wait at the service centre.", float64(queue.Queued), nil)
			m.send("short_messages_limit", "How many may wait.", float64(queue.Limit), nil)
			for outcome, count := range queue.Outcomes {
				m.send("short_messages_total", "Short messages, by what became of them.", float64(count), prometheus.Labels{"outcome": outcome})
			}
		}
		for _, l := range n.Links {
			m.send("link_up", "Whether the link is in service.", one(l.Active), prometheus.Labels{"link": l.Name})
			m.traffic("link_messages_total", "Messages on the link.", "link", l.Name, l.Traffic)
		}
		for _, r := range n.Routes {
			m.send("route_up", "Whether the route is available.", one(r.Available), prometheus.Labels{"to": r.To, "links": strings.Join(r.Links, ",")})
		}
		for _, t := range n.Trunks {
			m.send("trunk_up", "Whether the trunk is in service.", one(t.InService), prometheus.Labels{"trunk": t.Name})
			for state, count := range t.Circuits {
				m.send("circuits", "The trunk's circuits, by state.", float64(count), prometheus.Labels{"trunk": t.Name, "state": state})
			}
		}
		for layer, t := range n.Messages {
			m.traffic("messages_total", "Messages, by layer.", "layer", layer, t)
		}
		for layer, counts := range n.Faults {
			for reason, count := range counts {
				m.send("faults_total", "What was dropped, refused or failed, by reason.", float64(count), prometheus.Labels{"layer": layer, "reason": reason})
			}
		}
	}
}

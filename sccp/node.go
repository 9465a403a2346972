package sccp

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mapgw/mapgw/internal/base/tally"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// ErrClosed is the error for using a closed node or subsystem.
var ErrClosed = errors.New("sccp: closed")

const (
	maxHops             = 15
	minMessageSize      = 100
	defaultTestInterval = 10 * time.Second
)

// Config sets up a [Node]. Zero fields mean the defaults.
type Config struct {
	Variant mtp3.Variant
	Rules   []Rule
	// Relay makes the node translate received titles and send the messages on,
	// as an STP does. Without it, a received message is for the subsystem that
	// it names, whatever its title.
	Relay bool
	// Unnamed, if set, returns the subsystem for a message that has reached this node and names none,
	// if no rule does. Zero leaves it undelivered. It must not block, nor keep data.
	Unnamed func(data []byte) SSN

	// MessageSize is the longest UDT or XUDT to send, in octets. The default
	// is what a narrowband link carries: 272 less the routing label.
	MessageSize int
	// AlwaysXUDT sends even short data as XUDT, which has a hop counter.
	AlwaysXUDT bool
	// LongAsLUDT sends long data as one LUDT, and not as XUDT segments.
	LongAsLUDT bool
	// HopCounter is the hop counter's first value, 1 to 15. The default is 15.
	HopCounter uint8

	// MaxReassemblies bounds the unfinished messages. The default is 4096.
	MaxReassemblies int
	// ReassemblyTimeout is T(reassembly). The default is 15 s.
	ReassemblyTimeout time.Duration
	// StatusTestInterval is T(stat.info), the time between tests of a
	// prohibited subsystem. The default is 10 s.
	StatusTestInterval time.Duration
	// Concerned lists the points that are told when a subsystem fails or recovers.
	Concerned []mtp3.PointCode

	Logger *slog.Logger
}

func (c *Config) complete() error {
	switch {
	case c.Variant > mtp3.Japan:
		return fmt.Errorf("sccp: unknown %s", c.Variant)
	case c.HopCounter > maxHops:
		return fmt.Errorf("sccp: hop counter %d is above %d", c.HopCounter, maxHops)
	case c.MessageSize != 0 && c.MessageSize < minMessageSize:
		return fmt.Errorf("sccp: message size %d is below %d", c.MessageSize, minMessageSize)
	case c.MaxReassemblies < 0 || c.ReassemblyTimeout < 0 || c.StatusTestInterval < 0:
		return errors.New("sccp: a limit or timer is negative")
	}
	const narrowband = 272
	label := [...]int{mtp3.ITU: 4, mtp3.ANSI: 7, mtp3.China: 7, mtp3.Japan: 5}[c.Variant]
	c.MessageSize = cmp.Or(c.MessageSize, narrowband-label)
	c.HopCounter = cmp.Or(c.HopCounter, maxHops)
	c.StatusTestInterval = cmp.Or(c.StatusTestInterval, defaultTestInterval)
	c.Concerned = slices.Clone(c.Concerned)
	return nil
}

// Node is the SCCP of one signalling point. It is safe for concurrent use, and
// never calls a [User] from within one of its own methods.
type Node struct {
	net    mtp3.Service
	pc     mtp3.PointCode
	cfg    Config
	log    *slog.Logger
	faults tally.Faults

	closed     atomic.Bool
	table      atomic.Pointer[table]
	subsystems [256]atomic.Pointer[Subsystem]
	buffers    sync.Pool // of *[]byte
	nextSLS    atomic.Uint32
	reference  atomic.Uint32
	status     status
	congestion congestion

	reassembly struct {
		sync.Mutex
		Reassembler
		timer *time.Timer // nil unless it runs
	}

	sent, received, relayed, returned atomic.Uint64
}

// NewNode starts SCCP on a signalling point.
func NewNode(net mtp3.Service, cfg Config) (*Node, error) {
	if err := cfg.complete(); err != nil {
		return nil, err
	}
	n := &Node{net: net, pc: net.PointCode(), cfg: cfg, log: tally.Logger(cfg.Logger, "sccp")}
	if n.pc > cfg.Variant.MaxPointCode() {
		return nil, fmt.Errorf("sccp: point code %d is too high for variant %s", n.pc, cfg.Variant)
	}
	if err := n.SetRules(cfg.Rules); err != nil {
		return nil, err
	}
	n.cfg.Rules = nil
	n.buffers.New = func() any { return new([]byte) }
	// A restarted node must not continue the segments of its last run.
	n.reference.Store(rand.Uint32())
	n.reassembly.Reassembler = Reassembler{Limit: cfg.MaxReassemblies, Timeout: cfg.ReassemblyTimeout, Abandoned: n.abandoned}
	n.status.init()
	net.Bind(mtp3.SCCP, (*userPart)(n))
	return n, nil
}

// PointCode returns the node's own point code.
func (n *Node) PointCode() mtp3.PointCode { return n.pc }

// SetRules replaces all translation rules at once. After an error, which is a
// [*RuleError], the old ones stay.
func (n *Node) SetRules(rules []Rule) error {
	t, err := newTable(rules, n.cfg.Variant)
	if err == nil {
		n.table.Store(t)
	}
	return err
}

// Close leaves the MTP service and stops the node's timers.
func (n *Node) Close() {
	if n.closed.Swap(true) {
		return
	}
	n.net.Bind(mtp3.SCCP, nil)
	n.forgetRemotes(func(mtp3.PointCode) bool { return true })
	n.reassembly.Lock()
	defer n.reassembly.Unlock()
	if n.reassembly.timer != nil {
		n.reassembly.timer.Stop()
	}
}

// Stats is a snapshot of a node's counters.
type Stats struct {
	Sent, Received uint64 // messages to and from MTP; each segment is one
	Relayed        uint64
	Returned       uint64            // service messages that began here
	Reassembling   int               // unfinished messages
	Prohibited     int               // remote subsystems that are out of service
	Faults         map[string]uint64 // by reason
}

// Stats returns the counters.
func (n *Node) Stats() Stats {
	n.reassembly.Lock()
	defer n.reassembly.Unlock()
	return Stats{
		Sent: n.sent.Load(), Received: n.received.Load(), Relayed: n.relayed.Load(), Returned: n.returned.Load(),
		Reassembling: n.reassembly.Len(), Prohibited: int(n.status.count.Load()), Faults: n.faults.Snapshot(),
	}
}

func (n *Node) fault(reason string, opc mtp3.PointCode, err error) {
	n.faults.Add(n.log, reason, slog.Uint64("peer", uint64(opc)), tally.Err(err))
}

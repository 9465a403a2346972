// Package handover is inter-MSC handover (TS 29.002 19.2). The anchor, MSC-A, keeps
// control of a handset's calls, while MSC-B lends it a radio channel and relays its signalling.
package handover

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/msc"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	// role is that of a circuit between two MSCs, in the call records.
	role = "handover"
	// maxVisits bounds the channels that other MSCs can hold here.
	maxVisits = 16384
	// clearingTime is how long the other end has to do its part in a release.
	clearingTime = 5 * time.Second
)

// Config holds the operator's options.
type Config struct {
	// Numbers are the handover numbers, by which another MSC sets up a circuit to this one.
	Numbers    []switching.NumberRange `yaml:"numbers"`
	Neighbours []Neighbour             `yaml:"neighbours"`
	// Time bounds the preparation of a handover, and then its execution. The default is 10 s.
	Time time.Duration `yaml:"time"`
}

// Neighbour is another MSC, with cells that border on this one's.
type Neighbour struct {
	MSC   gsmmap.Address `yaml:"msc" required:"true"`
	Cells []vlr.Cell     `yaml:"cells" required:"true"`
	// RNC, if set, makes them UMTS cells of that radio network controller.
	RNC *uint16 `yaml:"rnc" range:"0..4095"`
}

// Enabled reports whether the MSC takes part in handovers.
func (c *Config) Enabled() bool { return len(c.Numbers)+len(c.Neighbours) > 0 }

// Patterns returns the handover numbers as number analysis takes them.
func (c *Config) Patterns() []switching.Pattern {
	return (&vlr.Config{RoamingNumbers: c.Numbers}).RoamingPatterns()
}

// Validate refuses a cell that would lead to two MSCs.
func (c *Config) Validate() error {
	for i, n := range c.Neighbours {
		for j, cell := range n.Cells {
			if slices.ContainsFunc(c.Neighbours[:i], func(o Neighbour) bool { return slices.Contains(o.Cells, cell) }) {
				return fmt.Errorf("cell %d of the neighbour %s belongs to an earlier one too", j+1, n.MSC.Digits())
			}
		}
	}
	return nil
}

// Radio is a radio side that can take a handset in during a call.
type Radio interface {
	// Reserve keeps a channel until its context ends, or says why there is none. It does not wait.
	Reserve(ch *Channel) error
}

// lacksGSM reports whether the radio side knows a handset to have only UMTS.
func (c *Control) lacksGSM(imsi gsmmap.IMSI) bool {
	radio, ok := c.node.Radio.(interface{ LacksGSM(gsmmap.IMSI) bool })
	return ok && radio.LacksGSM(imsi)
}

// Node is what handover needs of the node around it.
type Node struct {
	Number   gsmmap.Address
	Endpoint *gsmmap.Endpoint
	Switch   *switching.Switch
	MSC      *msc.MSC
	Radio    Radio
	// MaxBearers is how many a handset may bring along. Zero is Multicall's 7.
	MaxBearers int
	Logger     *slog.Logger
}

// Control is one MSC's handover control application, as MSC-A and as MSC-B.
type Control struct {
	node   Node
	cfg    Config
	faults tally.Faults
	visits relay.Sessions[*visit]

	life       context.Context
	stop       context.CancelFunc
	procedures sync.WaitGroup

	mu       sync.Mutex
	anchors  map[gsmmap.IMSI]*anchor
	visiting int
	numbers  numbers
}

// New makes handover a role of the node's switch and of its MSC's endpoint.
func New(n Node, cfg Config) *Control {
	cfg.Time, n.MaxBearers, n.Logger = cmp.Or(cfg.Time, 10*time.Second), cmp.Or(n.MaxBearers, 7), tally.Logger(n.Logger, role)
	c := &Control{node: n, cfg: cfg, anchors: map[gsmmap.IMSI]*anchor{}, numbers: numbers{ranges: cfg.Numbers, lent: map[uint64]*visit{}}}
	c.life, c.stop = context.WithCancel(context.Background())
	n.Switch.Claim(role, cfg.Patterns(), c.incomingCircuit)
	n.Endpoint.Handle(gsmmap.Handlers{
		PrepareHandover:           c.prepareHandover,
		ForwardAccessSignalling:   c.forwardAccessSignalling,
		ProcessAccessSignalling:   processAccessSignalling,
		SendEndSignal:             sendEndSignal,
		PrepareSubsequentHandover: prepareSubsequentHandover,
	})
	return c
}

// Close ends the handovers, and waits for their procedures.
func (c *Control) Close() {
	c.mu.Lock()
	c.stop()
	c.mu.Unlock()
	c.procedures.Wait()
}

// spawn runs a procedure that ends with c.life. After Close, no one waits for it.
func (c *Control) spawn(procedure func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.life.Err() == nil {
		c.procedures.Go(procedure)
	} else {
		go procedure()
	}
}

// InUse counts the handsets that are away or visiting, and the handover numbers that are lent.
func (c *Control) InUse() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.anchors) + c.visiting + len(c.numbers.lent)
}

// Faults returns the counts by reason.
func (c *Control) Faults() map[string]uint64 { return c.faults.Snapshot() }

func (c *Control) fault(reason string, err error) {
	c.faults.Add(c.node.Logger, reason, tally.Err(err))
}

// target is where a handset is to go, as MAP names it: a GSM cell, or else an RNC.
type target struct {
	msc  gsmmap.Address
	cell gsmmap.GlobalCellID
	rnc  gsmmap.RNCID
}

var errNoNeighbour = errors.New("no neighbour has the cell")

func (c *Control) target(cell vlr.Cell) (target, error) {
	for _, n := range c.cfg.Neighbours {
		switch {
		case !slices.Contains(n.Cells, cell):
		case n.RNC != nil:
			return target{msc: n.MSC, rnc: append(cell[:5], byte(*n.RNC>>8), byte(*n.RNC))}, nil
		default:
			return target{msc: n.MSC, cell: cell[:]}, nil
		}
	}
	return target{}, errNoNeighbour
}

func (c *Control) isNeighbour(number gsmmap.Address) bool {
	return slices.ContainsFunc(c.cfg.Neighbours, func(n Neighbour) bool { return n.MSC == number })
}

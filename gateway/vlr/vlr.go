// Package vlr is the visitor location register of TS 23.018 7.1.2, 7.2.3 and
// 7.3.2. It is one node with its MSC, which calls it directly. Package gateway assembles the two.
package vlr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// ssnEIR is the equipment identity register's subsystem (TS 23.003 8.1).
const ssnEIR sccp.SSN = 9

// Config holds the operator's options.
type Config struct {
	// VLRNumber is the VLR's, if that is not the MSC's.
	VLRNumber      gsmmap.Address          `yaml:"vlr-number"`
	RoamingNumbers []switching.NumberRange `yaml:"roaming-numbers" required:"true"`
	// RoamingNumberTime is how long a roaming number waits for its call. The default is 30 s.
	RoamingNumberTime time.Duration `yaml:"roaming-number-time"`
	HomeNetworks      []HomeNetwork `yaml:"home-networks" required:"true"`
	// PagingTime is how long a handset has to respond. The default is 5 s.
	PagingTime time.Duration `yaml:"paging-time"`
	// PurgeTime is how long a detached subscriber's record is kept. The default is a day.
	PurgeTime time.Duration `yaml:"purge-time"`

	// Authenticate challenges a handset at each access.
	Authenticate bool `yaml:"authenticate"`
	// SpareVectors is how many the VLR keeps ready for each subscriber. Without any, an access waits for the HLR.
	SpareVectors int `yaml:"spare-vectors" range:"0..5"`
	// EIR, if set, is asked about the handset at each access.
	EIR               gsmmap.Address `yaml:"eir"`
	PrePaging         bool           `yaml:"pre-paging"`
	RoamingForwarding bool           `yaml:"roaming-forwarding"`
	// NoOptimalRouteing is a "no" to decision OR4 (GSM 03.79 5.1).
	NoOptimalRouteing bool `yaml:"no-optimal-routeing"`

	// AllocateTMSIs gives handsets TMSIs, and tells other VLRs whose they are.
	AllocateTMSIs bool `yaml:"allocate-tmsis"`
	// NeighbourVLRs are asked about the TMSIs that handsets bring from their areas.
	NeighbourVLRs []Neighbour `yaml:"neighbour-vlrs"`
	// Sites is the table of cells from which a location gets its geographical information.
	Sites []Site `yaml:"sites"`

	// CAMELPhases are those of the MSC's gsmSSF.
	CAMELPhases gsmmap.SupportedCamelPhases `yaml:"-"`
}

// RoamingPatterns returns the roaming numbers as number analysis takes them.
func (c *Config) RoamingPatterns() (patterns []switching.Pattern) {
	for _, r := range c.RoamingNumbers {
		patterns = append(patterns, r.Patterns()...)
	}
	return patterns
}

// Validate returns what is wrong with the options as a whole.
func (c *Config) Validate() error {
	for i, r := range c.RoamingNumbers {
		if slices.ContainsFunc(c.RoamingNumbers[:i], func(o switching.NumberRange) bool { return o.First <= r.Last && r.First <= o.Last }) {
			return fmt.Errorf("the roaming numbers from %d overlap an earlier range", r.First)
		}
	}
	if len(placesOf(c.Sites)) < len(c.Sites) {
		return errors.New("two sites have the same cell")
	}
	return nil
}

// HomeNetwork is a network whose subscribers may register here.
type HomeNetwork struct {
	// IMSI is the first digits of its IMSIs: the MCC and MNC, or more.
	IMSI string `yaml:"imsi" required:"true"`
	// HLR is its HLR's number. Without that, E214 is the country code and national
	// destination code that replace those digits in a mobile global title.
	HLR  gsmmap.Address `yaml:"hlr"`
	E214 gsmmap.Address `yaml:"e214"`
	// Nodes are the first digits of its nodes' global titles, for screening. The default is
	// E214, or HLR without its last three digits.
	Nodes []gsmmap.Address `yaml:"nodes"`
}

// Validate checks that the network's HLR can be addressed.
func (h *HomeNetwork) Validate() error {
	switch {
	case len(h.IMSI) < 3 || len(h.IMSI) > 15 || strings.Trim(h.IMSI, "0123456789") != "":
		return fmt.Errorf("%q is not the first digits of an IMSI, such as 00101", h.IMSI)
	case h.HLR.IsZero() == h.E214.IsZero():
		return errors.New("a home network needs either hlr or e214")
	}
	return nil
}

// MSC is what a VLR needs of its MSC.
type MSC interface {
	Radio
	Number() gsmmap.Address
	// Busy reports whether the subscriber is in a call (process OSI_MSC).
	Busy(imsi gsmmap.IMSI) bool
}

// VLR holds the subscribers in an MSC's area.
type VLR struct {
	cfg      Config
	ep       *gsmmap.Endpoint
	msc      MSC
	register Register // may be nil
	pool     *pool
	places   map[siteKey]place
	log      *slog.Logger
	faults   tally.Faults

	// life bounds the procedures that no dialogue or call waits for.
	life       context.Context
	stop       context.CancelFunc
	background sync.WaitGroup

	mu      sync.Mutex // also for the records' fields
	records map[gsmmap.IMSI]*record
	tmsis   map[TMSI]*record
	// inSession counts each subscriber's transactions of USSD and supplementary services.
	inSession map[gsmmap.IMSI]int
	sessions  relay.Sessions[relay.Party] // those that the network has begun

	monitors monitors
}

// New makes a VLR the user of ep. register may be nil.
func New(ep *gsmmap.Endpoint, msc MSC, register Register, cfg Config, log *slog.Logger) *VLR {
	cfg.VLRNumber = cmp.Or(cfg.VLRNumber, msc.Number())
	cfg.PagingTime, cfg.PurgeTime = cmp.Or(cfg.PagingTime, 5*time.Second), cmp.Or(cfg.PurgeTime, 24*time.Hour)
	v := &VLR{
		cfg: cfg, ep: ep, msc: msc, register: register, log: tally.Logger(log, "vlr"),
		pool:    newPool(cfg.RoamingNumbers, cmp.Or(cfg.RoamingNumberTime, 30*time.Second)),
		records: map[gsmmap.IMSI]*record{}, inSession: map[gsmmap.IMSI]int{},
	}
	v.tmsis, v.places = map[TMSI]*record{}, placesOf(cfg.Sites)
	if cfg.AllocateTMSIs {
		ep.Handle(gsmmap.Handlers{SendIdentification: v.sendIdentification})
	}
	v.life, v.stop = context.WithCancel(context.Background())
	ep.Handle(gsmmap.Handlers{
		ProvideRoamingNumber:  v.provideRoamingNumber,
		ProvideSubscriberInfo: v.provideSubscriberInfo,
		InsertSubscriberData:  v.insertSubscriberData,
		DeleteSubscriberData:  v.deleteSubscriberData,
		CancelLocation:        v.cancelLocation,
		Reset:                 v.reset,
	})
	v.startCCBS()
	ep.HandleOperation(gsmmap.OpGetPassword, getPassword)
	for _, op := range []gsmmap.Opcode{gsmmap.OpUnstructuredSSRequest, gsmmap.OpUnstructuredSSNotify} {
		ep.HandleOperation(op, relay.Towards(op, &v.sessions, v.startUSSD))
	}
	return v
}

// Close ends the VLR's own procedures, and waits for them.
func (v *VLR) Close() {
	v.mu.Lock()
	v.stop()
	for _, r := range v.records {
		r.stopPurge()
	}
	v.mu.Unlock()
	v.background.Wait()
}

// spawn runs a procedure of the VLR's own. The caller holds v.mu.
func (v *VLR) spawn(procedure func(ctx context.Context)) {
	if v.life.Err() == nil {
		v.background.Go(func() { procedure(v.life) })
	}
}

// Stats is a snapshot of a VLR.
type Stats struct {
	Subscribers        int
	RoamingNumbers     int // in the pool
	RoamingNumbersLent int
	Faults             map[string]uint64 // by reason
}

// Stats returns the counters.
func (v *VLR) Stats() Stats {
	v.mu.Lock()
	defer v.mu.Unlock()
	return Stats{len(v.records), int(v.pool.size), v.pool.lent(), v.faults.Snapshot()}
}

// home returns the address of a subscriber's HLR.
func (v *VLR) home(imsi gsmmap.IMSI) (sccp.Address, error) {
	digits, best := imsi.String(), HomeNetwork{}
	for _, h := range v.cfg.HomeNetworks {
		if strings.HasPrefix(digits, h.IMSI) && len(h.IMSI) > len(best.IMSI) {
			best = h
		}
	}
	switch {
	case best.IMSI == "":
		return sccp.Address{}, fmt.Errorf("no home network has the IMSI: %w", gsmmap.ErrRoamingNotAllowed)
	case best.HLR.IsZero():
		return sccp.E214Address(digits, best.IMSI, best.E214.Digits(), sccp.SSNHLR)
	}
	return best.HLR.SCCP(sccp.SSNHLR)
}

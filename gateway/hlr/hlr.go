// Package hlr is the home location register: the procedures of TS 23.018 7.2.2
// and GSM 03.79 9.5 that route a call, location management, authentication, the
// control of supplementary services, USSD, and the routeing of short messages.
//
// An HLR keeps nothing but its CCBS requests outside its store, so any number of them can share one.
package hlr

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/mapgw/mapgw/gateway/internal/ccbs"
	"github.com/mapgw/mapgw/gateway/internal/relay"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/deadline"
	"github.com/mapgw/mapgw/internal/base/tally"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// vlrSSN is a VLR's subsystem number (TS 23.003 8.1).
const vlrSSN sccp.SSN = 7

// Upstream is implemented by a store that stands in front of another HLR, which
// has the keys and must hear of locations. An error that is a MAP error goes to the VLR.
type Upstream interface {
	// SendAuthenticationInfo takes the place of the HLR's own Milenage.
	SendAuthenticationInfo(ctx context.Context, arg *gsmmap.SendAuthenticationInfoArg) (*gsmmap.SendAuthenticationInfoRes, error)
	// UpdateLocation is called before the record is changed.
	UpdateLocation(ctx context.Context, imsi gsmmap.IMSI, vlr gsmmap.Address) error
}

// HLR serves a store's subscribers on a MAP endpoint. It is safe for concurrent use.
type HLR struct {
	cfg      settings
	ep       *gsmmap.Endpoint
	store    subscriber.Store
	upstream Upstream // may be nil
	log      *slog.Logger
	faults   tally.Faults
	sessions relay.Sessions[relay.Party] // of USSD that applications have begun
	relaying sync.Map                    // has each relayed request
	queues   *ccbs.Queues

	deliveries *deliveries

	life  context.Context // of the work that no dialogue waits for
	stop  context.CancelFunc
	mu    sync.Mutex // orders the start of such work against Close
	tasks sync.WaitGroup
}

// New makes ep an HLR. It sends the VLRs a Reset, and from then on tells them of
// each change to the store, whoever makes it.
func New(ep *gsmmap.Endpoint, store subscriber.Store, cfg Config) (*HLR, error) {
	s, err := cfg.settings()
	if err != nil {
		return nil, fmt.Errorf("HLR: %w", err)
	}
	h := &HLR{cfg: s, ep: ep, store: store, deliveries: newDeliveries(), log: tally.Logger(cfg.Logger, "hlr")}
	h.upstream, _ = store.(Upstream)
	if cfg.Ported == nil {
		h.cfg.Ported, _ = store.(subscriber.Portability)
	}
	h.life, h.stop = context.WithCancel(context.Background())
	ep.Handle(gsmmap.Handlers{
		SendRoutingInfo:             h.sendRoutingInfo,
		AnyTimeInterrogation:        h.anyTimeInterrogation,
		UpdateLocation:              h.updateLocation,
		RestoreData:                 h.restoreData,
		PurgeMS:                     h.purgeMS,
		SendAuthenticationInfo:      h.sendAuthenticationInfo,
		AuthenticationFailureReport: h.authenticationFailureReport,
		RegisterSS:                  h.registerSS,
		EraseSS:                     h.eraseSS,
		ActivateSS:                  h.activateSS,
		DeactivateSS:                h.deactivateSS,
		InterrogateSS:               h.interrogateSS,
		RegisterPassword:            h.registerPassword,
		SendRoutingInfoForSM:        h.sendRoutingInfoForSM,
		ReportSMDeliveryStatus:      h.reportSMDeliveryStatus,
		ReadyForSM:                  h.readyForSM,
		SendIMSI:                    h.sendIMSI,
	})
	ep.HandleOperation(gsmmap.OpProcessUnstructuredSSRequest, h.processUnstructuredSSRequest)
	for _, op := range []gsmmap.Opcode{gsmmap.OpUnstructuredSSRequest, gsmmap.OpUnstructuredSSNotify} {
		ep.HandleOperation(op, relay.Towards(op, &h.sessions, h.reachForApplication))
	}
	h.startCCBS()
	h.background(h.deliverNotices)
	if !cfg.NoReset {
		h.background(h.restart)
	}
	return h, nil
}

// Close stops the HLR's own work. It closes neither the endpoint nor the store.
func (h *HLR) Close() {
	h.mu.Lock()
	h.stop()
	h.mu.Unlock()
	h.tasks.Wait()
}

// Stats is a snapshot of an HLR's counters.
type Stats struct {
	Faults map[string]uint64 // by reason
}

// Stats returns the counters.
func (h *HLR) Stats() Stats { return Stats{h.faults.Snapshot()} }

func (h *HLR) fault(reason string, err error) { h.faults.Add(h.log, reason, tally.Err(err)) }

// background starts a task, unless the HLR is closed.
func (h *HLR) background(task func(context.Context)) (started bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if started = h.life.Err() == nil; started {
		h.tasks.Go(func() { task(h.life) })
	}
	return started
}

func systemFailure(at gsmmap.NetworkResource) error {
	return gsmmap.ErrSystemFailure.With(&gsmmap.SystemFailureParam{
		ExtensibleSystemFailureParam: &gsmmap.ExtensibleSystemFailureParam{NetworkResource: &at},
	})
}

func isMAPError(err error) bool { return errors.As(err, new(gsmmap.ErrorCode)) }

// storeError turns the store's error into MAP's.
func (h *HLR) storeError(err error) error {
	switch {
	case err == nil, isMAPError(err), errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, subscriber.ErrNotFound):
		return gsmmap.ErrUnknownSubscriber
	case errors.Is(err, subscriber.ErrInvalid):
		return gsmmap.ErrUnexpectedDataValue
	}
	h.fault("store_failed", err)
	return systemFailure(gsmmap.NetworkResourceHLR)
}

func (h *HLR) byIMSI(ctx context.Context, imsi gsmmap.IMSI) (*subscriber.Record, error) {
	ctx, cancel := deadline.After(ctx, h.cfg.StoreTimeout)
	defer cancel()
	r, err := h.store.ByIMSI(ctx, imsi)
	return r, h.storeError(err)
}

func (h *HLR) byMSISDN(ctx context.Context, msisdn gsmmap.Address) (*subscriber.Record, error) {
	ctx, cancel := deadline.After(ctx, h.cfg.StoreTimeout)
	defer cancel()
	r, err := h.store.ByMSISDN(ctx, msisdn)
	return r, h.storeError(err)
}

func (h *HLR) update(ctx context.Context, imsi gsmmap.IMSI, change func(*subscriber.Record) error) (*subscriber.Record, error) {
	ctx, cancel := context.WithTimeout(ctx, h.cfg.writeTimeout)
	defer cancel()
	r, err := h.store.Update(ctx, imsi, change)
	return r, h.storeError(err)
}

// peerTitle returns the global title of d's peer in international form.
func (h *HLR) peerTitle(d *gsmmap.Dialogue) string {
	title := d.Peer().Title
	if title.Nature == sccp.NatureNational {
		return h.cfg.country + title.Digits.String()
	}
	return title.Digits.String()
}

func (h *HLR) fromHomeNetwork(d *gsmmap.Dialogue) bool {
	peer, err := gsmmap.ParseAddress(h.peerTitle(d))
	return err == nil && hasPrefix(peer, h.cfg.HomeNetwork)
}

// fromServingVLR reports whether d's peer may act for the subscriber.
func (h *HLR) fromServingVLR(d *gsmmap.Dialogue, op gsmmap.Opcode, at subscriber.Location) bool {
	peer := h.peerTitle(d)
	return !at.VLR.IsZero() && (peer == at.VLR.Digits() || peer == at.MSC.Digits()) || h.cfg.Excuse != nil && h.cfg.Excuse(d, op)
}

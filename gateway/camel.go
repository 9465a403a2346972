package gateway

import (
	"context"
	"errors"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	"github.com/mapgw/mapgw/gateway/scf"
	"github.com/mapgw/mapgw/gateway/subscriber"
)

// CAP returns the node's CAP endpoint, at subsystem 146, and makes it if there is none.
func (n *Node) CAP() (_ *cap.Endpoint, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.cap == nil {
		shared := n.cfg.MAPConfig(ssf.SSN)
		n.cap, err = cap.NewEndpoint(n.SCCP, cap.Config{
			Address: shared.Address, MaxDialogues: shared.MaxDialogues, MaxHandlers: shared.MaxHandlers, AnyPeer: shared.AnyPeer, MaxWait: shared.MaxWait,
			Admit: n.screen.Admit, Screen: n.screen.CheckCAP, Logger: n.log,
		})
	}
	return n.cap, err
}

// capEndpoint returns the CAP endpoint, or nil.
func (n *Node) capEndpoint() *cap.Endpoint {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.cap
}

// openDialogues counts those of MAP and CAP.
func (n *Node) openDialogues() (open int) {
	for _, ep := range n.Endpoints() {
		open += ep.Stats().TCAP.Open
	}
	if ep := n.capEndpoint(); ep != nil {
		open += ep.Stats().TCAP.Open
	}
	return open
}

func (n *Node) startCAMEL() error {
	if !n.cfg.HasSSF() && n.cfg.SCF == nil {
		return nil
	}
	ep, err := n.CAP()
	if err != nil {
		return err
	}
	if n.cfg.HasSSF() {
		n.ssf = ssf.New(ep, n.calls, n.cfg.CAMEL, ssf.Options{Number: n.cfg.GlobalTitle, Answers: n.screen.AnswersForSCF, Logger: n.log})
	}
	if n.cfg.SCF != nil {
		scf.Serve(ep, *n.cfg.SCF, n.calls.Dialling)
	}
	return nil
}

// openPorted gives the node's call control the table of ported numbers, if it asks one.
func (n *Node) openPorted(ctx context.Context) (err error) {
	if n.cfg.Portability.Store == "" {
		return nil
	}
	store := n.g.opts.Stores[n.Name]
	if store == nil {
		if store, err = subscriber.Open(ctx, n.g.cfg.Path(n.cfg.Portability.Store)); err != nil {
			return err
		}
		n.ownStores = append(n.ownStores, store)
	}
	table, ok := store.(subscriber.Portability)
	if !ok {
		return errors.New("the store has no table of ported numbers")
	}
	n.calls.SetPorted(table)
	return nil
}

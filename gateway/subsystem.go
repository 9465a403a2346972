package gateway

import (
	"github.com/mapgw/mapgw/gateway/eir"
	"github.com/mapgw/mapgw/gateway/internal/ssf"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// unnamed returns the subsystem for a message whose called address has none (SSN 0,
// "not known"). Only a node with one such role can tell.
func (n *Node) unnamed(data []byte) (ssn sccp.SSN) {
	roles := 0
	count := func(role sccp.SSN, has bool) {
		if has {
			roles, ssn = roles+1, role
		}
	}
	count(sccp.SSNHLR, n.cfg.HLR != nil)
	count(sccp.SSNVLR, n.cfg.MSC != nil)
	count(sccp.SSNMSC, n.cfg.GMSC != nil && n.cfg.MSC == nil || n.cfg.SMSC != nil)
	count(ssf.SSN, n.cfg.SCF != nil)
	switch {
	case roles == 0 && n.cfg.EIR != nil:
		return eir.SSN
	case roles != 1:
		return 0
	case ssn == sccp.SSNVLR && forMSC(data):
		return sccp.SSNMSC
	}
	return ssn
}

// forMSC reports whether a message begins a dialogue with an MSC, and not with its VLR.
func forMSC(data []byte) bool {
	var m tcap.Message
	_ = m.Parse(data) // TCAP answers a faulty one, at either subsystem
	c, named := gsmmap.ContextNamed(m.Portion.Context)
	if !named && len(m.Components) > 0 {
		c = gsmmap.Opcode(m.Components[0].Code.Local).Context()
	}
	switch c.Latest() {
	case gsmmap.ContextShortMsgMTRelay, gsmmap.ContextShortMsgMORelay, gsmmap.ContextResourceManagement, gsmmap.ContextHandoverControl,
		gsmmap.ContextCallControlTransfer:
		return true
	}
	return false
}

package capturetest

import (
	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

// SCF is the gsmSCF's point code.
const SCF mtp3.PointCode = 12

// Instruction returns an invoke of CAP whose argument is JSON, or "".
func (s *Script) Instruction(in cap.Context, op cap.Opcode, argument string) tcap.Component {
	s.Helper()
	c := tcap.Component{Type: tcap.Invoke, InvokeID: tcap.InvokeID(op), Code: tcap.Code{Local: int32(op)}}
	if argument != "" {
		c.Parameter = s.Value(in.NewArgument(op), "%s", argument)
	}
	return c
}

// CAP appends a Begin or an End between CAP's subsystems. It names its context unless that is zero.
func (s *Script) CAP(from, to mtp3.PointCode, kind tcap.MessageType, id uint32, in cap.Context, components ...tcap.Component) {
	m := tcap.Message{Type: kind, OTID: tcap.NewTransactionID(id), Components: components, Portion: tcap.DialoguePortion{Type: tcap.AARQ, Context: in.Name()}}
	if kind != tcap.Begin {
		m.OTID, m.DTID, m.Portion.Type = m.DTID, m.OTID, tcap.AARE
	}
	if in == 0 {
		m.Portion = tcap.DialoguePortion{}
	}
	s.SCCP(from, to, sccp.Message{Type: sccp.UDT, Called: sccp.PointCodeAddress(to, 146), Calling: sccp.PointCodeAddress(from, 146), Data: s.Encode(m)})
}

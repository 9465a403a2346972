package script

import (
	"slices"
	"strconv"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
	"github.com/mapgw/mapgw/sccp"
)

// party is a node that a script plays, or a peer.
type party struct {
	name      string
	pointCode mtp3.PointCode
	title     string   // may be empty
	ssn       sccp.SSN // zero leaves it to the operation
	cics      []isup.CICRange
}

// labParties are for a script that names no nodes.
const labParties = `
play:
  me: {point-code: ` + probe.LabPointCode + `, global-title: ` + probe.LabTitle + `}
peers:
  gmsc: {point-code: 2, global-title: 447700900902}
  hlr: {point-code: 3, global-title: 447700900903}
  msc: {point-code: 4, global-title: 447700900904}
  vlr: {point-code: 4, global-title: 447700900904}
  smsc: {point-code: 11, global-title: 447700900911}
  scf: {point-code: 12, global-title: 447700900912}
`

var partyKeys = []string{"point-code", "global-title", "ssn", "cics"}

// parties reads the nodes, and makes each a variable unless one has its name.
func (c *compiler) parties(written node, side string) (all []*party, err error) {
	if !written.Given() {
		var lab node
		if err := yamlfile.New("the lab").Decode([]byte(labParties), &lab); err != nil {
			return nil, err
		}
		written = *lab.Member(side)
	}
	if written, err = c.fixed(written); err != nil {
		return nil, err
	}
	if written.Kind != yamlfile.Mapping || len(written.Children) == 0 && side == "play" {
		return nil, written.Errorf(`needs nodes by name, such as "hlr: {point-code: 3, global-title: 447700900903}"`)
	}
	for _, n := range written.Children {
		p, err := c.party(&n)
		if err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	c.vars.root = overlay(written, c.vars.root)
	return all, nil
}

func (c *compiler) party(n *node) (p *party, err error) {
	p = &party{name: n.Key, cics: []isup.CICRange{{First: 1, Last: 31}}}
	for _, field := range n.Children {
		switch field.Key {
		case "point-code":
			p.pointCode, err = c.variant.ParsePointCode(field.Text)
		case "global-title":
			p.title = probe.Digits(field.Text)
			_, err = sccp.E164Address(p.title, 0)
		case "ssn":
			ssn, err := strconv.ParseUint(field.Text, 10, 8)
			if p.ssn = sccp.SSN(ssn); err != nil {
				return nil, field.Errorf("%q is not a number from 0 to 255", field.Text)
			}
		case "cics":
			p.cics = make([]isup.CICRange, len(field.Items()))
			for i := 0; i < len(p.cics) && err == nil; i++ {
				p.cics[i], err = isup.ParseCICRange(field.Items()[i].Text)
			}
		default:
			return nil, field.Errorf("unknown key; %s", yamlfile.Hint(field.Key, partyKeys))
		}
		if err != nil {
			return nil, field.Errorf("%w", err)
		}
	}
	if n.Member("point-code") == nil {
		return nil, n.Errorf("point-code is missing")
	}
	return p, nil
}

// named returns nil if the step names no node.
func (c *compiler) named(n node, among []*party, what string) (*party, error) {
	name, err := c.text(n)
	if err != nil || !n.Given() {
		return nil, err
	}
	var names []string
	for _, p := range among {
		if names = append(names, p.name); p.name == name {
			return p, nil
		}
	}
	return nil, n.Errorf("%q is not under %s; %s", name, what, yamlfile.Hint(name, names))
}

// address returns p's, with the subsystem that is usual if p has none.
func (p *party) address(usual sccp.SSN) sccp.Address {
	if p.ssn != 0 {
		usual = p.ssn
	}
	if p.title == "" {
		return sccp.PointCodeAddress(p.pointCode, usual)
	}
	a, _ := sccp.E164Address(p.title, usual) // checked when it was read
	return a
}

// partyAt returns the party that is most surely at a point code and address, or nil.
func partyAt(among []*party, pc mtp3.PointCode, a sccp.Address) (best *party) {
	title := a.Title.Digits.String()
	score := func(p *party) (n int) {
		for _, fits := range []bool{title != "" && p.title == title, p.pointCode == pc, p.ssn == a.SSN, p.ssn == 0} {
			if n *= 2; fits {
				n++
			}
		}
		return n
	}
	for _, p := range among {
		if (p.pointCode == pc || title != "" && p.title == title) && (best == nil || score(p) > score(best)) {
			best = p
		}
	}
	return best
}

// isAt reports whether a message with that end can be p's. It can unless it is another party's by its title or subsystem.
func (p *party) isAt(among []*party, pc mtp3.PointCode, a sccp.Address) bool {
	best := partyAt(among, pc, a)
	switch title := a.Title.Digits.String(); {
	case best == nil:
		return false
	case title != "" && best.title == title:
		return p.title == title && (p.ssn == 0 || a.SSN == 0 || p.ssn == a.SSN)
	}
	return p.pointCode == pc && (p.ssn == 0 || a.SSN == 0 || p.ssn == a.SSN)
}

func (s *Script) plays(pc mtp3.PointCode) bool {
	return slices.ContainsFunc(s.played, func(p *party) bool { return p.pointCode == pc })
}

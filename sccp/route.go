package sccp

import (
	"errors"
	"fmt"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// failure is why a message cannot go on.
type failure struct {
	cause ReturnCause
	err   error
}

func (f *failure) about(called *Address) *RouteError {
	return &RouteError{Cause: f.cause, Called: *called, Err: f.err}
}

// anchor gives a calling address that is routed on SSN the point code that it
// stands for, since a translator will replace the OPC (Q.714 2.7.5.1).
func (a *Address) anchor(pc mtp3.PointCode) {
	if !a.routedOnTitle() && !a.HasPointCode {
		a.PointCode, a.HasPointCode = pc, true
	}
}

// route returns the next point for an address that a local user calls, and
// translates the address if need be (Q.714 2.3.2).
func (n *Node) route(called *Address, sls mtp3.SLS) (mtp3.PointCode, *failure) {
	switch {
	case called.HasPointCode && called.PointCode != n.pc:
		return n.direct(called, called.PointCode)
	case called.routedOnTitle():
		return n.translate(called, sls)
	case called.SSN == 0:
		return 0, &failure{NoTranslationForNature, errors.New("the address has no title to route on and no SSN")}
	}
	return n.direct(called, n.pc)
}

// routeAnswer is route for an address that came as a calling address from opc.
// A point code beside a title to route on may be another network's, so it is
// not used.
func (n *Node) routeAnswer(called *Address, opc mtp3.PointCode, sls mtp3.SLS) (mtp3.PointCode, *failure) {
	if called.routedOnTitle() {
		if r := n.table.Load().find(&called.Title); r != nil {
			return n.apply(r, called, sls)
		}
	} else if called.HasPointCode {
		return n.direct(called, called.PointCode)
	}
	return n.direct(called, opc)
}

// direct checks a destination that needs no translation. MTP will say if it has no route.
func (n *Node) direct(called *Address, dpc mtp3.PointCode) (mtp3.PointCode, *failure) {
	ssn := called.SSN
	if called.routedOnTitle() {
		ssn = 0
	}
	if cause, ok := n.allowed(dpc, ssn); !ok {
		return 0, unavailable(cause, dpc, ssn)
	}
	return dpc, nil
}

func (n *Node) translate(called *Address, sls mtp3.SLS) (mtp3.PointCode, *failure) {
	t := n.table.Load()
	r := t.find(&called.Title)
	if r == nil {
		return 0, &failure{cause: t.missing(&called.Title)}
	}
	return n.apply(r, called, sls)
}

// apply changes the called address as r says, unless it fails.
func (n *Node) apply(r *rule, called *Address, sls mtp3.SLS) (mtp3.PointCode, *failure) {
	d := n.choose(r.to, called.SSN, sls)
	if d == nil {
		cause, _ := n.usable(&r.to[0], called.SSN)
		return 0, unavailable(cause, r.to[0].PointCode, n.finalSSN(&r.to[0], called.SSN))
	}
	a := *called
	if err := r.rewrite(&a.Title); err != nil {
		return 0, &failure{ErrorInLocalProcessing, fmt.Errorf("rule %d: %w", r.index+1, err)}
	}
	if d.SSN != 0 {
		a.SSN, a.ZeroSSN = d.SSN, false
	}
	if a.HasPointCode {
		a.PointCode = d.PointCode
	}
	// A message for this node must not be translated again when it loops back.
	a.RouteOnSSN = d.RouteOnSSN || d.PointCode == n.pc
	if a.RouteOnSSN && a.SSN == 0 {
		return 0, &failure{NoTranslationForAddress, fmt.Errorf("neither rule %d nor the address has an SSN", r.index+1)}
	}
	// A title without digits is not well formed, and only a final address can do without one.
	if r.strip > 0 && a.Title.Digits.Len() == 0 {
		if !a.RouteOnSSN {
			return 0, &failure{NoTranslationForAddress, fmt.Errorf("after rule %d no digits are left", r.index+1)}
		}
		a.Title = GlobalTitle{}
	}
	*called = a
	return d.PointCode, nil
}

// choose returns a usable destination of the best priority, or nil. An SLS
// keeps its destination for as long as that one is usable.
func (n *Node) choose(to []Destination, ssn SSN, sls mtp3.SLS) *Destination {
	for len(to) > 0 {
		size := 1
		for size < len(to) && to[size].Priority == to[0].Priority {
			size++
		}
		share := int(sls & n.slsMask())
		if _, ok := n.usable(&to[share%size], ssn); ok {
			return &to[share%size]
		}
		others := make([]*Destination, 0, 16)
		for i := range size {
			if _, ok := n.usable(&to[i], ssn); ok {
				others = append(others, &to[i])
			}
		}
		if len(others) > 0 {
			return others[share/size%len(others)]
		}
		to = to[size:]
	}
	return nil
}

// finalSSN returns the subsystem at d that will get the message, or 0 if d may
// only be the next translator.
func (n *Node) finalSSN(d *Destination, called SSN) SSN {
	if d.SSN == 0 && (d.RouteOnSSN || d.PointCode == n.pc) {
		return called
	}
	return d.SSN
}

func (n *Node) usable(d *Destination, called SSN) (ReturnCause, bool) {
	if d.PointCode != n.pc && !n.net.Reachable(d.PointCode) {
		return MTPFailure, false
	}
	return n.allowed(d.PointCode, n.finalSSN(d, called))
}

func unavailable(cause ReturnCause, pc mtp3.PointCode, ssn SSN) *failure {
	switch cause {
	case MTPFailure:
		return &failure{cause, fmt.Errorf("%w to point code %d", mtp3.ErrNoRoute, pc)}
	case SCCPFailure:
		return &failure{cause, fmt.Errorf("point code %d has no SCCP in service", pc)}
	}
	return &failure{cause, fmt.Errorf("point code %d has no SSN %d in service", pc, ssn)}
}

// slsMask covers the SLS values that every link of the variant carries.
func (n *Node) slsMask() mtp3.SLS {
	if n.cfg.Variant == mtp3.ANSI {
		return 0x1f
	}
	return 0x0f
}

package m3ua

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// route is a Route with its link's index.
type route struct {
	Route
	index int
}

func compareRoutes(a, b route) int {
	return cmp.Or(cmp.Compare(a.Destination.Mask, b.Destination.Mask), cmp.Compare(a.Priority, b.Priority))
}

// sortedRoutes returns the routes, best first.
func sortedRoutes(configured []Route, links []*link) []route {
	var routes []route
	for _, r := range configured {
		routes = append(routes, route{r, slices.IndexFunc(links, func(l *link) bool { return l.Name == r.Link })})
	}
	if len(configured) == 0 {
		for i, l := range links {
			routes = append(routes, route{Route{Destination: mtp3.Everywhere(), Link: l.Name}, i})
		}
	}
	slices.SortStableFunc(routes, compareRoutes)
	return routes
}

// SetRoutes replaces [Config.Routes], for every endpoint on e's links. No link
// is disturbed, and the user parts are told what it changes. On an error the old
// routes stay.
func (e *Endpoint) SetRoutes(routes []Route) error {
	p := e.process
	var names []string
	for _, l := range p.links {
		names = append(names, l.Name)
	}
	if err := validateRoutes(routes, names, p.variant); err != nil {
		return err
	}
	var coming []mtp3.Range
	for _, r := range routes {
		coming = append(coming, r.Destination)
	}
	sorted := sortedRoutes(routes, p.links)
	p.update(func() {
		// Each endpoint must see the change happen, so it is made once for each.
		before := p.routes
		for _, o := range p.endpoints {
			p.routes = before
			lost, gained := reachChanges(widened{o, coming}, mtp3.Everywhere(), func() { p.routes = sorted })
			o.point.indicateReach(&p.monitor, lost, gained)
		}
	})
	return nil
}

// choose returns the member that carries a message, or nil if none can.
func (e *Endpoint) choose(dpc mtp3.PointCode, sls mtp3.SLS) *member {
	if dpc > e.process.variant.MaxPointCode() {
		return nil
	}
	if routes := e.process.routes; len(routes) == 1 { // as most endpoints have
		if m := e.members[routes[0].index]; routes[0].Destination.Contains(dpc) && m.inService() && m.destinations.availabilityOf(dpc) != unavailable {
			return m
		}
		return nil
	}
	var room [8]*member
	for _, want := range [...]availability{available, restricted} {
		equals, best := room[:0], 0
		for i := range e.process.routes {
			r := &e.process.routes[i]
			if len(equals) > 0 && compareRoutes(*r, e.process.routes[best]) != 0 {
				break
			}
			if m := e.members[r.index]; r.Destination.Contains(dpc) && m.inService() && m.destinations.availabilityOf(dpc) == want {
				equals, best = append(equals, m), i
			}
		}
		if len(equals) > 0 {
			return equals[int(sls)%len(equals)]
		}
	}
	return nil
}

// routesTo yields the member for each route to dpc, available or not.
func (e *Endpoint) routesTo(dpc mtp3.PointCode) iter.Seq[*member] {
	return func(yield func(*member) bool) {
		for _, r := range e.process.routes {
			if r.Destination.Contains(dpc) && !yield(e.members[r.index]) {
				return
			}
		}
	}
}

func (e *Endpoint) reachable(dpc mtp3.PointCode) bool { return e.choose(dpc, 0) != nil }

func (e *Endpoint) boundaries() iter.Seq[mtp3.Range] {
	return func(yield func(mtp3.Range) bool) {
		for _, r := range e.process.routes {
			if !yield(r.Destination) {
				return
			}
		}
		for _, m := range e.members {
			for r := range m.destinations.known {
				if !yield(r) {
					return
				}
			}
		}
	}
}

// changeReach makes a change that affects routes to r, and tells the user parts
// what it did.
func (e *Endpoint) changeReach(r mtp3.Range, change func()) {
	lost, gained := reachChanges(e, r, change)
	e.point.indicateReach(&e.process.monitor, lost, gained)
}

func (e *Endpoint) whyNoRoute(dpc mtp3.PointCode) error {
	if e.leaving {
		return ErrClosed
	}
	if err := validateRange(mtp3.Range{PointCode: dpc}, e.process.variant); err != nil {
		return err
	}
	var all reasons
	for m := range e.routesTo(dpc) {
		if m.inService() {
			all = append(all, fmt.Errorf("the peer on link %s reports it unavailable", m.link.Name))
		} else {
			all = append(all, m.whyNotInService())
		}
	}
	if all == nil {
		return errors.New("none of the configured routes covers it")
	}
	return all
}

// reasons is [errors.Join] on one line.
type reasons []error

func (r reasons) Unwrap() []error { return r }

func (r reasons) Error() string {
	texts := make([]string, len(r))
	for i, err := range r {
		texts[i] = err.Error()
	}
	return strings.Join(texts, "; ")
}

package gateway

import "fmt"

// InUse lists the circuits, calls, dialogues and roaming numbers that the nodes
// hold. It is empty when they are at rest.
func (g *Gateway) InUse() (held []string) {
	for _, n := range g.Nodes {
		note := func(count int, what string) {
			if count > 0 {
				held = append(held, fmt.Sprintf("%d %s at %s", count, what, n.Name))
			}
		}
		if n.ISUP != nil {
			stats := n.ISUP.Stats()
			note(stats.Handlers, "calls")
			for _, t := range stats.Trunks {
				note(t.Incoming+t.Outgoing+t.Releasing, "circuits of trunk "+t.Name)
			}
		}
		note(n.openDialogues(), "dialogues")
		if n.GMSC != nil {
			note(n.GMSC.Pending(), "resumable calls")
		}
		if n.handover != nil {
			note(n.handover.InUse(), "handovers")
		}
		if n.MSC != nil {
			note(n.MSC.Calls(), "radio legs")
			note(n.MSC.VLR.Stats().RoamingNumbersLent, "roaming numbers")
		}
	}
	return held
}

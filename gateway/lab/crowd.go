package lab

import (
	"context"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Member N of the crowd has these numbers with N as five more digits. They lie within the range for fiction.
const (
	crowdIMSI    = "0010110000"
	crowdMSISDN  = "4477009001"
	crowdRoaming = 4477009002_00000
	maxCrowd     = 100_000
)

func crowdMember(n int) (gsmmap.IMSI, gsmmap.Address) {
	return gsmmap.MustParseIMSI(fmt.Sprintf("%s%05d", crowdIMSI, n)), gsmmap.MustParseAddress(fmt.Sprintf("%s%05d", crowdMSISDN, n))
}

func addCrowd(ctx context.Context, store subscriber.Store, size int) error {
	_, err := store.Import(ctx, func(yield func(subscriber.Change, error) bool) {
		for n := range size {
			imsi, msisdn := crowdMember(n)
			if !yield(subscriber.Change{Row: n, IMSI: imsi, Apply: func(r *subscriber.Record) error { r.MSISDN = msisdn; return nil }}, nil) {
				return
			}
		}
	}, false)
	return err
}

func configureCrowd(cfg *gateway.Config, size int) error {
	if size < 0 || size > maxCrowd {
		return fmt.Errorf("a crowd has up to %d subscribers, and not %d", maxCrowd, size)
	}
	if size == 0 {
		return nil
	}
	gmsc, msc := cfg.Node("gmsc"), cfg.Node("msc")
	first, _ := crowdMember(0)
	numbers := switching.NumberRange{First: crowdRoaming, Last: crowdRoaming + maxCrowd - 1}
	msc.MSC.Simulated.Handsets = append(msc.MSC.Simulated.Handsets, handset.Spec{IMSI: first, Count: size})
	msc.MSC.RoamingNumbers = append(msc.MSC.RoamingNumbers, numbers)
	gmsc.GMSC.Numbers = append(gmsc.GMSC.Numbers, switching.Patterns(crowdMSISDN+"xxxxx")...)
	gmsc.Routes = append(gmsc.Routes, switching.Route{Numbers: numbers.Patterns(), Trunks: []string{"msc"}})
	for i := range cfg.Nodes {
		n := &cfg.Nodes[i]
		if n.SCCP.Rules != nil {
			n.SCCP.Rules = append(n.SCCP.Rules, config.Rule{Prefixes: []string{crowdMSISDN}, To: []config.PointCode{"3"}})
		}
		for j, t := range n.ISUP.Trunks {
			if ends := []string{n.Name, t.Name}; slices.Contains(ends, "gmsc") && (slices.Contains(ends, "msc") || slices.Contains(ends, "peer")) {
				n.ISUP.Trunks[j].CICs = []isup.CICRange{{First: 1, Last: isup.MaxCIC}}
			}
		}
	}
	return nil
}

package lab

import (
	"slices"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/internal/config"
	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/isup"
	gsmmap "github.com/mapgw/mapgw/map"
)

// radioOf returns the description of a subscriber's handset at the first MSC.
func radioOf(cfg *gateway.Config, n member) *handset.Spec {
	all := cfg.Node("msc").MSC.Simulated.Handsets
	return &all[slices.IndexFunc(all, func(s handset.Spec) bool { return s.IMSI == n.imsi() })]
}

// combined gives the GMSC's node an MSC too, at which subscribers 01 and 06 are.
func combined(cfg *gateway.Config) {
	gmsc, visited := cfg.Node("gmsc"), cfg.Node("msc").MSC
	gmsc.MSC = &config.MSC{Config: visited.Config}
	gmsc.MSC.RoamingNumbers = []switching.NumberRange{{First: 447700900960, Last: 447700900979}}
	for _, n := range []member{1, 6} {
		gmsc.MSC.Simulated.Handsets = append(gmsc.MSC.Simulated.Handsets, *radioOf(cfg, n))
		radioOf(cfg, n).State = handset.Unregistered
	}
}

var nodeScenarios = []Scenario{
	{
		Name: "check-imei", Title: "The EIR lets one handset call, and has another on its black list", Clause: "TS 23.018 7.1.2.9",
		configure: func(cfg *gateway.Config) {
			cfg.Node("msc").MSC.EIR = cfg.Node("hlr").GlobalTitle
			radioOf(cfg, 2).IMEI, _ = gsmmap.ParseIMEI("009999999999990")
			radioOf(cfg, 2).State = handset.Unregistered
		},
		play: func(s *stage) {
			s.dial(1, fixedLine).talk()
			if s.handset(2).Attach(s.ctx) == nil {
				s.failf("the handset on the black list has registered")
			}
		},
		flow: `
			msc>hlr checkIMEI
			hlr>msc checkIMEI ack | equipmentStatus=permittedListed` + travelling + hungUp + `
			msc>hlr checkIMEI | imei=009999999999990
			hlr>msc checkIMEI ack | equipmentStatus=prohibitedListed`,
	},
	{
		Name: "combined-node", Title: "One node is both GMSC and MSC: it completes one call, and forwards another on busy", Clause: "TS 23.018 5.2",
		configure: combined,
		play: func(s *stage) {
			s.call(member(1).number()).talk()
			call := s.call(member(6).number())
			call.until(isup.ANM)
			call.hangUp()
		},
		flow: asked(1) + `
			hlr>gmsc PRN | msc-Number=447700900902
			gmsc>hlr PRN ack 447700900960
			hlr>gmsc SRI ack 447700900960` + answered("fixed", "gmsc") + asked(6) + `
			hlr>gmsc PRN
			gmsc>hlr PRN ack 447700900961
			hlr>gmsc SRI ack 447700900961
			gmsc>peer IAM 442079460006` + answered("fixed", "gmsc", "peer"),
	},
}

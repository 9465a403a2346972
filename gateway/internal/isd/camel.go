package isd

import (
	"cmp"
	"reflect"

	"github.com/mapgw/mapgw/gateway/internal/csi"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// addCAMEL sends the CSIs that differ from the VLR's. Each goes whole in one message, as it replaces the old one.
func (m *messages) addCAMEL(had, now subscriber.CAMEL) {
	put := func(before, after *subscriber.CSI, set func(*gsmmap.VLRCamelSubscriptionInfo)) {
		if after == nil || reflect.DeepEqual(before, after) {
			return
		}
		m.put(func(arg *gsmmap.InsertSubscriberDataArg) {
			arg.VLRCamelSubscriptionInfo = new(*cmp.Or(arg.VLRCamelSubscriptionInfo, &gsmmap.VLRCamelSubscriptionInfo{}))
			set(arg.VLRCamelSubscriptionInfo)
		})
	}
	put(had.O, now.O, func(i *gsmmap.VLRCamelSubscriptionInfo) { i.OCSI, i.OBCSMCamelTDPCriteriaList = csi.ToO(now.O) })
	put(had.VT, now.VT, func(i *gsmmap.VLRCamelSubscriptionInfo) { i.VTCSI, i.TBCSMCAMELTDPCriteriaList = csi.ToT(now.VT) })
	put(had.D, now.D, func(i *gsmmap.VLRCamelSubscriptionInfo) { i.DCSI = csi.ToD(now.D) })
}

// losesCSI reports whether a CSI goes. All are then withdrawn and the rest sent
// again, because phases before 3 cannot withdraw a single one.
func losesCSI(had, now subscriber.CAMEL) bool {
	return had.O != nil && now.O == nil || had.D != nil && now.D == nil || had.VT != nil && now.VT == nil
}

func applyCAMEL(c *subscriber.CAMEL, info *gsmmap.VLRCamelSubscriptionInfo) {
	c.O = cmp.Or(csi.FromO(info.OCSI, info.OBCSMCamelTDPCriteriaList), c.O)
	c.VT = cmp.Or(csi.FromT(info.VTCSI, info.TBCSMCAMELTDPCriteriaList), c.VT)
	c.D = cmp.Or(csi.FromD(info.DCSI), c.D)
}

func withdrawCAMEL(c *subscriber.CAMEL, arg *gsmmap.DeleteSubscriberDataArg) {
	for bit, held := range map[gsmmap.SpecificCSIWithdrawBit]**subscriber.CSI{
		gsmmap.SpecificCSIWithdrawOCSI: &c.O, gsmmap.SpecificCSIWithdrawDCSI: &c.D, gsmmap.SpecificCSIWithdrawVTCSI: &c.VT,
	} {
		if arg.CamelSubscriptionInfoWithdraw || arg.SpecificCSIWithdraw.Has(bit) {
			*held = nil
		}
	}
}

package gsmmap

import "cmp"

// This file converts location management, authentication, fault recovery and tracing.

var updateLocationArg = formOf(func(_ *converter, v *UpdateLocationArg) *v2UpdateLocationArg {
	return &v2UpdateLocationArg{IMSI: v.IMSI, LocationInfo: v2LocationInfo{MSCNumber: v.MSCNumber}, VLRNumber: v.VLRNumber, LMSI: v.LMSI}
}, func(_ *converter, v *v2UpdateLocationArg) *UpdateLocationArg {
	return &UpdateLocationArg{IMSI: v.IMSI, MSCNumber: v.LocationInfo.number(), VLRNumber: v.VLRNumber, LMSI: v.LMSI}
})

// number lets version 1's roaming number stand for the MSC that it leads to.
func (v v2LocationInfo) number() Address { return cmp.Or(v.MSCNumber, v.RoamingNumber) }

var updateLocationRes = formOf(func(c *converter, v *UpdateLocationRes) *v2UpdateLocationRes {
	if c.v1 {
		return &v2UpdateLocationRes{HLRNumber: v.HLRNumber}
	}
	return &v2UpdateLocationRes{ExtensibleUpdateLocationRes: &v2ExtensibleUpdateLocationRes{HLRNumber: v.HLRNumber}}
}, func(_ *converter, v *v2UpdateLocationRes) *UpdateLocationRes {
	return &UpdateLocationRes{HLRNumber: cmp.Or(v.HLRNumber, orZero(v.ExtensibleUpdateLocationRes).HLRNumber)}
})

var cancelLocationArg = formOf(func(_ *converter, v *CancelLocationArg) *v2CancelLocationArg {
	return new(v2CancelLocationArg(v.Identity))
}, func(_ *converter, v *v2CancelLocationArg) *CancelLocationArg {
	return &CancelLocationArg{Identity: Identity(*v)}
})

var purgeArg = formOf(func(c *converter, v *PurgeMSArg) *v2PurgeMSArg {
	c.failIf(v.VLRNumber.IsZero(), "needs a vlr-Number")
	return &v2PurgeMSArg{IMSI: v.IMSI, VLRNumber: v.VLRNumber}
}, func(_ *converter, v *v2PurgeMSArg) *PurgeMSArg {
	return &PurgeMSArg{IMSI: v.IMSI, VLRNumber: v.VLRNumber}
})

// allVectors is what a peer asks for that cannot say how many.
const allVectors NumberOfRequestedVectors = 5

var identificationArg = formOf(func(_ *converter, v *SendIdentificationArg) *TMSI {
	return &v.TMSI
}, identificationUp)

func identificationUp(_ *converter, v *TMSI) *SendIdentificationArg {
	return &SendIdentificationArg{TMSI: *v, NumberOfRequestedVectors: new(allVectors), SegmentationProhibited: true}
}

var identificationRes = formOf(identificationResDown, identificationResUp)

func identificationResDown(c *converter, v *SendIdentificationRes) *v2SendIdentificationRes {
	c.failIf(v.IMSI.IsZero(), "needs an imsi")
	return &v2SendIdentificationRes{IMSI: v.IMSI, AuthenticationSetList: vectorsDown(c, v.AuthenticationSetList)}
}

func identificationResUp(c *converter, v *v2SendIdentificationRes) *SendIdentificationRes {
	return &SendIdentificationRes{IMSI: v.IMSI, AuthenticationSetList: vectorsUp(c, v.AuthenticationSetList)}
}

var authenticationArg = formOf(authenticationDown, authenticationUp)

func authenticationDown(c *converter, v *SendAuthenticationInfoArg) *v2SendAuthenticationInfoArg {
	c.failIf(v.ReSynchronisationInfo != nil, "has no re-synchronisationInfo")
	c.failIf(orZero(v.RequestingNodeType) == RequestingNodeTypeMME, "has no EPS vectors")
	return &v2SendAuthenticationInfoArg{v.IMSI}
}

func authenticationUp(_ *converter, v *v2SendAuthenticationInfoArg) *SendAuthenticationInfoArg {
	return &SendAuthenticationInfoArg{IMSI: v.IMSI, NumberOfRequestedVectors: allVectors, SegmentationProhibited: true}
}

var authenticationRes = formOf(func(c *converter, v *SendAuthenticationInfoRes) *v2AuthenticationSetList {
	if list := vectorsDown(c, v.AuthenticationSetList); list != nil {
		return &list
	}
	return nil
}, func(c *converter, v *v2AuthenticationSetList) *SendAuthenticationInfoRes {
	return &SendAuthenticationInfoRes{AuthenticationSetList: vectorsUp(c, *v)}
})

func vectorsDown(c *converter, v *AuthenticationSetList) v2AuthenticationSetList {
	triplets := each(c, orZero(v).TripletList, func(_ *converter, t *AuthenticationTriplet) *v2AuthenticationSet {
		return &v2AuthenticationSet{RAND: t.RAND, SRES: t.SRES, Kc: t.Kc}
	})
	return append(triplets, each(c, orZero(v).QuintupletList, tripletOf)...)
}

// tripletOf is the conversion functions c1, c2 and c3 (TS 33.102 6.8.1.2).
func tripletOf(_ *converter, q *AuthenticationQuintuplet) *v2AuthenticationSet {
	fold := func(size int, parts ...[]byte) []byte {
		sum := make([]byte, size)
		for _, part := range parts {
			for i, o := range part {
				sum[i%size] ^= o
			}
		}
		return sum
	}
	return &v2AuthenticationSet{RAND: q.RAND, SRES: fold(4, q.XRES), Kc: fold(8, q.CK, q.IK)}
}

func vectorsUp(c *converter, list v2AuthenticationSetList) *AuthenticationSetList {
	if list == nil {
		return nil
	}
	return &AuthenticationSetList{TripletList: each(c, list, func(_ *converter, t *v2AuthenticationSet) *AuthenticationTriplet {
		return &AuthenticationTriplet{RAND: t.RAND, SRES: t.SRES, Kc: t.Kc}
	})}
}

var checkIMEIArg = formOf(func(c *converter, v *CheckIMEIArg) *v2CheckIMEIArg {
	c.failIf(!v.RequestedEquipmentInfo.Has(RequestedEquipmentInfoEquipmentStatus), "gives only the equipmentStatus")
	imei := v.IMEI
	if last := &imei.octets[7]; c.v1 && *last>>4 != 0xf {
		*last = 0xf0 // version 1 has no software version
	}
	return &v2CheckIMEIArg{imei}
}, func(_ *converter, v *v2CheckIMEIArg) *CheckIMEIArg {
	return &CheckIMEIArg{IMEI: v.IMEI, RequestedEquipmentInfo: RequestedEquipmentInfo{}.With(RequestedEquipmentInfoEquipmentStatus)}
})

var checkIMEIRes = formOf(func(c *converter, v *CheckIMEIRes) *v2EquipmentStatus {
	c.failIf(v.EquipmentStatus == nil, "needs an equipmentStatus")
	return retyped[v2EquipmentStatus](v.EquipmentStatus)
}, func(_ *converter, v *v2EquipmentStatus) *CheckIMEIRes {
	return &CheckIMEIRes{EquipmentStatus: retyped[EquipmentStatus](v)}
})

var resetArg = formOf(func(c *converter, v *ResetArg) *v2ResetArg {
	c.failIf(v.SendingNodenumber.HLRNumber.IsZero(), "needs an hlr-Number")
	c.failIf(v.ResetIDList != nil || v.SubscriptionData != nil || v.SubscriptionDataDeletion != nil, "has no shared subscription data")
	old := &v2ResetArg{HLRNumber: v.SendingNodenumber.HLRNumber, HLRList: v.HLRList}
	if c.v1 {
		old.NetworkResource = new(NetworkResourceHLR)
	}
	return old
}, func(_ *converter, v *v2ResetArg) *ResetArg {
	return &ResetArg{SendingNodenumber: SendingNodeNumber{HLRNumber: v.HLRNumber}, HLRList: v.HLRList}
})

var restoreArg = formOf(func(_ *converter, v *RestoreDataArg) *v2RestoreDataArg {
	return &v2RestoreDataArg{IMSI: v.IMSI, LMSI: v.LMSI}
}, func(_ *converter, v *v2RestoreDataArg) *RestoreDataArg {
	return &RestoreDataArg{IMSI: v.IMSI, LMSI: v.LMSI}
})

var restoreRes = formOf(func(_ *converter, v *RestoreDataRes) *v2RestoreDataRes {
	return &v2RestoreDataRes{HLRNumber: v.HLRNumber, MSNotReachable: v.MSNotReachable}
}, func(_ *converter, v *v2RestoreDataRes) *RestoreDataRes {
	return &RestoreDataRes{HLRNumber: v.HLRNumber, MSNotReachable: v.MSNotReachable}
})

var activateTraceArg = formOf(func(_ *converter, v *ActivateTraceModeArg) *v2ActivateTraceModeArg {
	return &v2ActivateTraceModeArg{IMSI: v.IMSI, TraceReference: v.TraceReference, TraceType: v.TraceType, OMCID: v.OMCID}
}, func(_ *converter, v *v2ActivateTraceModeArg) *ActivateTraceModeArg {
	return &ActivateTraceModeArg{IMSI: v.IMSI, TraceReference: v.TraceReference, TraceType: v.TraceType, OMCID: v.OMCID}
})

var deactivateTraceArg = formOf(func(_ *converter, v *DeactivateTraceModeArg) *v2DeactivateTraceModeArg {
	return &v2DeactivateTraceModeArg{IMSI: v.IMSI, TraceReference: v.TraceReference}
}, func(_ *converter, v *v2DeactivateTraceModeArg) *DeactivateTraceModeArg {
	return &DeactivateTraceModeArg{IMSI: v.IMSI, TraceReference: v.TraceReference}
})

package csi

import (
	"slices"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// points has the numbers of MAP's trigger detection points (TS 29.002 17.7.1).
var points = map[subscriber.DetectionPoint]int32{
	subscriber.CollectedInfo: 2, subscriber.AnalysedInfo: 3, subscriber.RouteSelectFailure: 4,
	subscriber.TerminatingAttempt: 12, subscriber.TBusy: 13, subscriber.TNoAnswer: 14,
}

// Number returns a point's number, which is the same in MAP and in CAP.
func Number(p subscriber.DetectionPoint) int32 { return points[p] }

// Point is the inverse of [Number]. It returns "" for a point that takes no trigger.
func Point(number int32) subscriber.DetectionPoint {
	for p, n := range points {
		if n == number {
			return p
		}
	}
	return ""
}

// callTypes is indexed by MAP's CallTypeCriteria.
var callTypes = []subscriber.CallType{subscriber.Forwarded, subscriber.NotForwarded}

func capability(c *subscriber.CSI) *gsmmap.CamelCapabilityHandling {
	if c.Phase < 2 {
		return nil
	}
	return new(gsmmap.CamelCapabilityHandling(c.Phase))
}

// withPhase returns an empty CSI. A phase above 4 is treated as 4 (TS 29.002 17.7.1).
func withPhase(h *gsmmap.CamelCapabilityHandling) *subscriber.CSI {
	if h == nil {
		return &subscriber.CSI{Phase: 1}
	}
	return &subscriber.CSI{Phase: uint8(min(max(*h, 1), 4))}
}

func handling(t subscriber.Trigger) gsmmap.DefaultCallHandling {
	if t.Release {
		return gsmmap.DefaultCallHandlingReleaseCall
	}
	return gsmmap.DefaultCallHandlingContinueCall
}

// releases reads a default call handling, of which 2 to 31 mean continue and higher ones release (TS 29.002 17.7.1).
func releases(h gsmmap.DefaultCallHandling) bool {
	return h == gsmmap.DefaultCallHandlingReleaseCall || h > 31
}

func convert[A, B any](list []A, each func(A) B) (converted []B) {
	for _, item := range list {
		converted = append(converted, each(item))
	}
	return converted
}

func toService(s subscriber.Service) gsmmap.ExtBasicServiceCode   { return *s.Code() }
func fromService(c gsmmap.ExtBasicServiceCode) subscriber.Service { return subscriber.ServiceOf(&c) }
func toCause(c int32) gsmmap.CauseValue                           { return gsmmap.CauseValue(c) }
func fromCause(c gsmmap.CauseValue) int32                         { return int32(c & 0x7f) }

// ToO returns an O-CSI and its criteria.
func ToO(c *subscriber.CSI) (o *gsmmap.OCSI, criteria gsmmap.OBCSMCamelTDPCriteriaList) {
	if c == nil {
		return nil, nil
	}
	o = &gsmmap.OCSI{CamelCapabilityHandling: capability(c)}
	for _, t := range c.Triggers {
		point := gsmmap.OBCSMTriggerDetectionPoint(points[t.Point])
		o.OBCSMCamelTDPDataList = append(o.OBCSMCamelTDPDataList, gsmmap.OBCSMCamelTDPData{
			OBCSMTriggerDetectionPoint: point, ServiceKey: t.ServiceKey, GSMSCFAddress: t.SCF, DefaultCallHandling: handling(t),
		})
		k := gsmmap.OBCSMCamelTDPCriteria{
			OBCSMTriggerDetectionPoint: point, BasicServiceCriteria: convert(t.Services, toService), OCauseValueCriteria: convert(t.Causes, toCause),
		}
		if i := slices.Index(callTypes, t.CallType); i >= 0 {
			k.CallTypeCriteria = new(gsmmap.CallTypeCriteria(i))
		}
		if len(t.Numbers)+len(t.Lengths) > 0 {
			k.DestinationNumberCriteria = &gsmmap.DestinationNumberCriteria{
				MatchType: gsmmap.MatchTypeEnabling, DestinationNumberList: t.Numbers, DestinationNumberLengthList: t.Lengths,
			}
			if t.Inhibit {
				k.DestinationNumberCriteria.MatchType = gsmmap.MatchTypeInhibiting
			}
		}
		if c.Phase > 1 && (len(t.Services)+len(t.Causes) > 0 || k.CallTypeCriteria != nil || k.DestinationNumberCriteria != nil) {
			criteria = append(criteria, k)
		}
	}
	return o, criteria
}

// FromO is the inverse of [ToO].
func FromO(o *gsmmap.OCSI, criteria gsmmap.OBCSMCamelTDPCriteriaList) *subscriber.CSI {
	if o == nil {
		return nil
	}
	c := withPhase(o.CamelCapabilityHandling)
	for _, data := range o.OBCSMCamelTDPDataList {
		t := subscriber.Trigger{
			Point: Point(int32(data.OBCSMTriggerDetectionPoint)), SCF: data.GSMSCFAddress, ServiceKey: data.ServiceKey, Release: releases(data.DefaultCallHandling),
		}
		for _, k := range criteria {
			if k.OBCSMTriggerDetectionPoint != data.OBCSMTriggerDetectionPoint {
				continue
			}
			t.Services, t.Causes = convert(k.BasicServiceCriteria, fromService), convert(k.OCauseValueCriteria, fromCause)
			if n := k.DestinationNumberCriteria; n != nil {
				t.Numbers, t.Lengths = slices.Clone(n.DestinationNumberList), slices.Clone(n.DestinationNumberLengthList)
				t.Inhibit = n.MatchType == gsmmap.MatchTypeInhibiting
			}
			if k.CallTypeCriteria != nil && uint(*k.CallTypeCriteria) < uint(len(callTypes)) {
				t.CallType = callTypes[*k.CallTypeCriteria]
			}
		}
		c.Triggers = append(c.Triggers, t)
	}
	return c
}

// ToT returns a T-CSI or VT-CSI, and the criteria, which phase 3 brought.
func ToT(c *subscriber.CSI) (csi *gsmmap.TCSI, criteria gsmmap.TBCSMCAMELTDPCriteriaList) {
	if c == nil {
		return nil, nil
	}
	csi = &gsmmap.TCSI{CamelCapabilityHandling: capability(c)}
	for _, t := range c.Triggers {
		point := gsmmap.TBCSMTriggerDetectionPoint(points[t.Point])
		csi.TBCSMCamelTDPDataList = append(csi.TBCSMCamelTDPDataList, gsmmap.TBCSMCamelTDPData{
			TBCSMTriggerDetectionPoint: point, ServiceKey: t.ServiceKey, GSMSCFAddress: t.SCF, DefaultCallHandling: handling(t),
		})
		if c.Phase >= 3 && len(t.Services)+len(t.Causes) > 0 {
			criteria = append(criteria, gsmmap.TBCSMCAMELTDPCriteria{
				TBCSMTriggerDetectionPoint: point, BasicServiceCriteria: convert(t.Services, toService), TCauseValueCriteria: convert(t.Causes, toCause),
			})
		}
	}
	return csi, criteria
}

// FromT is the inverse of [ToT].
func FromT(csi *gsmmap.TCSI, criteria gsmmap.TBCSMCAMELTDPCriteriaList) *subscriber.CSI {
	if csi == nil {
		return nil
	}
	c := withPhase(csi.CamelCapabilityHandling)
	for _, data := range csi.TBCSMCamelTDPDataList {
		t := subscriber.Trigger{
			Point: Point(int32(data.TBCSMTriggerDetectionPoint)), SCF: data.GSMSCFAddress, ServiceKey: data.ServiceKey, Release: releases(data.DefaultCallHandling),
		}
		for _, k := range criteria {
			if k.TBCSMTriggerDetectionPoint == data.TBCSMTriggerDetectionPoint {
				t.Services, t.Causes = convert(k.BasicServiceCriteria, fromService), convert(k.TCauseValueCriteria, fromCause)
			}
		}
		c.Triggers = append(c.Triggers, t)
	}
	return c
}

// ToD returns a D-CSI.
func ToD(c *subscriber.CSI) *gsmmap.DCSI {
	if c == nil {
		return nil
	}
	d := &gsmmap.DCSI{CamelCapabilityHandling: capability(c)}
	for _, t := range c.Triggers {
		for _, number := range t.Numbers {
			d.DPAnalysedInfoCriteriaList = append(d.DPAnalysedInfoCriteriaList, gsmmap.DPAnalysedInfoCriterium{
				DialledNumber: number, ServiceKey: t.ServiceKey, GSMSCFAddress: t.SCF, DefaultCallHandling: handling(t),
			})
		}
	}
	return d
}

// FromD is the inverse of [ToD].
func FromD(d *gsmmap.DCSI) *subscriber.CSI {
	if d == nil {
		return nil
	}
	c := withPhase(d.CamelCapabilityHandling)
	c.Phase = max(c.Phase, 3)
	for _, k := range d.DPAnalysedInfoCriteriaList {
		c.Triggers = append(c.Triggers, subscriber.Trigger{
			Point: subscriber.AnalysedInfo, SCF: k.GSMSCFAddress, ServiceKey: k.ServiceKey, Release: releases(k.DefaultCallHandling),
			Numbers: []gsmmap.Address{k.DialledNumber},
		})
	}
	return c
}

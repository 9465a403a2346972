package subscriber

import gsmmap "github.com/mapgw/mapgw/map"

// IMS is a subscription in the IP multimedia subsystem too, for domain selection (TS 23.018 7.2.2.12).
type IMS struct {
	// RouteingNumber is the number by which a call reaches the subscriber there.
	RouteingNumber gsmmap.Address `json:"routeingNumber,omitzero"`
	// Preferred sends all speech calls there. Otherwise they go there only while no VLR has the subscriber.
	Preferred bool `json:"preferred,omitzero"`
}

func (i IMS) validate(c *check, own []gsmmap.Address) {
	if i == (IMS{}) {
		return
	}
	c.number("ims.routeingNumber", i.RouteingNumber)
	for _, number := range own {
		c.that(number != i.RouteingNumber, "ims.routeingNumber", "it is the subscriber's own number, which would lead back to the HLR")
	}
}

package provision

import (
	"errors"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

// The columns of domain selection.
var (
	imsNumberColumn = Column{
		Name: "ims-number", Usage: "the `number` by which calls reach the subscriber in the IMS",
		get: func(r *subscriber.Record) string { return r.IMS.RouteingNumber.Digits() },
		set: func(r *subscriber.Record, s string) (err error) {
			if r.IMS.RouteingNumber, err = parseNumber(s); r.IMS.RouteingNumber.IsZero() {
				r.IMS = subscriber.IMS{}
			}
			return err
		},
	}
	imsPreferredColumn = Column{
		Name: "ims-preferred", Usage: "send speech calls to the IMS even while a VLR has the subscriber: `yes` or no",
		get: func(r *subscriber.Record) string { return yes(r.IMS.Preferred) },
		set: func(r *subscriber.Record, s string) (err error) {
			if r.IMS.Preferred, err = parseYes(s); r.IMS.Preferred && r.IMS.RouteingNumber.IsZero() {
				return errors.New("it needs an ims-number")
			}
			return err
		},
	}
)

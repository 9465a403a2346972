package smsc

import (
	"errors"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// What the errors of the HLR and the MSC mean for a message.

func parameter[T gsmmap.Value](err error) (p T, ok bool) {
	if e, isMAP := errors.AsType[*gsmmap.Error](err); isMAP {
		p, ok = e.Parameter.(T)
	}
	return p, ok
}

func memoryFull(err error) bool {
	p, ok := parameter[*gsmmap.SMDeliveryFailureCause](err)
	return ok && p.SMEnumeratedDeliveryFailureCause == gsmmap.SMEnumeratedDeliveryFailureCauseMemoryCapacityExceeded
}

func absenceReason(err error) *gsmmap.AbsentSubscriberDiagnosticSM {
	if p, ok := parameter[*gsmmap.AbsentSubscriberSMParam](err); ok {
		return p.AbsentSubscriberDiagnosticSM
	}
	return nil
}

// deliveryOutcome reports whether err is one that an alert will follow, and how the HLR is told of it.
func deliveryOutcome(err error) (_ gsmmap.SMDeliveryOutcome, alerts bool) {
	switch {
	case memoryFull(err):
		return gsmmap.SMDeliveryOutcomeMemoryCapacityExceeded, true
	case errors.Is(err, gsmmap.ErrAbsentSubscriberSM), errors.Is(err, gsmmap.ErrUnidentifiedSubscriber):
		return gsmmap.SMDeliveryOutcomeAbsentSubscriber, true
	}
	return gsmmap.SMDeliveryOutcomeSuccessfulTransfer, false
}

// permanent reports whether err will not pass by waiting, and what the sender is then told.
func permanent(err error) (sms.Status, bool) {
	_, refusedByHandset := parameter[*gsmmap.SMDeliveryFailureCause](err)
	switch {
	case errors.Is(err, gsmmap.ErrUnknownSubscriber):
		return sms.StatusNotObtainable, true
	case errors.Is(err, gsmmap.ErrCallBarred), errors.Is(err, gsmmap.ErrTeleserviceNotProvisioned):
		return sms.StatusRejected, true
	case errors.Is(err, gsmmap.ErrIllegalSubscriber), errors.Is(err, gsmmap.ErrIllegalEquipment), refusedByHandset && !memoryFull(err):
		return sms.StatusRemoteError, true
	}
	return 0, false
}

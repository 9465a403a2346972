package replay

import (
	"reflect"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
)

// capNumbers are CAP's fields that hold a number in the form of an ISUP parameter.
var capNumbers = map[string]isup.ParameterCode{
	"calledPartyNumber": isup.ParamCalledPartyNumber, "destinationRoutingAddress": isup.ParamCalledPartyNumber,
	"callingPartyNumber": isup.ParamCallingPartyNumber, "locationNumber": isup.ParamLocationNumber,
	"originalCalledPartyID": isup.ParamOriginalCalledNumber, "redirectingPartyID": isup.ParamRedirectingNumber,
	"additionalCallingPartyNumber": isup.ParamGenericNumber, "genericNumbers": isup.ParamGenericNumber,
}

// isupNumbers returns the numbers of that form in a CAP message.
func isupNumbers(r *dissect.Record) (all []isup.Parameter) {
	for i := 0; r.TCAP.IsCAP && i < len(r.TCAP.Operations); i++ {
		for name, code := range capNumbers {
			field, ok := dissect.Find(r.TCAP.Operations[i].Value, name)
			switch {
			case !ok || field.Kind() != reflect.Slice:
			case field.Type().Elem().Kind() == reflect.Uint8:
				all = append(all, isup.Parameter{Code: code, Data: field.Bytes()})
			default:
				for _, item := range field.Seq2() {
					all = append(all, isup.Parameter{Code: code, Data: item.Bytes()})
				}
			}
		}
	}
	return all
}

// dialled returns the digits that a CAP message has as a handset dialled them, or "".
func dialled(r *dissect.Record) string {
	for _, op := range r.TCAP.Operations {
		if field, ok := dissect.Find(op.Value, "calledPartyBCDNumber"); ok && field.Kind() == reflect.Slice {
			return cap.CalledPartyBCDNumber(field.Bytes()).Address().Digits()
		}
	}
	return ""
}

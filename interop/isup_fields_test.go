//go:build interop

package interop_test

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/mapgw/mapgw/isup"
)

// isupFieldCase is a parameter, and what tshark must read in it, as "field=value ...".
type isupFieldCase struct {
	value isup.Value
	want  string
}

// isupEachField sets one field of base at a time, in the order of the struct, and
// wants tshark to read it, and the others as they are in base. Each name is
// tshark's for a field: with "=value" for what to set, or "-" to leave one out.
func isupEachField(base isup.Value, names string) (cases []isupFieldCase) {
	fields := strings.Fields(names)
	if len(fields) != reflect.TypeOf(base).NumField() {
		panic(fmt.Sprintf("%T has other fields than %q", base, names))
	}
	for i, field := range fields {
		if field == "-" {
			continue
		}
		v := reflect.New(reflect.TypeOf(base)).Elem()
		v.Set(reflect.ValueOf(base))
		if _, setting, ok := strings.Cut(field, "="); !ok {
			v.Field(i).SetBool(true)
		} else if _, err := fmt.Sscan(setting, v.Field(i).Addr().Interface()); err != nil {
			panic(err)
		}
		var want []string
		for j, field := range fields {
			if name, _, _ := strings.Cut(field, "="); name != "-" {
				value := strings.NewReplacer("true", "1", "false", "0").Replace(fmt.Sprint(v.Field(j).Interface()))
				want = append(want, name+"="+value)
			}
		}
		cases = append(cases, isupFieldCase{v.Interface().(isup.Value), strings.Join(want, " ")})
	}
	return cases
}

func isupFieldCases() []isupFieldCase {
	const (
		// Odd and even numbers that end in 0 tell a digit from the filler.
		even, odd    = "441632960010", "44163296010"
		called       = "called_party_nature_of_address_indicator=3 numbering_plan_indicator=5 "
		calling      = "calling_party_nature_of_address_indicator=3 numbering_plan_indicator=5 "
		presentation = " address_presentation_restricted_indicator=1 "
		instruction  = "transit_at_intermediate_exchange_ind Release_call_ind Send_notification_ind Discard_message_ind_value "
		bearer       = "q931.coding_standard=0 q931.information_transfer_capability=8 q931.transfer_mode=2 q931.information_transfer_rate=17 - q931.uil1=6 - -"
	)
	speech := isup.UserServiceInformation{Rate: isup.Rate64k, Layer1: isup.Layer1ALaw}
	fax := isup.UserTeleserviceInformation{Teleservice: isup.TeleserviceFaxGroup3}
	cases := []isupFieldCase{
		{isup.CalledPartyNumber{Digits: even, EndOfPulsing: true}, "called=" + even + "F"},
		{isup.CalledPartyNumber{Digits: "B1C", EndOfPulsing: true}, "called=B1CF"},
		{isup.SubsequentNumber{Digits: "120"}, "subsequent_number=120"},
		{isup.SubsequentNumber{Digits: "10", EndOfPulsing: true}, "subsequent_number=10F"},
		{isup.CategoryPayphone, "calling_partys_category=15"},
		{isup.MediumAudio, "transmission_medium_requirement=3"},
		{isup.HopCounter(31), "hop_counter=31"},
		{isup.NotifyCallDiverting, "notification_indicator=123 extension_ind=1"},
		{isup.SupervisionHardwareFailure, "cgs_message_type=1"},
		{isup.RangeAndStatus{Range: 6, Status: []byte{0x45}}, "range_indicator=7 bitbucket=69"},
		// tshark gives this one as a whole octet.
		{isup.CallDiversionInformation{Notice: isup.NoticeWithNumber, Reason: isup.ReasonNotReachable}, "call_diversion_information=50"},
		{isup.CauseIndicators{Location: isup.LocationBeyondInterworking, Cause: isup.CauseUserBusy}, "q931.coding_standard=0 q931.cause_location=10 cause_indicator=17"},
		{isup.CauseIndicators{Cause: isup.CauseUnknownMessage, Diagnostic: []byte{0x70}}, "cause_indicator=97 q931.cause_call.message_type=112"},
		{isup.CauseIndicators{Coding: 2, Cause: 1}, "q931.coding_standard=2"},
		{isup.UserToUserInformation{Protocol: 4, Data: []byte("hello")}, "q931.user.protocol_discriminator=4 q931.user.string=hello"},
		{isup.UserServiceInformation{Capability: 8, Rate: isup.RateMultirate, Multiplier: 6}, "q931.information_transfer_rate=24 q931.bearer_capability.rate_multiplier=6"},
		{
			isup.UserServiceInformation{Capability: 8, Rate: isup.Rate64k, Layer1: isup.Layer1V110, Layer1Details: []byte{0x48}, UpperLayers: []byte{0xc2, 0xe6}},
			"q931.uil1=1 q931.bearer_capability.user_rate=8 q931.uil2=2 q931.uil3=6",
		},
		{fax, "q931.coding_standard=0 q931.interpretation=4 q931.presentation_method_protocol_profile=1 q931.high_layer_characteristics=4"},
		{isup.UserTeleserviceInformation{Teleservice: 94, Extended: 4}, "q931.high_layer_characteristics=94 q931.extended_high_layer_characteristics=4"},
		{
			isup.AccessTransport{
				{ID: isup.ElementLowLayerCompatibility, Data: isup.Encode(speech)}, {ID: isup.ElementHighLayerCompatibility, Data: isup.Encode(fax)},
			},
			"q931.information_element=124,125 q931.information_transfer_rate=16 q931.uil1=3 q931.high_layer_characteristics=4",
		},
	}
	for _, p := range []isupFieldCase{
		{isup.CalledPartyNumber{Digits: even}, called + "inn_indicator called=" + odd + " -"},
		{isup.RedirectionNumber{Digits: even}, called + "inn_indicator redirection_number=" + odd + " -"},
		{isup.CallingPartyNumber{Digits: even}, calling + "ni_indicator" + presentation + "screening_indicator=3 calling=" + odd},
		{isup.GenericNumber{Digits: even}, "number_qualifier_indicator=6 " + calling + "ni_indicator" + presentation + "screening_indicator_enhanced=2 generic_number=" + odd},
		{isup.ConnectedNumber{Digits: even}, calling + presentation + "screening_indicator=3 connected_number=" + odd},
		{isup.LocationNumber{Digits: even}, calling + "inn_indicator" + presentation + "screening_indicator=3 location_number=" + odd},
		{isup.RedirectingNumber{Digits: even}, calling + presentation + "redirecting=" + odd},
		{isup.OriginalCalledNumber{Digits: even}, calling + presentation + "original_called_number=" + odd},
		{isup.RedirectionNumberRestriction{}, "presentation_indicator=1"},
		{isup.RedirectionInformation{}, "redirecting_ind=5 original_redirection_reason=3 redirection_counter=5 redirection_reason=6"},
		{isup.NatureOfConnection{}, "satellite_indicator=2 continuity_check_indicator=2 echo_control_device_indicator"},
		{isup.ForwardCallIndicators{}, `forw_call_natnl_inatnl_call_indicator forw_call_end_to_end_method_indicator=2
			forw_call_interworking_indicator forw_call_end_to_end_information_indicator forw_call_isdn_user_part_indicator
			forw_call_preferences_indicator=2 forw_call_isdn_access_indicator forw_call_sccp_method_indicator=2
			forw_call_ported_num_trans_indicator=1`},
		{isup.BackwardCallIndicators{}, `charge_indicator=2 called_partys_status_indicator=2 called_partys_category_indicator=2
			backw_call_end_to_end_method_indicator=2 backw_call_interworking_indicator backw_call_end_to_end_information_indicator
			backw_call_isdn_user_part_indicator backw_call_holding_indicator backw_call_isdn_access_indicator
			backw_call_echo_control_device_indicator backw_call_sccp_method_indicator=2`},
		{isup.OptionalForwardCallIndicators{}, "clg_call_ind=2 simple_segmentation_ind connected_line_identity_request_ind"},
		{isup.OptionalBackwardCallIndicators{}, "inband_information_ind call_diversion_may_occur_ind simple_segmentation_ind mlpp_user -"},
		{isup.EventInformation{}, "event_ind=5 event_presentation_restr_ind"},
		{isup.SuspendResume{}, "suspend_resume_indicator"},
		{isup.ContinuityIndicators{}, "continuity_indicator"},
		{isup.CUGInterlockCode{Network: "0000"}, "network_identity=0441 binary_code=4660"},
		{isup.MLPPPrecedence{Network: "0000"}, "look_forward_busy=2 precedence_level=4 network_identity=0441 mlpp_service_domain=66051"},
		{isup.MessageCompatibility{}, instruction + "Pass_on_not_possible_val"},
		{speech, bearer},
		{isup.UserServiceInformationPrime(speech), bearer},
	} {
		cases = append(cases, isupEachField(p.value, p.want)...)
	}
	for i, in := range []isup.Instruction{{EndNode: true}, {ReleaseCall: true}, {Notify: true}, {DiscardMessage: true}, {DiscardParameter: true}} {
		in.Parameter, in.IfStuck = 0xf4, isup.FallbackDiscardParameter
		want := "upgraded_parameter=244,245 Pass_on_not_possible_ind=2,0"
		for j, name := range strings.Fields(instruction + "Discard_parameter_ind") {
			want += fmt.Sprintf(" %s=%d,0", name, map[bool]int{true: 1}[i == j])
		}
		cases = append(cases, isupFieldCase{isup.ParameterCompatibility{in, {Parameter: 0xf5}}, want})
	}
	return cases
}

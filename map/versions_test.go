package gsmmap_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/mapgw/mapgw/internal/tool/mapfill"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
	"github.com/mapgw/mapgw/tcap"
)

func fromJSON(v gsmmap.Value, text string) gsmmap.Value {
	if text == "" {
		return nil
	}
	if err := json.Unmarshal([]byte(text), v); err != nil {
		panic(err)
	}
	return v
}

// The octets are worked out by hand from the modules.
const (
	imsiOctets   = "08 00010100000000f1"
	msisdnOctets = "07 91447700090010"
	nodeOctets   = "07 91447700099040"
	roamOctets   = "07 91447700095000"
	randOctets   = "000102030405060708090a0b0c0d0e0f"

	imsiField    = `"imsi":"001010000000001"`
	triplet      = `{"authenticationSetList":{"tripletList":[{"rand":"` + randOctets + `","sres":"11223344","kc":"0102030405060708"}]}}`
	tripletBody  = "22 0410" + randOctets + "0404 11223344 0408 0102030405060708"
	roaming      = `{` + imsiField + `,"extendedRoutingInfo":{"routingInfo":{"roamingNumber":"447700900500"}}}`
	sriArgument  = `{"msisdn":"447700900001","interrogationType":"basicCall","gmsc-OrGsmSCF-Address":"447700900904"}`
	sriWithoutGW = `{"msisdn":"447700900001","interrogationType":"basicCall","gmsc-OrGsmSCF-Address":""}`
	saiArgument  = `{` + imsiField + `,"numberOfRequestedVectors":5,"segmentationProhibited":true}`
	ulArgument   = `{` + imsiField + `,"msc-Number":"447700900904","vlr-Number":"447700900904"}`
	prnArgument  = `{` + imsiField + `,"msc-Number":"447700900904"}`
	hlrNumber    = `{"hlr-Number":"447700900904"}`
	mtArgument   = `{"sm-RP-DA":{` + imsiField + `},"sm-RP-OA":{"serviceCentreAddressOA":"447700900904"},"sm-RP-UI":"00"}`
	moArgument   = `{"sm-RP-DA":{"serviceCentreAddressDA":"447700900904"},"sm-RP-OA":{"msisdn":"447700900001"},"sm-RP-UI":"00"}`
	rchFields    = `"callReferenceNumber":"01","basicServiceGroup":{"ext-Teleservice":"11"},"forwardingData":{"forwardedToNumber":"447700900001"},` + imsiField
)

func TestEachVersionHasItsOwnOctets(t *testing.T) {
	for _, c := range []struct {
		op        gsmmap.Opcode
		versions  []gsmmap.Version
		wire      gsmmap.Opcode
		arg, seen string // seen is what the handler gets, if that differs
		argOctets string
		res, got  string
		resOctets string
	}{
		{gsmmap.OpSendRoutingInfo, []gsmmap.Version{3}, 22, sriArgument, "", "3015 80" + msisdnOctets + "830100 86" + nodeOctets,
			roaming, "", "a313 89" + imsiOctets + "04" + roamOctets},
		{gsmmap.OpSendRoutingInfo, []gsmmap.Version{1, 2}, 22, sriArgument, sriWithoutGW, "3009 80" + msisdnOctets,
			roaming, "", "3013 04" + imsiOctets + "04" + roamOctets},
		{gsmmap.OpProvideRoamingNumber, []gsmmap.Version{3}, 4, prnArgument, "", "3013 80" + imsiOctets + "81" + nodeOctets,
			`{"roamingNumber":"447700900500"}`, "", "3009 04" + roamOctets},
		{gsmmap.OpProvideRoamingNumber, []gsmmap.Version{1, 2}, 4, prnArgument, "", "3013 80" + imsiOctets + "81" + nodeOctets,
			`{"roamingNumber":"447700900500"}`, "", "04" + roamOctets},
		{gsmmap.OpUpdateLocation, []gsmmap.Version{2, 3}, 2, ulArgument, "", "301c 04" + imsiOctets + "81" + nodeOctets + "04" + nodeOctets,
			hlrNumber, "", "3009 04" + nodeOctets},
		{gsmmap.OpUpdateLocation, []gsmmap.Version{1}, 2, ulArgument, "", "301c 04" + imsiOctets + "81" + nodeOctets + "04" + nodeOctets,
			hlrNumber, "", "04" + nodeOctets},
		{gsmmap.OpCancelLocation, []gsmmap.Version{3}, 3, `{"identity":{` + imsiField + `}}`, "", "a30a 04" + imsiOctets, `{}`, "", "3000"},
		{gsmmap.OpCancelLocation, []gsmmap.Version{1, 2}, 3, `{"identity":{` + imsiField + `}}`, "", "04" + imsiOctets, `{}`, "null", ""},
		{gsmmap.OpRestoreData, []gsmmap.Version{2, 3}, 57, `{` + imsiField + `}`, "", "300a 04" + imsiOctets, hlrNumber, "", "3009 04" + nodeOctets},
		{gsmmap.OpSendAuthenticationInfo, []gsmmap.Version{3}, 56, saiArgument, "", "300f 80" + imsiOctets + "020105 0500", triplet, "", "a326 a024 30" + tripletBody},
		{gsmmap.OpSendAuthenticationInfo, []gsmmap.Version{2}, 56, saiArgument, "", "04" + imsiOctets, triplet, "", "3024 30" + tripletBody},
		{gsmmap.OpSendAuthenticationInfo, []gsmmap.Version{1}, 9, saiArgument, "", "300f 80" + imsiOctets + "3003 0a0101", triplet, "", "3024 a1" + tripletBody},
		{gsmmap.OpSendAuthenticationInfo, []gsmmap.Version{2}, 56, saiArgument, "", "04" + imsiOctets,
			`{"authenticationSetList":{"quintupletList":[{"rand":"` + randOctets + `","xres":"1020304001020304",` +
				`"ck":"01000300050007000002000400060000","ik":"ff0000000000000cff00000000000004","autn":"` + randOctets + `"}]}}`,
			triplet, "3024 30" + tripletBody},
		{gsmmap.OpSendIdentification, []gsmmap.Version{1}, 9, `{"tmsi":"01020304","numberOfRequestedVectors":5,"segmentationProhibited":true}`, "",
			"300e 810401020304 3006 0a0100 0a0101", `{` + imsiField + `}`, "", "300a 80" + imsiOctets},
		{gsmmap.OpInsertSubscriberData, []gsmmap.Version{2}, 7,
			`{"teleserviceList":["1100","63"],"provisionedSS":[{"forwardingInfo":{"ss-Code":"cfnry","forwardingFeatureList":[{"ss-Status":"07","forwardingOptions":"e8","noReplyConditionTime":60}]}}],"odb-Data":{"odb-GeneralData":{"bits":["allOG-CallsBarred","allIC-CallsBarred"]}},"lmu-Indicator":true}`,
			`{"teleserviceList":["11","63"],"provisionedSS":[{"forwardingInfo":{"ss-Code":"cfnry","forwardingFeatureList":[{"ss-Status":"07","forwardingOptions":"a8","noReplyConditionTime":30}]}}],"odb-Data":{"odb-GeneralData":{"bits":["allOG-CallsBarred"]}}}`,
			"3022 a606 040111 040163 a712 a010 04012a 300b 3009 840107 8601a8 87011e a804 03020280", `{"ss-List":["cw"]}`, "", "3005 a303 040141"},
		{gsmmap.OpInsertSubscriberData, []gsmmap.Version{1}, 7,
			`{"teleserviceList":["11","63"],"provisionedSS":[{"ss-Data":{"ss-Code":"clir","ss-Status":"05","ss-SubscriptionOption":{"cliRestrictionOption":"permanent"}}}]}`,
			`{"teleserviceList":["11"],"provisionedSS":[{"ss-Data":{"ss-Code":"clir","ss-Status":"05"}}]}`,
			"300f a603 040111 a708 a306 040112 840105", `{"ss-List":["cw"]}`, "null", ""},
		{gsmmap.OpReset, []gsmmap.Version{1}, 37, `{"sendingNodenumber":` + hlrNumber + `}`, "", "300c 0a0101 04" + nodeOctets, "", "null", ""},
		{gsmmap.OpPurgeMS, []gsmmap.Version{2}, 67, `{` + imsiField + `,"vlr-Number":"447700900904"}`, "", "3013 04" + imsiOctets + "04" + nodeOctets,
			`{"freezeTMSI":true}`, "null", ""},
		{gsmmap.OpCheckIMEI, []gsmmap.Version{1}, 43, `{"imei":"0010100000000142","requestedEquipmentInfo":{"bits":["equipmentStatus"]}}`,
			`{"imei":"001010000000010","requestedEquipmentInfo":{"bits":["equipmentStatus"]}}`, "0408 00010100000010f0", `{"equipmentStatus":1}`,
			toJSON(gsmmap.CheckIMEIRes{EquipmentStatus: new(gsmmap.EquipmentStatus(1))}), "0a0101"},
		{gsmmap.OpMTForwardSM, []gsmmap.Version{1, 2}, 46, mtArgument, "", "3016 80" + imsiOctets + "84" + nodeOctets + "040100", `{}`, "null", ""},
		{gsmmap.OpMOForwardSM, []gsmmap.Version{1, 2}, 46, moArgument, "", "3015 84" + nodeOctets + "82" + msisdnOctets + "040100", `{}`, "null", ""},
		{gsmmap.OpReadyForSM, []gsmmap.Version{1}, 48, `{` + imsiField + `,"alertReason":"ms-Present"}`, "", "04" + imsiOctets, `{}`, "null", ""},
		{gsmmap.OpResumeCallHandling, []gsmmap.Version{4}, 6, `{` + rchFields + `,"allInformationSent":true}`, "",
			"301f 800101 a103830111 a209 85" + msisdnOctets + "83" + imsiOctets + "8b00", `{}`, "", "3000"},
		{gsmmap.OpResumeCallHandling, []gsmmap.Version{3}, 6, `{` + rchFields + `,"allInformationSent":true}`, "",
			"301d 800101 a103830111 a209 85" + msisdnOctets + "83" + imsiOctets, `{}`, "", "3000"},
	} {
		for _, v := range c.versions {
			simulate(t, fmt.Sprint(c.op, " ", v), func(r *rig) {
				client, server := r.pair(v)
				seen := make(chan string, 1)
				server.HandleOperation(c.op, func(_ context.Context, _ *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
					seen <- toJSON(arg)
					return fromJSON(gsmmap.Context(0).NewResult(c.op), c.res), nil
				})
				o := r.invoke(client, c.op, fromJSON(gsmmap.Context(0).NewArgument(c.op), c.arg))
				time.Sleep(5 * time.Second)
				equal(r.T, "result", o.String(), first(c.got, c.res))
				equal(r.T, "argument", <-seen, first(c.seen, c.arg))
				var invoke, result tcap.Component
				for _, m := range r.messages() {
					switch m.Type {
					case tcap.Begin:
						invoke = m.Components[0]
					case tcap.End:
						result = m.Components[0]
					}
				}
				equal(r.T, "opcode", gsmmap.Opcode(invoke.Code.Local), c.wire)
				equal(r.T, "argument", fmt.Sprintf("%x", invoke.Parameter), fmt.Sprintf("%x", unhex(c.argOctets)))
				equal(r.T, "result", fmt.Sprintf("%x", result.Parameter), fmt.Sprintf("%x", unhex(c.resOctets)))
			})
		}
	}
}

func first(a, b string) string {
	if a == "" {
		return b
	}
	return a
}

func TestErrorsSuitTheVersion(t *testing.T) {
	barred := gsmmap.ErrCallBarred.With(&gsmmap.CallBarredParam{CallBarringCause: new(gsmmap.CallBarringCauseOperatorBarring)})
	failure := gsmmap.ErrSystemFailure.With(&gsmmap.SystemFailureParam{
		ExtensibleSystemFailureParam: &gsmmap.ExtensibleSystemFailureParam{NetworkResource: new(gsmmap.NetworkResourceVLR)},
	})
	cug := gsmmap.ErrCUGReject.With(&gsmmap.CUGRejectParam{CUGRejectCause: new(gsmmap.CUGRejectCauseSubscriberNotMemberOfCUG)})
	absent := gsmmap.ErrAbsentSubscriber.With(&gsmmap.AbsentSubscriberParam{AbsentSubscriberReason: new(gsmmap.AbsentSubscriberReasonIMSIDetach)})
	full := gsmmap.ErrSMDeliveryFailure.With(&gsmmap.SMDeliveryFailureCause{})
	const (
		barredText = `callBarred {"extensibleCallBarredParam":{"callBarringCause":"operatorBarring"}}`
		roamText   = `roamingNotAllowed {"roamingNotAllowedCause":"plmnRoamingNotAllowed"}`
		fullText   = `sm-DeliveryFailure {"sm-EnumeratedDeliveryFailureCause":"memoryCapacityExceeded"}`
	)
	for _, c := range []struct {
		op         gsmmap.Opcode
		version    gsmmap.Version
		err        error
		wire, want string
	}{
		{gsmmap.OpSendRoutingInfo, 3, barred, "13 30030a0101", barredText},
		{gsmmap.OpSendRoutingInfo, 2, barred, "13 0a0101", barredText},
		{gsmmap.OpEraseSS, 2, barred, "13 0a0101", barredText},
		{gsmmap.OpSendRoutingInfo, 3, failure, "34 30030a0102", failure.Error()[10:]},
		{gsmmap.OpSendRoutingInfo, 1, failure, "34 0a0102", failure.Error()[10:]},
		{gsmmap.OpSendRoutingInfo, 2, cug, "15 0a0101", cug.Error()[10:]},
		{gsmmap.OpSendRoutingInfo, 1, cug, "13 ", "callBarred"},
		{gsmmap.OpSendRoutingInfo, 2, absent, "27 ", "absentSubscriber"},
		{gsmmap.OpSendRoutingInfo, 2, gsmmap.ErrNumberChanged, "44 ", "numberChanged"},
		{gsmmap.OpSendRoutingInfo, 1, gsmmap.ErrNumberChanged, "1 ", "unknownSubscriber"},
		{gsmmap.OpSendRoutingInfo, 2, gsmmap.ErrORNotAllowed, "21 ", "facilityNotSupported"},
		{gsmmap.OpSendRoutingInfo, 3, gsmmap.ErrUSSDBusy, "34 ", "systemFailure"},
		{gsmmap.OpSendRoutingInfo, 3, errors.New("the disk is full"), "34 ", "systemFailure"},
		{gsmmap.OpSendRoutingInfo, 3, gsmmap.ErrCallBarred.With((*gsmmap.CallBarredParam)(nil)), "13 ", "callBarred"},
		{gsmmap.OpUpdateLocation, 3, gsmmap.ErrRoamingNotAllowed, "8 30030a0100", roamText},
		{gsmmap.OpUpdateLocation, 2, gsmmap.ErrRoamingNotAllowed, "8 0a0100", roamText},
		{gsmmap.OpUpdateLocation, 1, gsmmap.ErrRoamingNotAllowed, "8 ", "roamingNotAllowed"},
		{gsmmap.OpUpdateLocation, 1, gsmmap.ErrDataMissing, "36 ", "unexpectedDataValue"},
		{gsmmap.OpMTForwardSM, 2, gsmmap.ErrAbsentSubscriberSM, "27 ", "absentSubscriberSM"},
		{gsmmap.OpMTForwardSM, 2, full, "32 30030a0100", fullText},
		{gsmmap.OpMTForwardSM, 1, full, "32 0a0100", fullText},
	} {
		simulate(t, fmt.Sprint(c.op, " ", c.version), func(r *rig) {
			client, server := r.pair(c.version)
			server.HandleOperation(c.op, answering(nil, c.err))
			o := r.invoke(client, c.op, mapfill.Template(gsmmap.Context(0).NewArgument(c.op), false))
			equal(r.T, "error", o.String(), "MAP error "+c.want)
			messages := r.messages()
			sent := messages[len(messages)-1].Components[0]
			equal(r.T, "wire", fmt.Sprintf("%d %x", sent.Code.Local, sent.Parameter), c.wire)
		})
	}
}

func TestWhatAVersionCannotSayIsAnError(t *testing.T) {
	for _, c := range []struct {
		op        gsmmap.Opcode
		version   gsmmap.Version
		arg, want string
	}{
		{gsmmap.OpSendRoutingInfo, 2, `{"msisdn":"1","gmsc-OrGsmSCF-Address":"2","or-Interrogation":true}`, "locationInfoRetrievalContext-v2 has no optimal routeing"},
		{gsmmap.OpSendRoutingInfo, 1, `{"msisdn":"1","gmsc-OrGsmSCF-Address":"2","cug-CheckInfo":{"cug-Interlock":"00000001"}}`,
			"locationInfoRetrievalContext-v1 has no closed user groups"},
		{gsmmap.OpInsertSubscriberData, 1, `{"odb-Data":{"odb-GeneralData":{"bits":["allOG-CallsBarred"]}}}`, "subscriberDataMngtContext-v1 has no odb-Data"},
		{gsmmap.OpPrepareHandover, 1, `{}`, "handoverControlContext-v1 has no such operation"},
		{gsmmap.OpResumeCallHandling, 3, `{"allInformationSent":true}`,
			"callControlTransferContext-v3 needs callReferenceNumber, basicServiceGroup, forwardingData and imsi in one message"},
	} {
		simulate(t, c.want, func(r *rig) {
			client, server := r.pair(c.version)
			server.HandleOperation(c.op, answering(nil, nil))
			o := r.invoke(client, c.op, fromJSON(gsmmap.Context(0).NewArgument(c.op), c.arg))
			equal(r.T, "error", o.String(), fmt.Sprintf("MAP: cannot send %v: %s", c.op, c.want))
			equal(r.T, "is or-NotAllowed", errors.Is(o.err, gsmmap.ErrORNotAllowed), c.op == gsmmap.OpSendRoutingInfo && c.version == 2)
			equal(r.T, "messages", len(r.messages()), 2)
		})
	}
}

// Whatever a program says in today's syntax, an older peer gets a valid value or the program a VersionError.
func TestRandomValuesInEveryVersion(t *testing.T) {
	open := &gsmmap.OpenInfo{DestinationReference: must(gsmmap.NewAddress(1, gsmmap.PlanLandMobile, imsi.String())), OriginationReference: node}
	for _, op := range gsmmap.Opcodes() {
		for c := op.Context().Oldest(); c < op.Context(); c++ {
			simulate(t, fmt.Sprint(op, " ", c), func(r *rig) {
				random := rand.New(rand.NewPCG(uint64(op), uint64(c)))
				value := func(v gsmmap.Value) gsmmap.Value {
					if v == nil {
						return nil
					}
					return mapfill.Random(random, v, 0.25)
				}
				client, server := r.pair(0)
				server.HandleOperation(op, func(_ context.Context, _ *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
					if reflect.TypeOf(arg) != reflect.TypeOf(gsmmap.Context(0).NewArgument(op)) {
						r.Errorf("the handler got a %T", arg)
					}
					return value(gsmmap.Context(0).NewResult(op)), nil
				})
				for range 30 {
					d := client.Open(r.Context(), title(2), c, open)
					res, err := d.Invoke(r.Context(), op, value(gsmmap.Context(0).NewArgument(op)))
					d.Close(nil)
					r.messages()
					if _, rejected := errors.AsType[*gsmmap.RejectError](err); rejected {
						r.Error(err)
					}
					if res != nil && reflect.TypeOf(res) != reflect.TypeOf(gsmmap.Context(0).NewResult(op)) {
						r.Errorf("the client got a %T", res)
					}
				}
			})
		}
	}
}

// Whatever an older peer says, the handler gets today's type.
func TestRandomOldArguments(t *testing.T) {
	for _, p := range mapfill.Parameters() {
		op := gsmmap.Opcode(p.Code)
		if !p.Old || p.Part != mapfill.Argument || op.Context().Oldest().Version() > 2 {
			continue
		}
		simulate(t, p.String(), func(r *rig) {
			server, peer := r.endpoint(1, gsmmap.Config{}), r.script()
			for _, op := range gsmmap.Opcodes() {
				server.HandleOperation(op, func(_ context.Context, _ *gsmmap.Dialogue, arg gsmmap.Value) (gsmmap.Value, error) {
					if reflect.TypeOf(arg) != reflect.TypeOf(gsmmap.Context(0).NewArgument(op)) {
						r.Errorf("the handler of %v got a %T", op, arg)
					}
					return nil, gsmmap.ErrUnexpectedDataValue
				})
			}
			random := rand.New(rand.NewPCG(1, uint64(op)))
			for i := range 20 {
				peer.begin(op.Context().In(2)*gsmmap.Context(i%2), invokeOf(1, op, encode(mapfill.Random(random, p.New(), 0.4))))
			}
			time.Sleep(2 * time.Minute)
			equal(r.T, "panics", server.Stats().Faults["handler_panic"]+server.Stats().Faults["mistyped_argument"], 0)
		})
	}
}

func TestRestorationInVersion1(t *testing.T) {
	simulate(t, "in parts", func(r *rig) {
		const parts = 8 // more than one SentParameterList holds
		vlr, hlr := r.pair(1)
		hlr.Handle(gsmmap.Handlers{RestoreData: func(ctx context.Context, d *gsmmap.Dialogue, _ *gsmmap.RestoreDataArg) (*gsmmap.RestoreDataRes, error) {
			for i := range byte(parts) {
				if _, err := d.InsertSubscriberData(ctx, &gsmmap.InsertSubscriberDataArg{TeleserviceList: gsmmap.TeleserviceList{{0x10 + i}}}); err != nil {
					return nil, err
				}
			}
			return &gsmmap.RestoreDataRes{HLRNumber: node}, nil
		}})
		var inserted []byte
		vlr.Handle(gsmmap.Handlers{InsertSubscriberData: func(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
			inserted = append(inserted, arg.TeleserviceList[0]...)
			return nil, nil
		}})
		equal(r.T, "result", r.invoke(vlr, gsmmap.OpRestoreData, &gsmmap.RestoreDataArg{IMSI: imsi}).String(), `{"hlr-Number":"447700900902"}`)
		equal(r.T, "inserted", fmt.Sprintf("%x", inserted), "1011121314151617")
		want := []string{"begin v3 restoreData", "abort v1", "begin sendParameters"}
		for range parts - 1 {
			want = append(want, "continue returnResultNotLast")
		}
		messages := r.expect(append(want, "end returnResult")...)
		equal(r.T, "last part", fmt.Sprintf("%x", messages[len(messages)-1].Components[0].Parameter), "3007a205a603040117")
	})
}

func TestSupplementaryServicesInVersion1(t *testing.T) {
	simulate(t, "beginSubscriberActivity", func(r *rig) {
		vlr, hlr := r.pair(1)
		open := &gsmmap.OpenInfo{DestinationReference: must(gsmmap.NewAddress(1, gsmmap.PlanLandMobile, imsi.String())), OriginationReference: node}
		hlr.HandleOperation(gsmmap.OpEraseSS, func(_ context.Context, d *gsmmap.Dialogue, _ gsmmap.Value) (gsmmap.Value, error) {
			equal(r.T, "open information", toJSON(d.OpenInfo()), toJSON(open))
			return nil, nil
		})
		d := vlr.Open(r.Context(), title(2), gsmmap.ContextNetworkFunctionalSS, open)
		must(d.EraseSS(r.Context(), &gsmmap.SSForBSCode{SSCode: gsmmap.SSCodeCFU}))
		r.expect("begin v2 map-open eraseSS", "abort v1", "begin beginSubscriberActivity eraseSS", "end returnResult")
	})
}

func TestAnOldValueGoesAsItIs(t *testing.T) {
	simulate(t, "previousRoamingNumber", func(r *rig) {
		client, peer := r.endpoint(1, gsmmap.Config{MaxVersion: 2}), r.script()
		old := gsmmap.ContextRoamingNumberEnquiry.In(2).NewArgument(gsmmap.OpProvideRoamingNumber)
		o := r.invoke(client, gsmmap.OpProvideRoamingNumber, fromJSON(old, `{`+imsiField+`,"previousRoamingNumber":"447700900500"}`))
		sent := r.expect("begin v2 provideRoamingNumber")[0].Components[0].Parameter
		equal(r.T, "argument", string(sent), string(unhex("3013 80"+imsiOctets+"83"+roamOctets)))
		peer.reply(tcap.End, resultOf(1, gsmmap.OpProvideRoamingNumber, unhex("04"+roamOctets)))
		equal(r.T, "result", o.String(), `{"roamingNumber":"447700900500"}`)
	})
}

func TestFallback(t *testing.T) {
	c := gsmmap.ContextLocationInfoRetrieval
	for name, test := range map[string]struct {
		refuse func(*script)
		next   string // the second Begin, or the error
	}{
		"offer of 2":  {func(s *script) { s.offer(c.In(2)) }, "begin v2 sendRoutingInfo"},
		"offer of 1":  {func(s *script) { s.offer(c.In(1)) }, "begin sendRoutingInfo"},
		"empty abort": {func(s *script) { s.reply(tcap.Abort) }, "begin sendRoutingInfo"},
		"incorrect transaction portion": {func(s *script) {
			s.send(tcap.Message{Type: tcap.Abort, HasCause: true, Cause: tcap.IncorrectTransactionPortion})
		}, "begin sendRoutingInfo"},
		"same version":    {func(s *script) { s.offer(c) }, ""},
		"higher version":  {func(s *script) { s.offer(c.In(4)) }, ""},
		"another context": {func(s *script) { s.offer(gsmmap.ContextReset.In(2)) }, ""},
		"resource limitation": {func(s *script) {
			s.send(tcap.Message{Type: tcap.Abort, HasCause: true, Cause: tcap.ResourceLimitation})
		}, ""},
	} {
		simulate(t, name, func(r *rig) {
			client, peer := r.endpoint(1, gsmmap.Config{}), r.script()
			o := r.invoke(client, gsmmap.OpSendRoutingInfo, sri)
			test.refuse(peer)
			if messages := r.messages(); test.next != "" {
				equal(r.T, "second attempt", describe(messages[len(messages)-1]), test.next)
				test.refuse(peer)
				equal(r.T, "messages after the second refusal", len(r.messages()), 1)
			} else {
				equal(r.T, "messages", len(messages), 2)
			}
			if o.String() == "waiting" || o.err == nil {
				r.Fatalf("the operation is %v", o)
			}
			// No dialogue was accepted, so nothing was learnt.
			r.invoke(client, gsmmap.OpSendRoutingInfo, sri)
			r.expect("begin v3 sendRoutingInfo")
			peer.reply(tcap.End)
		})
	}
}

func TestAPeersVersionIsRemembered(t *testing.T) {
	simulate(t, "for a block of numbers", func(r *rig) {
		client, old := r.pair(2)
		modern := r.endpoint(3, gsmmap.Config{})
		old.HandleOperation(gsmmap.OpSendRoutingInfo, answering(routed, nil))
		modern.HandleOperation(gsmmap.OpSendRoutingInfo, answering(routed, nil))
		call := func(number string, want ...string) {
			r.Helper()
			must(client.SendRoutingInfo(r.Context(), must(sccp.E164Address(number, sccp.SSNHLR)), sri))
			r.expect(want...)
		}
		inV2 := []string{"begin v2 sendRoutingInfo", "end v2 returnResult"}
		inV3 := []string{"begin v3 sendRoutingInfo", "end v3 returnResult"}
		fallback := append([]string{"begin v3 sendRoutingInfo", "abort v2"}, inV2...)
		call("447700900001", fallback...)
		call("447700900002", inV2...)
		call("441632960001", fallback...)
		time.Sleep(time.Hour)
		call("447700900003", fallback...)

		// Once another HLR has answered for the block, its numbers count singly.
		call("447700900101", inV2...)
		call("447700900101", inV3...)
		call("447700900004", fallback...)
		call("447700900004", inV2...)
		call("447700900102", inV3...)
	})
	simulate(t, "until it refuses that version", func(r *rig) {
		client, peer := r.endpoint(1, gsmmap.Config{}), r.script()
		r.invoke(client, gsmmap.OpSendRoutingInfo, sri)
		peer.offer(gsmmap.ContextLocationInfoRetrieval.In(2))
		peer.reply(tcap.End)
		r.messages()
		r.invoke(client, gsmmap.OpSendRoutingInfo, sri)
		peer.offer(gsmmap.ContextLocationInfoRetrieval)
		r.invoke(client, gsmmap.OpSendRoutingInfo, sri)
		r.expect("begin v2 sendRoutingInfo", "abort v3", "begin v3 sendRoutingInfo")
		peer.reply(tcap.End)
	})
}

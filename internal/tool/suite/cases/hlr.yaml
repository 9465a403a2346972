# The HLR's suite. It plays a GMSC and several VLRs. $who is the subscriber that a case is about.
play:
  gmsc: $play.gmsc
  vlr: $play.vlr
  vlr-abroad: $play.vlr-abroad
  vlr-version-2: $play.vlr-version-2
  vlr-version-1: $play.vlr-version-1
peers:
  hlr: $node
vars:
  who: $subscribers.plain
  at: vlr
  vlr-title: $vlr.global-title
  msrn: 447700900599
  sri: {interrogationType: basicCall}
  speech: {protocolId: ets-300102-1, signalInfo: 04038090a3}
  two-services:
    interrogationType: basicCall
    networkSignalInfo: {protocolId: ets-300102-1, signalInfo: 04038890a6}
    networkSignalInfo2: $speech

# What an HLR may send at any time.
ignore: [reset, forwardCheckSS-Indication]
rules:
  - expect: [insertSubscriberData, deleteSubscriberData, cancelLocation, activateTraceMode]
    then: [send: result]
  - expect: provideSubscriberInfo
    then: [{send: result, value: {subscriberInfo.subscriberState.assumedIdle: true}}]

procedures:
  register:
    - send: updateLocation
      as: $at
      to: hlr
      value: {imsi: $who.imsi, msc-Number: $vlr-title, vlr-Number: $vlr-title}
    - expect: result
  # One of a location update's inserts has that among its services.
  inserted:
    - send: updateLocation
      as: vlr
      to: hlr
      value: {imsi: $who.imsi, msc-Number: $vlr.global-title, vlr-Number: $vlr.global-title}
    - {expect: insertSubscriberData, value: {provisionedSS: {contains: [$service]}}}
    - send: result
    - expect: result
  purge:
    - do: register
    - {send: purgeMS, as: vlr, to: hlr, value: {imsi: $who.imsi, vlr-Number: $vlr.global-title}}
    - expect: result
  ask:
    - send: sendRoutingInfo
      to: hlr
      value: {include: $sri, msisdn: $who.msisdn, gmsc-OrGsmSCF-Address: $gmsc.global-title}
  call:
    - do: register
    - do: ask
  wait-for:
    - send: registerCC-Entry
      as: vlr
      to: hlr
      tcap: {portion.map: {map-open: {destinationReference: {nature: international, plan: landMobile, digits: $who.imsi}}}}
      value:
        ss-Code: ccbs-A
        ccbs-Data:
          ccbs-Feature: {b-subscriberNumber: $destination.msisdn}
          translatedB-Number: $destination.msisdn
          callInfo: {protocolId: gsm-0408, signalInfo: 0401a0}
          networkSignalInfo: $speech
  give-number:
    - {send: result, value: {roamingNumber: $msrn}}
    - {expect: result, value: {extendedRoutingInfo.routingInfo.roamingNumber: $msrn}}
  forwarded:
    - expect: result
      value:
        imsi: $who.imsi
        extendedRoutingInfo.routingInfo.forwardingData: {forwardedToNumber: $who.forwarded-to, forwardingOptions: $reason}

cases:
  - name: gives the VLR's roaming number
    clause: TS 23.018 8.2.2, 8.3.1
    steps:
      - do: call
      - {expect: provideRoamingNumber, as: vlr, value: {imsi: $who.imsi, msc-Number: $vlr.global-title}}
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, value: {imsi: $who.imsi, extendedRoutingInfo.routingInfo.roamingNumber: $msrn}}

  - name: gives the VLR its LMSI back
    clause: TS 23.018 8.3.1
    steps:
      - send: updateLocation
        as: vlr
        to: hlr
        value: {imsi: $who.imsi, msc-Number: $vlr.global-title, vlr-Number: $vlr.global-title, lmsi: 0a0b0c0d}
      - expect: result
      - do: ask
      - {expect: provideRoamingNumber, value: {lmsi: 0a0b0c0d}}
      - do: give-number

  - name: offers no pre-paging that the GMSC lacks
    clause: TS 23.018 8.3.1
    steps:
      - do: call
      - {expect: provideRoamingNumber, value: {pre-pagingSupported: absent}}
      - do: give-number

  - name: passes on the higher layer compatibility
    clause: TS 23.018 8.3.1
    vars:
      sri.networkSignalInfo: {protocolId: ets-300102-1, signalInfo: 04038090a37d029181}
    steps:
      - do: call
      - {expect: provideRoamingNumber, value: {networkSignalInfo.signalInfo: "*7d029181*"}}
      - do: give-number

  - name: unknown subscriber
    clause: TS 23.018 8.2.3
    vars: {who: $subscribers.unknown}
    steps:
      - do: ask
      - expect: error unknownSubscriber

  - name: number changed
    clause: TS 23.018 8.2.3
    vars: {who: $subscribers.number-changed}
    steps:
      - do: ask
      - expect: error numberChanged

  - name: teleservice not provisioned
    clause: TS 23.018 7.2.2.3, 8.2.3
    vars:
      who: $subscribers.no-telephony
      sri.networkSignalInfo: {protocolId: ets-300102-1, signalInfo: 04038090a3}
    steps:
      - do: call
      - expect: error teleserviceNotProvisioned

  - name: bearer service not provisioned
    clause: TS 23.018 7.2.2.3, 8.2.3
    vars:
      # Unrestricted digital, V.110, asynchronous at 9.6 kbit/s.
      sri.networkSignalInfo: {protocolId: ets-300102-1, signalInfo: 04068890214840bb}
    steps:
      - do: call
      - expect: error bearerServiceNotProvisioned

  - name: incoming calls barred by the subscriber
    clause: TS 23.018 7.2.2.3
    vars: {who: $subscribers.barred}
    steps:
      - do: call
      - {expect: error callBarred, value: {extensibleCallBarredParam.callBarringCause: barringServiceActive}}

  - name: incoming calls barred by the operator
    clause: TS 23.018 7.2.2.3
    vars: {who: $subscribers.operator-barred}
    steps:
      - do: call
      - {expect: error callBarred, value: {extensibleCallBarredParam.callBarringCause: operatorBarring}}

  - name: anonymous call rejected
    clause: TS 23.018 8.2.3
    vars:
      who: $subscribers.rejects-anonymous
      # A calling party number whose presentation is restricted.
      sri.additionalSignalInfo: {ext-ProtocolId: ets-300356, signalInfo: 0a080417446123690010}
    steps:
      - do: call
      - {expect: error callBarred, value: {extensibleCallBarredParam.anonymousCallRejection: true}}

  - name: CUG call to a member
    clause: TS 23.018 8.2.2
    vars: {who: $subscribers.cug-member, sri.cug-CheckInfo.cug-Interlock: $who.interlock}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, value: {cug-CheckInfo.cug-Interlock: $who.interlock}}

  - name: CUG call to someone who is no member
    clause: TS 23.018 7.2.2.3
    vars: {sri.cug-CheckInfo.cug-Interlock: 0044ffff}
    steps:
      - do: call
      - {expect: error cug-Reject, value: {cug-RejectCause: subscriberNotMemberOfCUG}}

  - name: CUG call with incoming calls barred within the group
    clause: TS 23.018 7.2.2.3
    vars: {who: $subscribers.cug-incoming-barred, sri.cug-CheckInfo.cug-Interlock: $who.interlock}
    steps:
      - do: call
      - {expect: error cug-Reject, value: {cug-RejectCause: incomingCallsBarredWithinCUG}}

  - name: CUG call for a basic service outside the group
    clause: TS 23.018 7.2.2.3
    vars: {who: $subscribers.cug-other-service, sri.cug-CheckInfo.cug-Interlock: $who.interlock}
    steps:
      - do: call
      - {expect: error cug-Reject, value: {cug-RejectCause: requestedBasicServiceViolatesCUG-Constraints}}

  - name: CUG call that may not be forwarded
    clause: TS 23.018 7.2.2.6, 8.2.3
    vars: {who: $subscribers.cug-forwards, sri.cug-CheckInfo.cug-Interlock: $who.interlock}
    steps:
      - do: call
      - {expect: error cug-Reject, value: {cug-RejectCause: calledPartySS-InteractionViolation}}

  - name: unconditional forwarding
    clause: TS 23.018 7.2.2.10, 8.2.2
    vars: {who: $subscribers.forwards-always}
    steps:
      - do: call
      - {do: forwarded, vars: {reason: "*c"}}

  - name: forwarded too often
    clause: GSM 03.79 9.5.6.6
    vars: {who: $subscribers.forwards-always, sri.numberOfForwarding: 5}
    steps:
      - do: call
      - expect: error forwardingViolation

  - name: no location
    clause: TS 23.018 7.2.2.4
    vars: {who: $subscribers.unregistered}
    steps:
      - do: ask
      - expect: error absentSubscriber

  - name: purged
    clause: TS 23.018 7.2.2.4
    steps:
      - do: purge
      - do: ask
      - expect: error absentSubscriber

  - name: purged, with forwarding on not reachable
    clause: TS 23.018 7.2.2.4, 7.2.2.11
    vars: {who: $subscribers.forwards-conditionally}
    steps:
      - do: purge
      - do: ask
      - {do: forwarded, vars: {reason: "*0"}}

  - name: absent at the VLR
    clause: TS 23.018 7.2.2.5; GSM 03.79 9.5.6.5
    steps:
      - do: call
      - expect: provideRoamingNumber
      - send: error absentSubscriber
      - expect: error absentSubscriber

  - name: absent at the VLR, with forwarding on not reachable
    clause: TS 23.018 7.2.2.5; GSM 03.79 9.5.4.2
    vars: {who: $subscribers.forwards-conditionally}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - send: error absentSubscriber
      - {do: forwarded, vars: {reason: "*0"}}

  - name: the VLR lacks the facility
    clause: TS 23.018 7.2.2.5; GSM 03.79 9.5.6.5
    steps:
      - do: call
      - expect: provideRoamingNumber
      - send: error facilityNotSupported
      - expect: error facilityNotSupported

  - name: the VLR has no roaming number
    clause: TS 23.018 7.2.2.5, 8.2.3
    steps:
      - do: call
      - expect: provideRoamingNumber
      - send: error noRoamingNumberAvailable
      - expect: [error systemFailure, error absentSubscriber]

  - name: the VLR aborts
    clause: TS 29.002 21.2.4
    steps:
      - do: call
      - expect: provideRoamingNumber
      - send: TC-ABORT
      - expect: [error systemFailure, error absentSubscriber]

  - name: the VLR does not answer
    clause: TS 29.002 17.1.2, 21.2.4
    steps:
      - do: register
      - send: sendRoutingInfo
        to: hlr
        dialogue: sri
        value: {msisdn: $who.msisdn, interrogationType: basicCall, gmsc-OrGsmSCF-Address: $gmsc.global-title}
      - expect: provideRoamingNumber
      - {expect: [error systemFailure, error absentSubscriber], dialogue: sri, within: $timers.roaming-number}

  - name: a GMSC of version 2
    clause: TS 29.002 15.2.2, 21.2.4
    needs: options.version-2
    steps:
      - do: register
      - {send: sendRoutingInfo, to: hlr, version: 2, value: {msisdn: $who.msisdn}}
      - expect: provideRoamingNumber
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, version: 2, value: {imsi: $who.imsi, routingInfo.roamingNumber: $msrn}}

  - name: a GMSC of version 1
    clause: TS 29.002 15.2.2, 21.2.4
    needs: options.version-1
    steps:
      - do: register
      - {send: sendRoutingInfo, to: hlr, version: 1, value: {msisdn: $who.msisdn}}
      - expect: provideRoamingNumber
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, tcap: {portion: absent}, value: {imsi: $who.imsi, routingInfo.roamingNumber: $msrn}}

  - name: a GMSC of a version that does not exist
    clause: TS 29.002 15.2.2
    steps:
      - send: sendRoutingInfo
        to: hlr
        version: 9
        value: {msisdn: $who.msisdn, interrogationType: basicCall, gmsc-OrGsmSCF-Address: $gmsc.global-title}
      - {expect: TC-ABORT, version: 1..3, tcap: {portion.diagnostic: "user: application-context-name-not-supported"}}

  - name: a VLR of version 2
    clause: TS 29.002 21.2.4, 25.1.2
    needs: options.version-2
    vars: {at: vlr-version-2, vlr-title: $vlr-version-2.global-title}
    rules:
      - {expect: provideRoamingNumber, version: 3, then: [{send: TC-ABORT, version: 2}]}
    steps:
      - do: call
      - {expect: provideRoamingNumber, version: 2, value: {imsi: $who.imsi}}
      - {send: result, value: $msrn}
      - {expect: result, value: {extendedRoutingInfo.routingInfo.roamingNumber: $msrn}}

  - name: a VLR of version 1
    clause: TS 29.002 15.2.1, 21.2.4
    needs: options.version-1
    vars: {at: vlr-version-1, vlr-title: $vlr-version-1.global-title}
    rules:
      - {expect: provideRoamingNumber, version: 2..3, then: [{send: TC-ABORT, tcap: {cause: incorrectTransactionPortion}}]}
    steps:
      - do: call
      - {expect: provideRoamingNumber, version: 1, value: {imsi: $who.imsi}}
      - {send: result, value: $msrn}
      - {expect: result, value: {extendedRoutingInfo.routingInfo.roamingNumber: $msrn}}

  - name: a mandatory element is missing
    clause: TS 29.002 17.1.2
    steps:
      # The interrogation type alone.
      - {send: sendRoutingInfo, to: hlr, hex: 3003 830100}
      - expect: reject mistypedParameter

  - name: the whole argument is missing
    clause: TS 29.002 17.1.2
    steps:
      - {send: sendRoutingInfo, to: hlr}
      - expect: [error dataMissing, reject mistypedParameter]

  - name: an unknown operation beside a known one
    clause: TS 29.002 15.1
    vars: {who: $subscribers.unknown}
    steps:
      - send: sendRoutingInfo
        to: hlr
        more: true
        value: {msisdn: $who.msisdn, interrogationType: basicCall, gmsc-OrGsmSCF-Address: $gmsc.global-title}
      - send: invoke 120
      - any-order:
          - expect: reject unrecognizedOperation
          - expect: error unknownSubscriber

  - name: an unknown extension
    clause: TS 29.002 17.1.4
    vars: {sri._unknown: 9f7e0101}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - do: give-number

  - name: passes on the GMSC's address and call reference
    clause: GSM 03.79 9.5.3
    needs: options.optimal-routeing
    vars: {sri: {or-Capability: 1, callReferenceNumber: 01020304}}
    steps:
      - do: call
      - expect: provideRoamingNumber
        value: {gmsc-Address: $gmsc.global-title, callReferenceNumber: 01020304, or-Interrogation: absent}
      - do: give-number

  - name: optimal routeing enquiry
    clause: GSM 03.79 9.5.3
    needs: options.optimal-routeing
    vars: {sri: {or-Interrogation: true, or-Capability: 1, callReferenceNumber: 01020304}}
    steps:
      - do: call
      - {expect: provideRoamingNumber, value: {or-Interrogation: true, callReferenceNumber: 01020304}}
      - do: give-number

  - name: optimal routeing that the VLR does not allow
    clause: GSM 03.79 9.5.6.3
    needs: options.optimal-routeing
    vars: {sri: {or-Interrogation: true, or-Capability: 1, callReferenceNumber: 01020304}}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - send: error or-NotAllowed
      - expect: error or-NotAllowed

  - name: optimal routeing that the charging rules do not allow
    clause: GSM 03.79 9.1, 9.5.6.3
    needs: options.optimal-routeing
    vars:
      at: vlr-abroad
      vlr-title: $vlr-abroad.global-title
      sri: {or-Interrogation: true, or-Capability: 1, callReferenceNumber: 01020304}
    steps:
      - do: call
      - {expect: provideSubscriberInfo, value: {imsi: $who.imsi, requestedInfo.subscriberState: true}}
      - {send: result, value: {subscriberInfo.subscriberState.assumedIdle: true}}
      - expect: error or-NotAllowed

  - name: forwarding enquiry on busy
    clause: GSM 03.79 9.5.5.1
    needs: options.forwarding-interrogation
    vars:
      who: $subscribers.forwards-conditionally
      sri: &enquiry {interrogationType: forwarding, or-Capability: 1, forwardingReason: busy, basicServiceGroup.ext-Teleservice: 11}
    steps:
      - do: call
      - {do: forwarded, vars: {reason: "*4"}}

  - name: forwarding enquiry on no reply
    clause: GSM 03.79 9.5.5.3
    needs: options.forwarding-interrogation
    vars: {who: $subscribers.forwards-conditionally, sri: {<<: *enquiry, forwardingReason: noReply}}
    steps:
      - do: call
      - {do: forwarded, vars: {reason: "*8"}}

  - name: forwarding enquiry on busy, without that forwarding
    clause: GSM 03.79 9.5.6.7
    needs: options.forwarding-interrogation
    vars: {sri: *enquiry}
    steps:
      - do: call
      - expect: error busySubscriber

  - name: forwarding enquiry on not reachable, without that forwarding
    clause: GSM 03.79 9.5.6.8
    needs: options.forwarding-interrogation
    vars: {sri: {<<: *enquiry, forwardingReason: notReachable}}
    steps:
      - do: call
      - expect: error absentSubscriber

  - name: forwarding enquiry on no reply, without that forwarding
    clause: GSM 03.79 9.5.6.9
    needs: options.forwarding-interrogation
    vars: {sri: {<<: *enquiry, forwardingReason: noReply}}
    steps:
      - do: call
      - expect: error noSubscriberReply

  - name: forwarding enquiry without a reason
    clause: TS 23.018 7.2.2.2; TS 29.002 17.1.2
    needs: options.forwarding-interrogation
    vars: {sri: {interrogationType: forwarding, or-Capability: 1, basicServiceGroup.ext-Teleservice: 11}}
    steps:
      - do: call
      - expect: error dataMissing

  - name: location update
    clause: TS 29.002 8.1.2.3, 19.1.1.5
    steps:
      - send: updateLocation
        as: vlr
        to: hlr
        value: {imsi: $who.imsi, msc-Number: $vlr.global-title, vlr-Number: $vlr.global-title}
      - {expect: insertSubscriberData, value: {msisdn: $who.msisdn}}
      - send: result
      - {expect: result, value: {hlr-Number: present}}

  - name: location update of an unknown subscriber
    clause: TS 29.002 8.1.2.3
    vars: {who: $subscribers.unknown}
    steps:
      - send: updateLocation
        as: vlr
        to: hlr
        value: {imsi: $who.imsi, msc-Number: $vlr.global-title, vlr-Number: $vlr.global-title}
      - expect: error unknownSubscriber

  - name: cancels the location at the old VLR
    clause: TS 29.002 8.1.3.1, 19.1.2.2
    steps:
      - do: register
      - send: updateLocation
        as: vlr-abroad
        to: hlr
        dialogue: new
        value: {imsi: $who.imsi, msc-Number: $vlr-abroad.global-title, vlr-Number: $vlr-abroad.global-title}
      - any-order:
          - expect: cancelLocation
            as: vlr
            value: {one-of: [identity.imsi: $who.imsi, identity.imsi-WithLMSI.imsi: $who.imsi]}
            then: [send: result]
          - {expect: result, dialogue: new}

  - name: restores the VLR's data
    clause: TS 23.018 8.3.8; TS 29.002 8.10.3.1
    steps:
      - do: register
      - {send: restoreData, as: vlr, to: hlr, dialogue: restore, value: {imsi: $who.imsi}}
      - {expect: insertSubscriberData, dialogue: restore, value: {msisdn: $who.msisdn}}
      - send: result
      - {expect: result, value: {hlr-Number: present}}

  - name: restores nothing of an unknown subscriber
    clause: TS 23.018 8.3.9
    vars: {who: $subscribers.unknown}
    steps:
      - {send: restoreData, as: vlr, to: hlr, value: {imsi: $who.imsi}}
      - expect: error unknownSubscriber

  - name: restores nothing at a VLR where the subscriber is not
    clause: TS 29.002 8.10.3.1
    steps:
      - do: register
      - {send: restoreData, as: vlr-abroad, to: hlr, value: {imsi: $who.imsi}}
      - expect: error systemFailure

  - name: gives no more authentication vectors than asked for
    clause: TS 29.002 8.5.2.3
    steps:
      - {send: sendAuthenticationInfo, as: vlr, to: hlr, value: {imsi: $who.imsi, numberOfRequestedVectors: 1}}
      - expect: result
        value: {authenticationSetList: {one-of: [tripletList: [present], quintupletList: [present]]}}

  - name: gives no authentication vectors for an unknown subscriber
    clause: TS 29.002 8.5.2.3
    vars: {who: $subscribers.unknown}
    steps:
      - {send: sendAuthenticationInfo, as: vlr, to: hlr, value: {imsi: $who.imsi, numberOfRequestedVectors: 1}}
      - expect: error unknownSubscriber

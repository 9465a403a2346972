# The GMSC's suite. It plays the calling exchange, the HLR and the visited MSC.
# The call "in" is the caller's, and "out" and "onward" are those that the GMSC makes.
play:
  exchange: $play.exchange
  hlr: $play.hlr
  vmsc: $play.vmsc
peers:
  gmsc: $node
vars:
  called: $numbers.msisdn
  imsi: 001010000000301
  iam: {callingPartyNumber: $numbers.caller}
  sri: {}
  ack: {}
  rch: {basicServiceGroup.ext-Teleservice: 11, imsi: $imsi, forwardingData: {forwardedToNumber: $numbers.forwarded-to, forwardingOptions: 24}}

# A GMSC may tell the caller of progress at any time.
ignore: [ACM, CPG]

procedures:
  dial:
    - {send: IAM, to: gmsc, call: in, value: {include: $iam, calledPartyNumber: $called}}
  call:
    - do: dial
    - {expect: sendRoutingInfo, value: {include: $sri, msisdn: $called}}
  route:
    - send: result
      value: {include: $ack, imsi: $imsi, extendedRoutingInfo.routingInfo.roamingNumber: $numbers.roaming, vmsc-Address: $vmsc.global-title}
    - {expect: IAM, call: out, value: {calledPartyNumber: $numbers.roaming}}
  answer:
    - send: ACM
    - send: ANM
    - {expect: [ANM, CON], call: in}
  route-with-reference:
    - do: dial
    - {expect: sendRoutingInfo, value: $sri, take: {reference: callReferenceNumber}}
    - do: route
  resume:
    - do: route-with-reference
    - send: resumeCallHandling
      as: vmsc
      to: gmsc
      dialogue: rch
      value: {include: $rch, callReferenceNumber: $reference, allInformationSent: true}
  resumed:
    - {expect: result, dialogue: rch}
    - {expect: REL, call: out}
    - {expect: IAM, call: onward, value: {calledPartyNumber: $numbers.forwarded-to}}
    - do: answer

cases:
  - name: routes a call to the roaming number
    clause: TS 23.018 5.2, 8.2.1
    steps:
      - do: dial
      - expect: sendRoutingInfo
        value: {msisdn: $called, interrogationType: basicCall, numberOfForwarding: absent, cug-CheckInfo: absent, alertingPattern: absent}
      - do: route
      - send: ACM
      - {expect: ACM, call: in}
      - {send: ANM, call: out}
      - {expect: ANM, call: in}

  - name: a call that is answered at once
    clause: TS 23.018 7.2.1.5
    steps:
      - do: call
      - do: route
      - send: CON
      - {expect: [CON, ANM], call: in}

  - name: the caller releases
    clause: GSM 03.79 9.4.6
    steps:
      - do: call
      - do: route
      - do: answer
      - {send: REL, call: in}
      - {expect: RLC, call: in}
      - {expect: REL, call: out}

  - name: the visited MSC releases
    clause: GSM 03.79 9.4.6
    steps:
      - do: call
      - do: route
      - {send: REL, value: {causeIndicators: 17}}
      - {expect: RLC, call: out}
      - {expect: REL, call: in}

  - name: the caller releases before the HLR answers
    clause: TS 23.018 7.2.1.2
    steps:
      - do: call
      - send: REL
      - expect: RLC
      - send: result
        value: {imsi: $imsi, extendedRoutingInfo.routingInfo.roamingNumber: $numbers.roaming, vmsc-Address: $vmsc.global-title}
      # It must neither route the call, nor send ReleaseResources, which the HLR has not offered.
      - silence: 1s

  - name: gives back a roaming number that it does not use
    clause: TS 23.018 7.2.1.2, 8.8.1
    needs: options.release-resources
    steps:
      - do: call
      - send: REL
      - expect: RLC
      - send: result
        value:
          imsi: $imsi
          extendedRoutingInfo.routingInfo.roamingNumber: $numbers.roaming
          vmsc-Address: $vmsc.global-title
          releaseResourcesSupported: true
      - {expect: releaseResources, as: vmsc, value: {msrn: $numbers.roaming}}
      - send: result

  - name: tells the HLR how often the call has been forwarded
    clause: TS 23.018 8.2.1
    vars:
      iam: {redirectingNumber: $numbers.caller, redirectionInformation: {indicator: 3, counter: 2, reason: 3}}
      sri: {numberOfForwarding: 2}
    steps:
      - do: call
      - do: route

  - name: tells the HLR the bearer capability
    clause: TS 23.018 8.2.1
    vars:
      iam.userServiceInformation: {capability: 0, rate: 16, layer1: 3}
      sri.networkSignalInfo.signalInfo: "*04038090a3*"
    steps:
      - do: call
      - do: route

  - name: tells the HLR the closed user group
    clause: TS 23.018 8.2.1
    needs: options.cug
    vars:
      iam: {optionalForwardCallIndicators.cug: 2, cugInterlockCode: {network: 0044, code: 1}}
      sri.cug-CheckInfo: {cug-Interlock: 00440001, cug-OutgoingAccess: true}
    steps:
      - do: call
      - do: route

  - name: forwards a call as the HLR says
    clause: TS 23.018 7.2.1.1; GSM 03.79 9.4.3
    steps:
      - do: call
      - send: result
        value: {imsi: $imsi, extendedRoutingInfo.routingInfo.forwardingData: {forwardedToNumber: $numbers.forwarded-to, forwardingOptions: 6c}}
      - {expect: IAM, call: out, value: {calledPartyNumber: $numbers.forwarded-to}}
      - do: answer

  - name: absent subscriber
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error absentSubscriber
      - {expect: REL, value: {causeIndicators: $causes.absent-subscriber}}

  - name: bearer service not provisioned
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error bearerServiceNotProvisioned
      - {expect: REL, value: {causeIndicators: $causes.bearer-service-not-provisioned}}

  - name: busy subscriber
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error busySubscriber
      - {expect: REL, value: {causeIndicators: $causes.busy-subscriber}}

  - name: call barred by the operator
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - {send: error callBarred, value: {extensibleCallBarredParam.callBarringCause: operatorBarring}}
      - {expect: REL, value: {causeIndicators: $causes.call-barred-odb}}

  - name: call barred by the subscriber
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - {send: error callBarred, value: {extensibleCallBarredParam.callBarringCause: barringServiceActive}}
      - {expect: REL, value: {causeIndicators: $causes.call-barred-ss}}

  - name: CUG reject for an interaction with a service
    clause: TS 23.018 7.2.1.1, table 1
    needs: options.cug
    steps:
      - do: call
      - {send: error cug-Reject, value: {cug-RejectCause: calledPartySS-InteractionViolation}}
      - {expect: REL, value: {causeIndicators: $causes.cug-ss-interaction}}

  - name: CUG reject for incoming calls barred
    clause: TS 23.018 7.2.1.1, table 1
    needs: options.cug
    steps:
      - do: call
      - {send: error cug-Reject, value: {cug-RejectCause: incomingCallsBarredWithinCUG}}
      - {expect: REL, value: {causeIndicators: $causes.cug-incoming-calls-barred}}

  - name: CUG reject for no member
    clause: TS 23.018 7.2.1.1, table 1
    needs: options.cug
    steps:
      - do: call
      - {send: error cug-Reject, value: {cug-RejectCause: subscriberNotMemberOfCUG}}
      - {expect: REL, value: {causeIndicators: $causes.cug-not-member}}

  - name: CUG reject for the basic service
    clause: TS 23.018 7.2.1.1, table 1
    needs: options.cug
    steps:
      - do: call
      - {send: error cug-Reject, value: {cug-RejectCause: requestedBasicServiceViolatesCUG-Constraints}}
      - {expect: REL, value: {causeIndicators: $causes.cug-basic-service}}

  - name: data missing
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error dataMissing
      - {expect: REL, value: {causeIndicators: $causes.data-missing}}

  - name: facility not supported
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error facilityNotSupported
      - {expect: REL, value: {causeIndicators: $causes.facility-not-supported}}

  - name: forwarding violation
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error forwardingViolation
      - {expect: REL, value: {causeIndicators: $causes.forwarding-violation}}

  - name: number changed
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error numberChanged
      - {expect: REL, value: {causeIndicators: $causes.number-changed}}

  - name: system failure
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error systemFailure
      - {expect: REL, value: {causeIndicators: $causes.system-failure}}

  - name: teleservice not provisioned
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error teleserviceNotProvisioned
      - {expect: REL, value: {causeIndicators: $causes.teleservice-not-provisioned}}

  - name: unexpected data value
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error unexpectedDataValue
      - {expect: REL, value: {causeIndicators: $causes.unexpected-data-value}}

  - name: unknown subscriber
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - send: error unknownSubscriber
      - {expect: REL, value: {causeIndicators: $causes.unknown-subscriber}}

  - name: unknown subscriber with a mismatch in the portability database
    clause: TS 23.018 7.2.1.1, table 1
    steps:
      - do: call
      - {send: error unknownSubscriber, value: {unknownSubscriberDiagnostic: npdbMismatch}}
      - {expect: REL, value: {causeIndicators: $causes.npdb-mismatch}}

  - name: call barred as anonymous
    clause: TS 23.018 7.2.1.1, table 1
    needs: options.anonymous-call-rejection
    vars: {iam.callingPartyNumber: {digits: $numbers.caller, presentation: 1}}
    steps:
      - do: call
      - {send: error callBarred, value: {extensibleCallBarredParam: {callBarringCause: barringServiceActive, anonymousCallRejection: true}}}
      - {expect: [ACM, CPG], value: {causeIndicators: 24}}
      - {expect: REL, value: {causeIndicators: $causes.call-barred-acr}, within: 30s}

  - name: the HLR aborts
    clause: GSM 03.79 9.4.5, 9.4.8.1
    steps:
      - do: call
      - send: TC-ABORT
      - expect: REL

  - name: the HLR rejects the operation
    clause: GSM 03.79 9.4.5, 9.4.8.1
    steps:
      - do: call
      - send: reject mistypedParameter
      - expect: REL

  - name: the HLR does not answer
    clause: TS 29.002 17.1.2, 21.2.2
    steps:
      - do: call
      - {expect: REL, within: $timers.routeing-information}

  - name: the HLR's answer has no routeing information
    clause: GSM 03.79 9.4.8.2.4
    steps:
      - do: call
      - {send: result, value: {imsi: $imsi}}
      - expect: REL

  - name: the HLR's answer has an unknown extension
    clause: TS 29.002 17.1.4
    vars: {ack._unknown: 9f7e0101}
    steps:
      - do: call
      - do: route

  - name: optimal routeing to a roaming number
    clause: GSM 03.79 9.4.2, 9.4.8
    vars: {called: $numbers.foreign-msisdn, sri.or-Interrogation: true}
    steps:
      - do: call
      - do: route
      - do: answer

  - name: optimal routeing that the HLR does not allow
    clause: GSM 03.79 9.4.8.1
    vars: {called: $numbers.foreign-msisdn}
    steps:
      - do: call
      - send: error or-NotAllowed
      - {expect: IAM, value: {calledPartyNumber: $called}}

  - name: optimal routeing with a failure that is not fatal
    clause: GSM 03.79 9.4.8.1
    vars: {called: $numbers.foreign-msisdn}
    steps:
      - do: call
      - send: error systemFailure
      - {expect: IAM, value: {calledPartyNumber: $called}}

  - name: optimal routeing with a fatal failure
    clause: GSM 03.79 9.4.8.1
    vars: {called: $numbers.foreign-msisdn}
    steps:
      - do: call
      - send: error unknownSubscriber
      - {expect: REL, value: {causeIndicators: $causes.unknown-subscriber}}

  - name: optimal routeing of early forwarding to the GMSC's country
    clause: GSM 03.79 9.4.8.2.2, 9.4.9
    vars: {called: $numbers.foreign-msisdn}
    steps:
      - do: call
      - send: result
        value: {imsi: $imsi, extendedRoutingInfo.routingInfo.forwardingData: {forwardedToNumber: $numbers.forwarded-to, forwardingOptions: 6c}}
      - {expect: IAM, value: {calledPartyNumber: $numbers.forwarded-to}}

  - name: no optimal routeing of early forwarding to a third country
    clause: GSM 03.79 9.4.8.2.2, 9.4.9
    vars: {called: $numbers.foreign-msisdn}
    steps:
      - do: call
      - send: result
        value: {imsi: $imsi, extendedRoutingInfo.routingInfo.forwardingData: {forwardedToNumber: $numbers.third-country, forwardingOptions: 6c}}
      - {expect: IAM, value: {calledPartyNumber: $called}}

  - name: late forwarding
    clause: GSM 03.79 9.4.4.1
    needs: options.optimal-routeing
    steps:
      - do: resume
      - do: resumed

  - name: late forwarding in two segments
    clause: TS 29.002 21.3.3
    needs: options.optimal-routeing
    steps:
      - do: route-with-reference
      - {send: resumeCallHandling, as: vmsc, to: gmsc, dialogue: rch, value: {include: $rch, callReferenceNumber: $reference}}
      - {expect: result, tcap: continue}
      - {send: resumeCallHandling, value: {msisdn: $called, allInformationSent: true}}
      - do: resumed

  - name: late forwarding to a third country
    clause: GSM 03.79 9.4.4.2
    needs: options.optimal-routeing
    vars: {rch.forwardingData.forwardedToNumber: $numbers.third-country}
    steps:
      - do: resume
      - expect: error or-NotAllowed
      - {send: ACM, call: out}
      - send: ANM
      - {expect: [ANM, CON], call: in}

  - name: late forwarding with an enquiry to the HLR
    clause: GSM 03.79 9.4.4
    needs: options.optimal-routeing
    vars: {ack.forwardingInterrogationRequired: true, rch.forwardingData.forwardedToNumber: $numbers.second-roaming}
    steps:
      - do: resume
      - {expect: sendRoutingInfo, value: {interrogationType: forwarding, forwardingReason: busy, basicServiceGroup: present}}
      - send: result
        value: {imsi: $imsi, extendedRoutingInfo.routingInfo.forwardingData: {forwardedToNumber: $numbers.forwarded-to, forwardingOptions: 24}}
      - do: resumed

  - name: late forwarding that the HLR refuses
    clause: GSM 03.79 9.4.4.2
    needs: options.optimal-routeing
    vars: {ack.forwardingInterrogationRequired: true}
    steps:
      - do: resume
      - {expect: sendRoutingInfo, value: {interrogationType: forwarding}}
      - send: error busySubscriber
      - {expect: error forwardingFailed, dialogue: rch}
      - {expect: REL, call: out}
      - {expect: REL, call: in}

  - name: late forwarding of a call that it does not have
    clause: GSM 03.79 10.4.3; TS 29.002 21.3.3
    needs: options.optimal-routeing
    steps:
      - send: resumeCallHandling
        as: vmsc
        to: gmsc
        value: {include: $rch, callReferenceNumber: ffffffffffffffff, allInformationSent: true}
      - expect: error

  - name: roaming retry
    clause: TS 23.018 5.2.1
    needs: options.roaming-retry
    vars: {sri.mtRoamingRetrySupported: true}
    steps:
      - do: route-with-reference
      - send: resumeCallHandling
        as: vmsc
        to: gmsc
        value: {callReferenceNumber: $reference, imsi: $imsi, mtRoamingRetry: true, allInformationSent: true}
      - expect: result
      - {expect: REL, call: out}
      - {expect: sendRoutingInfo, value: {msisdn: $called}}
      - {send: result, value: {imsi: $imsi, extendedRoutingInfo.routingInfo.roamingNumber: $numbers.second-roaming}}
      - {expect: IAM, value: {calledPartyNumber: $numbers.second-roaming}}
      - do: answer

  - name: an HLR of version 2
    clause: TS 29.002 21.2.2, 25.1.2
    needs: options.version-2
    vars: {called: $numbers.msisdn-version-2}
    rules:
      - {expect: sendRoutingInfo, version: 3, then: [{send: TC-ABORT, version: 2}]}
    steps:
      - do: dial
      - {expect: sendRoutingInfo, version: 2, value: {msisdn: $called}}
      - {send: result, value: {imsi: $imsi, routingInfo.roamingNumber: $numbers.roaming}}
      - {expect: IAM, value: {calledPartyNumber: $numbers.roaming}}

  - name: an HLR of version 1
    clause: TS 29.002 15.2.1, 21.2.2
    needs: options.version-1
    vars: {called: $numbers.msisdn-version-1}
    rules:
      - {expect: sendRoutingInfo, version: 2..3, then: [{send: TC-ABORT, tcap: {cause: incorrectTransactionPortion}}]}
    steps:
      - do: dial
      - {expect: sendRoutingInfo, version: 1, value: {msisdn: $called}}
      - {send: result, value: {imsi: $imsi, routingInfo.roamingNumber: $numbers.roaming}}
      - {expect: IAM, value: {calledPartyNumber: $numbers.roaming}}

# The suite of a node that is both GMSC and MSC/VLR. It plays the calling exchange and the HLR.
play:
  exchange: $play.exchange
  hlr: $play.hlr
peers:
  both: $node
vars:
  who: $subscribers.answers
  data: {}

ignore: [ACM, CPG]
rules:
  - {expect: [sendAuthenticationInfo, readyForSM, purgeMS], then: [send: result]}
  - expect: [restoreData, updateLocation]
    then:
      - send: insertSubscriberData
        value: {include: $data, msisdn: $who.msisdn, category: 0a, subscriberStatus: serviceGranted, teleserviceList: [11]}
      - expect: result
      - {send: result, value: {hlr-Number: $hlr.global-title}}

procedures:
  dial:
    - {send: cancelLocation, as: hlr, to: both, value: {identity.imsi: $who.imsi, cancellationType: updateProcedure}}
    - expect: result
    - {send: IAM, to: both, call: in, value: {calledPartyNumber: $who.msisdn}}
  # The HLR asks the node that has asked it, and passes on what would let the MSC hand the call back.
  call:
    - do: dial
    - {expect: sendRoutingInfo, dialogue: sri, value: {msisdn: $who.msisdn}, take: {reference: callReferenceNumber}}
    - send: provideRoamingNumber
      as: hlr
      to: both
      dialogue: prn
      value: {imsi: $who.imsi, msc-Number: $node.global-title, gmsc-Address: $node.global-title, callReferenceNumber: $reference}
    - {expect: result, dialogue: prn, take: {msrn: roamingNumber}}
    - {send: result, dialogue: sri, value: {imsi: $who.imsi, extendedRoutingInfo.routingInfo.roamingNumber: $msrn, vmsc-Address: $node.global-title}}

cases:
  - name: completes a call to a handset of its own
    clause: TS 23.018 5.2, 5.3
    steps:
      - do: call
      - {expect: [ANM, CON], call: in}
      - {silence: 300ms}

  - name: gives the caller its own MSC's cause
    clause: TS 23.018 7.3.1.1, table 2
    vars: {who: $subscribers.busy}
    steps:
      - do: call
      - {expect: REL, call: in, value: {causeIndicators: $causes.busy-subscriber}}

  - name: forwards a call for a handset of its own
    clause: TS 23.018 7.3.2.6; GSM 03.79 9.7.2.2
    vars:
      who: $subscribers.busy
      data.provisionedSS:
        - forwardingInfo: {ss-Code: cfb, forwardingFeatureList: [{ss-Status: 07, forwardedToNumber: $numbers.forwarded-to, forwardingOptions: 24}]}
    steps:
      - do: call
      - {expect: IAM, call: out, value: {calledPartyNumber: $numbers.forwarded-to, redirectionInformation: {reason: 1, counter: 1}}}
      - send: ACM
      - send: ANM
      - {expect: [ANM, CON], call: in}

  - name: routes a call to another MSC
    clause: TS 23.018 5.2
    steps:
      - do: dial
      - {expect: sendRoutingInfo, value: {msisdn: $who.msisdn}}
      - {send: result, value: {imsi: $who.imsi, extendedRoutingInfo.routingInfo.roamingNumber: $numbers.roaming}}
      - {expect: IAM, call: out, value: {calledPartyNumber: $numbers.roaming}}
      - send: ACM
      - send: ANM
      - {expect: [ANM, CON], call: in}

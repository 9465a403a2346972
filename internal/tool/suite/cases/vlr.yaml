# The MSC/VLR's suite. It plays the HLR and the GMSC. A case first cancels its subscriber's
# location, so that the VLR restores the record, and gets the data that the case is about.
play:
  hlr: $play.hlr
  gmsc: $play.gmsc
peers:
  vlr: $node
vars:
  who: $subscribers.answers
  data: {}
  prn: {}
  iam: {callingPartyNumber: $numbers.caller}
  with-reference: {gmsc-Address: $gmsc.global-title, callReferenceNumber: 01020304}
  forwarding: {ss-Status: 07, forwardedToNumber: $numbers.forwarded-to}
  on-busy:
    provisionedSS: [forwardingInfo: {ss-Code: cfb, forwardingFeatureList: [{include: $forwarding, forwardingOptions: 24}]}]
  with-multiparty:
    provisionedSS: [ss-Data: {ss-Code: cw, ss-Status: 05}, ss-Data: {ss-Code: hold, ss-Status: 05}, ss-Data: {ss-Code: multiPTY, ss-Status: 05}]
  with-transfer:
    provisionedSS: [ss-Data: {ss-Code: cw, ss-Status: 05}, ss-Data: {ss-Code: hold, ss-Status: 05}, ss-Data: {ss-Code: ect, ss-Status: 05}]

ignore: [ACM, CPG]
rules:
  - {expect: [sendAuthenticationInfo, readyForSM, purgeMS], then: [send: result]}
  - expect: [restoreData, updateLocation]
    then: [do: insert]

procedures:
  cancel:
    - {send: cancelLocation, to: vlr, value: {identity.imsi: $who.imsi, cancellationType: updateProcedure}}
    - expect: result
  insert:
    - send: insertSubscriberData
      value: {include: $data, msisdn: $who.msisdn, category: 0a, subscriberStatus: serviceGranted, teleserviceList: [11]}
    - expect: result
    - {send: result, value: {hlr-Number: $hlr.global-title}}
  ask:
    - {send: provideRoamingNumber, to: vlr, dialogue: prn, value: {include: $prn, imsi: $who.imsi, msc-Number: $node.global-title}}
  restore:
    - do: cancel
    - do: ask
    - any-order:
        - {expect: result, dialogue: prn, take: {msrn: roamingNumber}}
        - {expect: restoreData, value: {imsi: $who.imsi}, then: [do: insert]}
  dial:
    - {send: IAM, as: gmsc, to: vlr, call: in, value: {include: $iam, calledPartyNumber: $msrn}}
  call:
    - do: restore
    - do: dial
  forwarded:
    - {expect: IAM, call: out, value: {calledPartyNumber: $numbers.forwarded-to}, within: $limit}
    - send: ACM
    - send: ANM
    - {expect: [ANM, CON], call: in}
  # The handset holds the call "in", and takes the call "second".
  two-calls:
    - do: call
    - expect: [ANM, CON]
    - do: ask
    - {expect: result, take: {second: roamingNumber}}
    - {send: IAM, as: gmsc, to: vlr, call: second, value: {calledPartyNumber: $second}}
    - {expect: CPG, call: in, value: {genericNotification: {contains: [121]}}}
    - {expect: [ANM, CON], call: second}
  joined:
    - do: two-calls
    - {expect: CPG, call: in, value: {genericNotification: {contains: [66]}}}
    - {expect: CPG, call: second, value: {genericNotification: {contains: [66]}}}
  no-loop:
    - {send: LOP, value: {callTransferReference: $reference, loopPreventionIndicators: 03}}
  # The handset turns up at another VLR while it is paged, as it may after CS fallback.
  falls-back:
    - do: call
    - wait: 300ms
    - {send: cancelLocation, to: vlr, dialogue: cl, value: {include: $moved, identity.imsi: $who.imsi, cancellationType: updateProcedure}}
    - {expect: result, dialogue: cl}
  locate:
    - do: call
    - expect: [ANM, CON]
    - send: REL
    - expect: RLC
    - {send: provideSubscriberInfo, to: vlr, value: {imsi: $who.imsi, requestedInfo: {include: $wanted, locationInformation: true}}}

cases:
  - name: restores a record that it lacks
    clause: TS 23.018 7.2.3.2, 8.3.7; TS 29.002 8.10.3.1
    steps:
      - do: restore

  - name: gives a roaming number for a subscriber that it knows
    clause: TS 23.018 7.2.3.1, 8.3.2
    steps:
      - do: call
      - expect: [ANM, CON]
      - send: REL
      - expect: RLC
      - do: ask
      - {expect: result, value: {roamingNumber: present}}

  - name: completes a call
    clause: TS 23.018 5.3, 7.3.1.4
    steps:
      - do: call
      - expect: [ANM, CON]
      - {silence: 300ms, call: in}
      - send: REL
      - expect: RLC

  - name: gives no roaming number for a detached subscriber
    clause: TS 23.018 8.3.3
    vars: {who: $subscribers.detached}
    steps:
      - do: ask
      - expect: error absentSubscriber

  - name: an HLR of version 2
    clause: TS 29.002 15.2.2, 21.2.5
    needs: options.version-2
    steps:
      - do: restore
      - {send: provideRoamingNumber, to: vlr, version: 2, value: {imsi: $who.imsi, msc-Number: $node.global-title}}
      - {expect: result, version: 2, take: {msrn: value}}
      - do: dial
      - expect: [ANM, CON]

  - name: an HLR of version 1
    clause: TS 29.002 15.2.2, 21.2.5
    needs: options.version-1
    steps:
      - do: restore
      - {send: provideRoamingNumber, to: vlr, version: 1, value: {imsi: $who.imsi}}
      - {expect: result, tcap: {portion: absent}, take: {msrn: value}}
      - do: dial
      - expect: [ANM, CON]

  - name: an HLR of a version that does not exist
    clause: TS 29.002 15.2.2
    steps:
      - {send: provideRoamingNumber, to: vlr, version: 9, value: {imsi: $who.imsi, msc-Number: $node.global-title}}
      - {expect: TC-ABORT, version: 1..3, tcap: {portion.diagnostic: "user: application-context-name-not-supported"}}

  - name: a mandatory element is missing
    clause: TS 29.002 17.1.2
    steps:
      - {send: provideRoamingNumber, to: vlr, hex: 3000}
      - expect: reject mistypedParameter

  - name: an unknown extension
    clause: TS 29.002 17.1.4
    vars: {prn._unknown: 9f7e0101}
    steps:
      - do: restore

  - name: says that a subscriber is idle, and where
    clause: TS 23.018 7.2.3.3, 8.3.5
    steps:
      - do: call
      - expect: [ANM, CON]
      - send: REL
      - expect: RLC
      - wait: 500ms
      - {send: provideSubscriberInfo, to: vlr, value: {imsi: $who.imsi, requestedInfo: {locationInformation: true, subscriberState: true}}}
      - {expect: result, value: {subscriberInfo: {subscriberState.assumedIdle: true, locationInformation: present}}}

  - name: says that a subscriber is busy, and no more than is asked
    clause: TS 23.018 8.3.5
    steps:
      - do: call
      - expect: [ANM, CON]
      - {send: provideSubscriberInfo, to: vlr, value: {imsi: $who.imsi, requestedInfo.subscriberState: true}}
      - {expect: result, value: {subscriberInfo: {subscriberState.camelBusy: true, locationInformation: absent, imei: absent}}}

  - name: says that a subscriber is detached
    clause: TS 23.018 8.3.5
    vars: {who: $subscribers.detached}
    steps:
      - {send: provideSubscriberInfo, to: vlr, value: {imsi: $who.imsi, requestedInfo.subscriberState: true}}
      - {expect: result, value: {subscriberInfo.subscriberState.netDetNotReachable: imsiDetached}}

  - name: an enquiry that asks for nothing
    clause: TS 23.018 7.2.3.3
    steps:
      - {send: provideSubscriberInfo, to: vlr, value: {imsi: $who.imsi, requestedInfo: {}}}
      - expect: error dataMissing

  - name: absent subscriber
    clause: TS 23.018 7.3.1.1, table 2
    vars: {who: $subscribers.silent}
    steps:
      - do: call
      - {expect: REL, value: {causeIndicators: $causes.absent-subscriber}, within: $timers.paging}

  - name: busy subscriber
    clause: TS 23.018 7.3.1.1, table 2
    vars: {who: $subscribers.busy}
    steps:
      - do: call
      - {expect: REL, value: {causeIndicators: $causes.busy-subscriber}}

  - name: no subscriber reply
    clause: TS 23.018 7.3.1.1, table 2
    vars: {who: $subscribers.rings}
    steps:
      - do: call
      - expect: ACM
      - {expect: REL, value: {causeIndicators: $causes.no-subscriber-reply}, within: $timers.ringing}

  - name: forwarding violation
    clause: TS 23.018 7.3.1.1, table 2
    vars:
      who: $subscribers.busy
      data: $on-busy
      iam: {redirectingNumber: $numbers.caller, redirectionInformation: {indicator: 3, counter: 5, reason: 3}}
    steps:
      - do: call
      - {expect: REL, value: {causeIndicators: $causes.forwarding-violation}}

  - name: CUG reject for an interaction with forwarding
    clause: TS 23.018 7.3.1.1, table 2
    needs: options.cug
    vars:
      who: $subscribers.busy
      data.provisionedSS:
        - forwardingInfo: {ss-Code: cfb, forwardingFeatureList: [{include: $forwarding, forwardingOptions: 24}]}
        - cug-Info:
            cug-SubscriptionList: [{cug-Index: 1, cug-Interlock: 00440001, intraCUG-Options: cugOG-CallBarred}]
            cug-FeatureList: [{interCUG-Restrictions: 00}]
      iam: {optionalForwardCallIndicators.cug: 3, cugInterlockCode: {network: 0044, code: 1}}
    steps:
      - do: call
      - {expect: REL, value: {causeIndicators: $causes.cug-ss-interaction}}

  - name: impossible call completion, or system failure
    clause: TS 23.018 7.3.1.1, table 2
    steps:
      - do: cancel
      - do: ask
      - any-order:
          - {expect: result, dialogue: prn, take: {msrn: roamingNumber}}
          - {expect: restoreData, then: [send: error systemFailure]}
      - do: dial
      # A VLR may count this as any of three rows, for which the table has one cause.
      - expect: REL
        value: {causeIndicators: {one-of: [$causes.impossible-call-completion, $causes.system-failure, $causes.unallocated-roaming-number]}}
        within: $timers.paging

  - name: unallocated roaming number
    clause: TS 23.018 7.3.1.1, table 2
    steps:
      - {do: dial, vars: {msrn: $numbers.unallocated-roaming}}
      - {expect: REL, value: {causeIndicators: $causes.unallocated-roaming-number}}

  - name: a roaming number serves one call
    clause: TS 23.018 7.3.2.1
    steps:
      - do: call
      - expect: [ANM, CON]
      - send: REL
      - expect: RLC
      - do: dial
      - {expect: REL, value: {causeIndicators: $causes.unallocated-roaming-number}}

  - name: a roaming number that has been given back
    clause: TS 23.018 8.8.1; TS 29.002 21.10
    needs: options.release-resources
    steps:
      - do: restore
      - {send: releaseResources, as: gmsc, to: vlr, value: {msrn: $msrn}}
      - expect: result
      - do: dial
      - {expect: REL, value: {causeIndicators: $causes.unallocated-roaming-number}}

  - name: a call for a subscriber whose location has been cancelled
    clause: TS 23.018 7.3.2.1
    steps:
      - do: restore
      - do: cancel
      - do: dial
      - expect: REL

  - name: forwards on busy
    clause: TS 23.018 7.3.2.6
    vars: {who: $subscribers.busy, data: $on-busy}
    steps:
      - do: call
      - {do: forwarded, vars: {limit: $timers.paging}}

  - name: forwards on no reply, after the subscriber's time
    clause: TS 23.018 7.3.2.7
    vars:
      who: $subscribers.rings
      data.provisionedSS:
        - forwardingInfo: {ss-Code: cfnry, forwardingFeatureList: [{include: $forwarding, forwardingOptions: 28, noReplyConditionTime: 5}]}
    steps:
      - do: call
      - expect: ACM
      - {expect: IAM, value: {calledPartyNumber: $numbers.forwarded-to}, not-before: 4s, within: 8s}

  - name: forwards when paging finds no one
    clause: TS 23.018 7.3.2.1, 7.3.2.3
    vars:
      who: $subscribers.silent
      data.provisionedSS:
        - forwardingInfo: {ss-Code: cfnrc, forwardingFeatureList: [{include: $forwarding, forwardingOptions: 20}]}
    steps:
      - do: call
      - {do: forwarded, vars: {limit: $timers.paging}}

  - name: asks the GMSC to forward
    clause: GSM 03.79 9.7.2.2, 10.4.1
    needs: options.optimal-routeing
    vars: {who: $subscribers.busy, data: $on-busy, prn: $with-reference}
    steps:
      - do: call
      - expect: resumeCallHandling
        as: gmsc
        value:
          callReferenceNumber: 01020304
          imsi: $who.imsi
          basicServiceGroup: present
          forwardingData: {forwardedToNumber: $numbers.forwarded-to, forwardingOptions: "*4"}
      - send: result
      - silence: 500ms
      - send: REL
      - expect: RLC

  - name: forwards itself when the GMSC may not
    clause: GSM 03.79 9.7.3
    needs: options.optimal-routeing
    vars: {who: $subscribers.busy, data: $on-busy, prn: $with-reference}
    steps:
      - do: call
      - expect: resumeCallHandling
      - send: error or-NotAllowed
      - {do: forwarded, vars: {limit: $timers.paging}}

  - name: does not forward when that has failed at the GMSC
    clause: GSM 03.79 9.7.3
    needs: options.optimal-routeing
    vars: {who: $subscribers.busy, data: $on-busy, prn: $with-reference}
    steps:
      - do: call
      - expect: resumeCallHandling
      - send: error forwardingFailed
      - silence: 500ms
      - send: REL
      - expect: RLC

  - name: roaming retry
    clause: TS 23.018 5.2.1
    needs: options.roaming-retry
    vars: {prn: {include: $with-reference, mtRoamingRetrySupported: true}}
    steps:
      - do: restore
      - do: cancel
      - do: dial
      - {expect: resumeCallHandling, value: {callReferenceNumber: 01020304, mtRoamingRetry: true}}
      - send: result


  # Supplementary services within a call, and CCBS.
  - name: says that a call which ends here is no loop
    clause: TS 23.018 6.11
    needs: options.call-transfer
    steps:
      - do: call
      - expect: [ANM, CON]
      - {send: LOP, value: {callTransferReference: 2a, loopPreventionIndicators: 00}}
      - {expect: LOP, value: {callTransferReference: 2a, loopPreventionIndicators: 03}}

  - name: answers a request for user-to-user service 2
    clause: TS 23.018 6.9, 7.3.1.4
    needs: options.user-to-user
    vars: {iam: {callingPartyNumber: $numbers.caller, userToUserIndicators: 10}}
    steps:
      - do: call
      - {expect: [ACM, CPG, CON], value: {userToUserIndicators: {one-of: [09, 11]}}}

  - name: offers CCBS when a subscriber is in a call
    clause: TS 23.018 7.3.1.1, 7.3.2.1
    needs: options.ccbs
    vars: {data: {provisionedSS: [ss-Data: {ss-Code: ccbs-B, ss-Status: 05}]}}
    steps:
      - do: call
      - expect: [ANM, CON]
      - do: ask
      - {expect: result, take: {second: roamingNumber}}
      - {send: IAM, as: gmsc, to: vlr, call: second, value: {calledPartyNumber: $second}}
      - {expect: REL, call: second, value: {causeIndicators: {cause: $causes.busy-subscriber, diagnostic: {one-of: [01, 81]}}}}

  - name: reports that a monitored subscriber is free
    clause: TS 29.002 21.6.2.2, 21.6.3.1
    needs: options.ccbs
    steps:
      - do: call
      - expect: [ANM, CON]
      - {send: setReportingState, to: vlr, value: {imsi: $who.imsi, ccbs-Monitoring: startMonitoring}}
      - {expect: result, value: {ccbs-SubscriberStatus: ccbsNotIdle}}
      - {send: REL, call: in}
      - {expect: statusReport, value: {imsi: $who.imsi, eventReportData.ccbs-SubscriberStatus: ccbsIdle}}
      - send: result
      - do: cancel

  - name: tells both parties of a multiparty call
    clause: TS 23.018 6.6, 7.4
    vars: {who: $subscribers.joins, data: $with-multiparty}
    steps:
      - do: joined

  - name: keeps the last party of a multiparty call
    clause: TS 23.018 7.4
    vars: {who: $subscribers.joins, data: $with-multiparty}
    steps:
      - do: joined
      - {send: REL, call: in}
      - {expect: CPG, call: second, value: {genericNotification: {contains: [{one-of: [67, 74]}]}}}
      - {silence: 300ms, call: second}

  - name: transfers a call, and ends the two together
    clause: TS 23.018 6.11, 7.4
    vars: {who: $subscribers.transfers, data: $with-transfer}
    steps:
      - do: two-calls
      # Loop prevention is the operator's option.
      - {expect: LOP, call: in, optional: true, take: {reference: callTransferReference}, then: [do: no-loop]}
      - {expect: LOP, call: second, optional: true, take: {reference: callTransferReference}, then: [do: no-loop]}
      - {expect: FAC, call: in, value: {genericNotification: {contains: [106]}}}
      - {expect: FAC, call: second, value: {genericNotification: {contains: [106]}}}
      - {send: REL, call: in}
      - {expect: REL, call: second}

  - name: transfers no call that would form a loop
    clause: TS 23.018 6.11, 7.4
    needs: options.call-transfer
    vars: {who: $subscribers.transfers, data: $with-transfer}
    steps:
      - do: two-calls
      - {expect: LOP, call: in, take: {one: callTransferReference}}
      - {expect: LOP, call: second, take: {other: callTransferReference}}
      - {send: LOP, call: second, value: {callTransferReference: $one, loopPreventionIndicators: 00}}
      - {send: LOP, call: in, value: {callTransferReference: $other, loopPreventionIndicators: 00}}
      - silence: 3s

  - name: transfers no call without the subscription
    clause: TS 23.018 7.4
    vars: {who: $subscribers.transfers, data: $with-multiparty}
    steps:
      - do: two-calls
      - {silence: 500ms}

  - name: completes a call whose advice of charge is acknowledged
    clause: TS 23.018 6.8, 7.3.1.9
    needs: options.advice-of-charge
    vars: {data: {provisionedSS: [ss-Data: {ss-Code: aocc, ss-Status: 05}]}}
    steps:
      - do: call
      - expect: [ANM, CON]
      - {silence: 300ms, call: in}

  - name: releases a call that the handset cannot charge for
    clause: TS 23.018 6.8, 7.3.1.9
    needs: options.advice-of-charge
    vars: {who: $subscribers.lacks-advice, data: {provisionedSS: [ss-Data: {ss-Code: aocc, ss-Status: 05}]}}
    ignore: [ANM, CON]
    steps:
      - do: call
      - {expect: REL, within: $timers.charge-advice}

  - name: completes a call whose advice is only for information
    clause: TS 23.018 6.8, 7.3.1.9
    needs: options.advice-of-charge
    vars: {who: $subscribers.lacks-advice, data: {provisionedSS: [ss-Data: {ss-Code: aoci, ss-Status: 05}]}}
    steps:
      - do: call
      - expect: [ANM, CON]
      - {silence: 300ms, call: in}

  - name: a notice for the forwarding party is none for the caller
    clause: TS 23.018 8.1.37; GSM 03.79 10.4.1
    needs: options.optimal-routeing
    vars:
      who: $subscribers.busy
      prn: $with-reference
      data.provisionedSS: [forwardingInfo: {ss-Code: cfb, forwardingFeatureList: [{include: $forwarding, forwardingOptions: 84}]}]
    steps:
      - do: call
      - {expect: resumeCallHandling, value: {forwardingData.forwardingOptions: "/[048c]4/"}}
      - send: result

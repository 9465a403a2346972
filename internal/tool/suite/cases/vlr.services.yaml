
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

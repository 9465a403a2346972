
  # CCBS and SCUDIF.
  - name: marks a CCBS call for the HLR
    clause: TS 23.018 7.2.1.2
    needs: options.ccbs
    vars: {iam: {callingPartyNumber: $numbers.caller, ccss: 01}, sri: {ccbs-Call: true, supportedCCBS-Phase: present}}
    steps:
      - do: call
      - do: route

  - name: passes on the HLR's offer of CCBS
    clause: TS 23.018 7.2.1.1
    needs: options.ccbs
    steps:
      - do: call
      - {send: error busySubscriber, value: {ccbs-Possible: true, ccbs-Busy: true}}
      - {expect: REL, call: in, value: {causeIndicators.diagnostic: {one-of: [01, 81]}}}

  - name: lets a SCUDIF call fall back to speech
    clause: TS 23.018 7.2.1.2
    needs: options.scudif
    vars:
      iam:
        transmissionMediumRequirement: 6
        transmissionMediumRequirementPrime: 00
        userServiceInformation: {capability: 0, rate: 16, layer1: 3}
        userServiceInformationPrime: {capability: 8, rate: 16, layer1: 6}
      sri: {networkSignalInfo: present, networkSignalInfo2: present}
    steps:
      - do: call
      - send: result
        value:
          imsi: $imsi
          extendedRoutingInfo.routingInfo.roamingNumber: $numbers.roaming
          allowedServices: {bits: [secondServiceAllowed], length: 2}
      - {expect: IAM, call: out, value: {userServiceInformationPrime: absent, transmissionMediumRequirement: 0}}
      - send: ANM
      - {expect: [ANM, CON], call: in, value: {transmissionMediumUsed: 00}}

  # Multiparty and call transfer, which act beyond the GMSC.
  - name: passes on the notice of a multiparty call
    clause: TS 23.018 6.6, 7.2.1.1
    needs: options.notifications
    steps:
      - do: call
      - do: route
      - do: answer
      - {send: CPG, call: out, value: {eventInformation: 2, genericNotification: [66]}}
      - {expect: CPG, call: in, value: {genericNotification: [66]}}

  - name: passes on a transfer's loop prevention and its notice
    clause: TS 23.018 6.11, 7.2.1.1
    needs: options.notifications
    steps:
      - do: call
      - do: route
      - do: answer
      - {send: LOP, call: out, value: {callTransferReference: 2a, loopPreventionIndicators: 00}}
      - {expect: LOP, call: in, value: {callTransferReference: 2a, loopPreventionIndicators: 00}}
      - {send: LOP, call: in, value: {callTransferReference: 2a, loopPreventionIndicators: 03}}
      - {expect: LOP, call: out, value: {callTransferReference: 2a, loopPreventionIndicators: 03}}
      - {send: FAC, call: out, value: {genericNotification: [106], callTransferNumber: 0413440297640010}}
      - {expect: FAC, call: in, value: {genericNotification: [106], callTransferNumber: 0413440297640010}}

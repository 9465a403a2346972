# The suite of inter-MSC handover. It plays MSC-A to the node, and then MSC-B.
play:
  msc: $play.msc
  hlr: $play.hlr
peers:
  target: $node
vars:
  who: $subscribers.moves
  bssap: {accessNetworkProtocolId: ts3G-48006}
  gsm: {targetCellId: $target.cell, an-APDU: {include: $bssap, signalInfo: $target.request}}
  channel: {include: $bssap, signalInfo: 000c121709062b00010900010100}

rules:
  - {expect: [sendAuthenticationInfo, readyForSM, purgeMS], then: [send: result]}
  - expect: [restoreData, updateLocation]
    then:
      - {send: insertSubscriberData, value: {msisdn: 447700900405, category: 0a, subscriberStatus: serviceGranted, teleserviceList: [11]}}
      - expect: result
      - {send: result, value: {hlr-Number: $hlr.global-title}}

procedures:
  prepare:
    - {send: prepareHandover, to: target, dialogue: e, value: {include: $gsm}}
    - {expect: result, value: {an-APDU.signalInfo: "/00..12.*/"}, take: {number: handoverNumber}}
  arrive:
    - {send: IAM, to: target, call: circuit, value: {calledPartyNumber: $number}}
    - expect: ACM
    - {expect: processAccessSignalling, dialogue: e, value: {an-APDU.signalInfo: 00011b}, optional: true}
    - {expect: sendEndSignal, dialogue: e, value: {an-APDU.signalInfo: "/00..14.*/"}}
    - {expect: ANM, call: circuit}
  call:
    - {send: provideRoamingNumber, as: hlr, to: target, value: {imsi: $who.imsi, msc-Number: $node.global-title}}
    - {expect: result, take: {msrn: roamingNumber}}
    - {send: IAM, to: target, call: in, value: {calledPartyNumber: $msrn}}
    - {expect: ACM, optional: true}
    - expect: [ANM, CON]
    - {expect: prepareHandover, dialogue: e, value: {an-APDU.signalInfo: "/00..10.*/"}}
  hand-over:
    - do: call
    - {send: result, tcap: continue, value: {handoverNumber: $numbers.handover, an-APDU: $channel}}
    - {expect: IAM, call: circuit, value: {calledPartyNumber: $numbers.handover}}
    - send: ACM
    - {send: sendEndSignal, dialogue: e, value: {an-APDU: {include: $bssap, signalInfo: "000114"}}}
    - {send: ANM, call: circuit}
    - wait: 300ms

cases:
  - name: MSC-B gives a channel and a handover number
    clause: TS 29.002 8.4.1.3, 19.2.3.1
    steps:
      - do: prepare

  - name: MSC-B gives a number only when asked again
    clause: TS 29.002 19.2.3.1
    steps:
      - {send: prepareHandover, to: target, dialogue: e, value: {include: $gsm, ho-NumberNotRequired: true}}
      - {expect: result, value: {handoverNumber: absent}}
      - {send: prepareHandover, dialogue: e, value: {}}
      - {expect: result, value: {handoverNumber: present}}

  - name: MSC-B reports the handset, and answers the circuit
    clause: TS 29.002 8.4.2, 19.2.1
    needs: options.arrival
    steps:
      - do: prepare
      - do: arrive
      - {send: result, dialogue: e, tcap: end, value: {}}

  - name: MSC-B relays a release
    clause: TS 29.002 19.2.3.2
    needs: options.arrival
    steps:
      - do: prepare
      - do: arrive
      - {send: forwardAccessSignalling, dialogue: e, value: {an-APDU: {include: $bssap, signalInfo: 010005032502e090}}}
      - {expect: processAccessSignalling, dialogue: e, value: {an-APDU.signalInfo: "/0100..83.d.*/"}}

  - name: MSC-B frees the number of a cancelled handover
    clause: TS 29.002 19.2.4, 19.2.5
    steps:
      - do: prepare
      - send: TC-ABORT
      - wait: 300ms
      - {send: IAM, to: target, value: {calledPartyNumber: $number}}
      - expect: REL

  - name: MSC-B gives a relocation number for each bearer
    clause: TS 29.002 8.4.1.3
    needs: options.multicall
    steps:
      - send: prepareHandover
        to: target
        value:
          targetRNCId: $target.rnc
          an-APDU: {accessNetworkProtocolId: ts3G-25413, signalInfo: $target.relocation}
          multipleBearerRequested: true
          radioResourceList: [{radioResourceInformation: "010801", rab-Id: 1}, {radioResourceInformation: "020810", rab-Id: 5}]
      - {expect: result, value: {handoverNumber: absent, multicallBearerInfo: 2..7, relocationNumberList: {contains: [{rab-Id: 1}, {rab-Id: 5}]}}}

  - name: MSC-B is asked without a target
    clause: TS 29.002 8.4.1.3
    steps:
      - {send: prepareHandover, to: target, value: {ho-NumberNotRequired: true}}
      - expect: error dataMissing

  - name: MSC-B is asked in version 2
    clause: TS 29.002 19.2.1
    needs: options.version-2
    steps:
      - {send: prepareHandover, to: target, version: 2, value: {targetCellId: $target.cell, bss-APDU: {protocolId: gsm-0806, signalInfo: $target.request}}}
      - {expect: result, version: 2, value: {handoverNumber: present}}

  - name: MSC-A relays a release, and then lets MSC-B go
    clause: TS 29.002 19.2.2.1, 19.2.2.2
    steps:
      - do: hand-over
      - {send: REL, call: in}
      - {expect: forwardAccessSignalling, dialogue: e, value: {an-APDU.signalInfo: "/0100..0325.*/"}}
      - {send: processAccessSignalling, dialogue: e, tcap: continue, value: {an-APDU: {include: $bssap, signalInfo: 010002832d}}}
      - {expect: forwardAccessSignalling, dialogue: e, value: {an-APDU.signalInfo: "/0100..032a.*/"}}
      - {expect: result, dialogue: e, tcap: end}
      - {expect: REL, call: circuit}

  - name: MSC-A keeps the call when MSC-B has no number
    clause: TS 29.002 8.4.1.3, 19.2.4
    steps:
      - do: call
      - send: error noHandoverNumberAvailable
      - {silence: 1s, call: in}

  - name: MSC-A refuses to go on to an MSC that it does not know
    clause: TS 29.002 8.4.5.3
    steps:
      - do: hand-over
      - {send: prepareSubsequentHandover, dialogue: e, value: {include: $gsm, targetMSC-Number: 13125550199}}
      - expect: error unknownMSC
      - send: TC-ABORT
      - {expect: REL, call: in}

  - name: the VLR is asked for a TMSI that it cannot have given
    clause: TS 29.002 8.1.4.3, 19.1.1.3
    needs: options.tmsi
    steps:
      - {send: sendIdentification, to: target, value: {tmsi: ffffffff, numberOfRequestedVectors: 1}}
      - expect: error unidentifiedSubscriber

  - name: the VLR says whose a TMSI is
    clause: TS 29.002 8.1.4.3, 19.1.1.3
    vars: {who: $subscribers.has-tmsi}
    steps:
      - {send: sendIdentification, to: target, value: {tmsi: $who.tmsi, numberOfRequestedVectors: 1, segmentationProhibited: true}}
      - {expect: result, value: {imsi: $who.imsi, mtCallPendingFlag: absent}}

  - name: the VLR says that it is paging for a call
    clause: TS 29.002 8.1.4.3
    vars: {who: $subscribers.has-tmsi}
    steps:
      - {send: provideRoamingNumber, as: hlr, to: target, value: {imsi: $who.imsi, msc-Number: $node.global-title}}
      - {expect: result, take: {msrn: roamingNumber}}
      - {send: IAM, to: target, value: {calledPartyNumber: $msrn}}
      - wait: 300ms
      - {send: sendIdentification, to: target, value: {tmsi: $who.tmsi, numberOfRequestedVectors: 1, segmentationProhibited: true}}
      - {expect: result, value: {imsi: $who.imsi, mtCallPendingFlag: true}}

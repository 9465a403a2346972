
  # Places, Gs and SGs, and CS fallback.
  - name: gives a cell's place
    clause: TS 23.018 8.3.5.1
    needs: options.geographical-information
    vars: {wanted: {}}
    steps:
      - do: locate
      - {expect: result, value: {subscriberInfo.locationInformation: {cellGlobalIdOrServiceAreaIdOrLAI: present, geographicalInformation: "/10.{14}/"}}}

  - name: calls and locates a handset through its SGSN
    clause: TS 23.018 7.2.3.4, 7.2.3.5
    vars: {who: $subscribers.on-gs, wanted: {currentLocation: true}}
    steps:
      - do: locate
      - {expect: result, value: {subscriberInfo.locationInformation: {cellGlobalIdOrServiceAreaIdOrLAI: present, currentLocationRetrieved: true}}}

  - name: locates a handset on LTE
    clause: TS 23.018 7.2.3.5, 8.3.5.1
    vars: {who: $subscribers.on-lte, wanted: {currentLocation: true, locationInformationEPS-Supported: true}}
    steps:
      - do: locate
      - expect: result
        value: {subscriberInfo.locationInformation.locationInformationEPS: {e-utranCellGlobalIdentity: present, trackingAreaIdentity: present}}

  - name: gives no LTE cell to an asker that lacks E-UTRAN
    clause: TS 23.018 7.2.3.5
    vars: {who: $subscribers.on-lte, wanted: {currentLocation: true}}
    steps:
      - do: locate
      - {expect: result, value: {subscriberInfo.locationInformation: {cellGlobalIdOrServiceAreaIdOrLAI: present, locationInformationEPS: absent}}}

  - name: roaming retry when a handset moves while it is paged
    clause: TS 23.018 5.2.1
    needs: options.roaming-retry
    vars: {who: $subscribers.silent, prn: {include: $with-reference, mtRoamingRetrySupported: true}, moved: {}}
    steps:
      - do: falls-back
      - {expect: resumeCallHandling, value: {callReferenceNumber: 01020304, mtRoamingRetry: true}}
      - send: result

  - name: roaming forwarding when a handset moves while it is paged
    clause: TS 23.018 5.2.3
    needs: options.roaming-forwarding
    vars:
      who: $subscribers.silent
      moved: {mtrf-SupportedAndAuthorized: true, newMSC-Number: $numbers.new-vlr, newVLR-Number: $numbers.new-vlr}
    steps:
      - do: falls-back
      - {expect: provideRoamingNumber, value: {imsi: $who.imsi, msc-Number: $numbers.new-vlr, mtrf-Indicator: true, oldMSC-Number: $node.global-title}}
      - {send: result, value: {roamingNumber: $numbers.forwarded-to}}
      - {do: forwarded, vars: {limit: $timers.paging}}

  - name: no roaming forwarding that the HLR has forbidden
    clause: TS 23.018 5.2.3
    needs: options.roaming-forwarding
    vars: {who: $subscribers.silent, moved: {mtrf-SupportedAndNotAuthorized: true}}
    steps:
      - do: falls-back
      - {expect: REL, call: in, within: $timers.paging}
      - silence: 100ms

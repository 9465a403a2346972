
  # Domain selection, and roaming forwarding.
  - name: sends a call to the IMS, and asks no VLR
    clause: TS 23.018 7.2.2.12
    vars: {who: $subscribers.in-ims}
    steps:
      - do: call
      - {expect: result, value: {imsi: $who.imsi, extendedRoutingInfo.routingInfo.roamingNumber: $who.routeing-number}}

  - name: chooses the IMS only for a subscriber who is at no VLR
    clause: TS 23.018 7.2.2.12
    vars: {who: $subscribers.also-in-ims}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - do: give-number
      - do: purge
      - do: ask
      - {expect: result, value: {extendedRoutingInfo.routingInfo.roamingNumber: $who.routeing-number}}

  - name: tells the old VLR whether a call may follow
    clause: TS 23.018 5.2.3
    needs: options.roaming-forwarding
    steps:
      - do: register
      - send: updateLocation
        as: vlr-abroad
        to: hlr
        dialogue: new
        value: {imsi: $who.imsi, msc-Number: $vlr-abroad.global-title, vlr-Number: $vlr-abroad.global-title, vlr-Capability.mtRoamingForwardingSupported: true}
      - any-order:
          - expect: cancelLocation
            as: vlr
            value: {one-of: [mtrf-SupportedAndNotAuthorized: true, {mtrf-SupportedAndAuthorized: true, newVLR-Number: $vlr-abroad.global-title}]}
            then: [send: result]
          - {expect: result, dialogue: new}

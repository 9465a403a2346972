
  # CCBS and SCUDIF.
  - name: tells a GMSC that a subscriber can be waited for
    clause: TS 23.018 7.2.2.1; TS 29.002 10.1.2
    vars: {who: $subscribers.ccbs-destination, sri: {interrogationType: basicCall, supportedCCBS-Phase: 1}}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, value: {ccbs-Indicators.ccbs-Possible: true}}

  - name: recalls a caller once the destination is free
    clause: TS 29.002 21.6.2, 21.6.3, 21.6.4, 22.13
    vars: {who: $subscribers.ccbs-caller, destination: $subscribers.ccbs-destination}
    steps:
      - do: register
      - {do: register, vars: {who: $subscribers.ccbs-destination}}
      - do: wait-for
      - {expect: result, value: {ccbs-Feature.ccbs-Index: 1..5}}
      - {expect: setReportingState, value: {imsi: $destination.imsi, ccbs-Monitoring: startMonitoring}}
      - {send: result, value: {ccbs-SubscriberStatus: ccbsNotIdle}}
      - {send: statusReport, as: vlr, to: hlr, value: {imsi: $destination.imsi, eventReportData.ccbs-SubscriberStatus: ccbsIdle}}
      - expect: result
      - {expect: remoteUserFree, within: 20s, value: {imsi: $who.imsi, translatedB-Number: $destination.msisdn}}
      - {send: result, value: {ruf-Outcome: rejected}}
      - {expect: setReportingState, value: {ccbs-Monitoring: stopMonitoring}}
      - send: result

  - name: queues no request for a destination without CCBS
    clause: TS 29.002 11.13.3
    vars: {who: $subscribers.ccbs-caller, destination: $subscribers.plain}
    steps:
      - do: register
      - do: wait-for
      - expect: error longTermDenial

  - name: allows both services of a SCUDIF call
    clause: TS 23.018 7.2.2.1; TS 29.002 7.6.3.94
    vars: {who: $subscribers.multimedia, sri: $two-services}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, value: {allowedServices.bits: [firstServiceAllowed, secondServiceAllowed]}}

  - name: allows a SCUDIF call speech alone
    clause: TS 23.018 7.2.2.1; TS 29.002 7.6.3.94, 7.6.3.95
    needs: subscribers.multimedia
    vars: {sri: $two-services}
    steps:
      - do: call
      - expect: provideRoamingNumber
      - {send: result, value: {roamingNumber: $msrn}}
      - {expect: result, value: {allowedServices.bits: [secondServiceAllowed], unavailabilityCause: bearerServiceNotProvisioned}}

  # The data of the services that act within a call.
  - name: tells the VLR of multiparty
    clause: TS 29.002 8.8.1.3
    vars: {who: $subscribers.secretary}
    steps:
      - {do: inserted, vars: {service.ss-Data: {ss-Code: multiPTY, ss-Status: 05}}}

  - name: tells the VLR of explicit call transfer
    clause: TS 29.002 8.8.1.3
    vars: {who: $subscribers.secretary}
    steps:
      - {do: inserted, vars: {service.ss-Data: {ss-Code: ect, ss-Status: 05}}}

  - name: tells the VLR of user-to-user signalling
    clause: TS 29.002 8.8.1.3
    vars: {who: $subscribers.secretary}
    steps:
      - {do: inserted, vars: {service.ss-Data: {ss-Code: uus1, ss-Status: 05}}}
      - {do: inserted, vars: {service.ss-Data: {ss-Code: uus2, ss-Status: 05}}}
      - {do: inserted, vars: {service.ss-Data: {ss-Code: uus3, ss-Status: 05}}}

  - name: tells the VLR of advice of charge
    clause: TS 29.002 8.8.1.3
    vars: {who: $subscribers.advised}
    steps:
      - {do: inserted, vars: {service.ss-Data: {ss-Code: aoci, ss-Status: 05}}}
      - {do: inserted, vars: {service.ss-Data: {ss-Code: aocc, ss-Status: 05}}}

  - name: tells the VLR to notify the forwarding party
    clause: TS 29.002 8.8.1.3; TS 23.018 8.1.37
    vars: {who: $subscribers.told-of-forwarding}
    steps:
      - {do: inserted, vars: {service.forwardingInfo: {ss-Code: cfb, forwardingFeatureList: {contains: [forwardingOptions: "/[8ace]4/"]}}}}

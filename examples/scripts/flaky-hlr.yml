# An HLR that answers wrongly or late: mapgw lab --without hlr, and then mapgw test --stand-in flaky-hlr.yml
play:
  hlr: {point-code: 3, global-title: 447700900903}
rules:
  - expect: sendRoutingInfo
    value: {msisdn: 44770090009*}
    then:
      - send: error absentSubscriber
  - expect: sendRoutingInfo   # a rule with no steps drops what it takes
    chance: 1%
  - expect: sendRoutingInfo
    then:
      - {wait: 2s, chance: 10%}
      - send: result
        value: {imsi: 001010000000001, extendedRoutingInfo.routingInfo.roamingNumber: 441632960001}

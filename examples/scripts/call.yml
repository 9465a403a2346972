# Ask the lab's HLR where a subscriber is, and call the roaming number.
steps:
  - send: sendRoutingInfo
    to: hlr
    value: {msisdn: 447700900001, interrogationType: basicCall, gmsc-OrGsmSCF-Address: 447700900907}
  - expect: result
    value: {imsi: 00101*}
    take: {msrn: roamingNumber}
  - {send: IAM, to: gmsc, value: {calledPartyNumber: $msrn}}
  - expect: ACM
  - expect: ANM

name: A call to a busy subscriber is forwarded
vars: {msisdn: 447700900006, forwarded-to: 442079460006}
ignore: CPG
steps:
  - send: IAM
    to: gmsc
    call: caller
    value: {calledPartyNumber: $msisdn, callingPartyNumber: 441632960001}
  - expect: IAM
    call: forwarded
    value:
      calledPartyNumber: $forwarded-to
      redirectingNumber: $msisdn
      redirectionInformation: {reason: 1, counter: 1}
  - send: ACM
  - send: ANM
  - {expect: ACM, call: caller}
  - expect: ANM
  - {send: REL, value: {causeIndicators: 16}}
  - {expect: REL, call: forwarded, within: 1s}

# ISUP and CAP together: call the lab's subscriber 30, and as their gsmSCF send the call elsewhere.
ignore: [ACM, CPG]
steps:
  - {send: IAM, to: gmsc, call: caller, value: {calledPartyNumber: 447700900030}}
  - expect: initialDP
    version: 2
    value: {serviceKey: 100, calledPartyNumber: 447700900030, eventTypeBCSM: termAttemptAuthorized}
  - {send: connect, tcap: end, value: {destinationRoutingAddress: [442079460030]}}
  - {expect: IAM, value: {calledPartyNumber: 442079460030}}
  - send: CON
  - {expect: [ANM, CON], call: caller}

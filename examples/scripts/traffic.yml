# A traffic model: mapgw load traffic.yml --range msisdn=447700900100000-447700900100999
vars: {msisdn: 447700900001}
steps:
  - {send: IAM, to: gmsc, value: {calledPartyNumber: $msisdn}}
  - expect: ACM
  - expect: ANM
  - {wait: 100ms, chance: 20%}
  - send: REL
  - expect: RLC

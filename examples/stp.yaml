# An STP for gmsc.yaml, hlr.yaml, msc.yaml and smsc.yaml, and for "mapgw send" and "mapgw call" as point code 7.
# It translates the global titles, so the nodes send them all here.
nodes:
  - name: stp
    point-code: 8
    stp:
      listen: tcp://127.0.0.1:2905   # or sctp://
      keys:                          # each has its point code as its routing context
        - point-code: 2
        - point-code: 3
        - point-code: 4
        - point-code: 7
        - point-code: 11
    sccp:
      rules:
        - {prefix: 447700900902, to: 2}
        - {prefix: [447700900903, 4477009000], to: 3}
        - {prefix: 447700900904, to: 4}
        - {prefix: 447700900907, to: 7}
        - {prefix: 447700900911, to: 11}

# The STP of a network with two of each role. Each other file here is one process.
nodes:
  - name: stp
    point-code: 8
    stp:
      listen: tcp://127.0.0.1:2905
      # A node that has gone is not waited for: its partner takes the traffic at once.
      recovery-timeout: 1ms
      keys: [{point-code: 7}, {point-code: 21}, {point-code: 22}, {point-code: 31}, {point-code: 32}, {point-code: 41}, {point-code: 42}]
    sccp:
      rules:
        # The HLRs' service address, and their subscribers' numbers, are shared by SLS.
        - {prefix: [447700900903, 4477009001], to: [31, 32]}
        # Each node answers from its own title, so a dialogue stays with it.
        - {prefix: 447700900921, to: 21}
        - {prefix: 447700900922, to: 22}
        - {prefix: 447700900931, to: 31}
        - {prefix: 447700900932, to: 32}
        - {prefix: 447700900941, to: 41}
        - {prefix: 447700900942, to: 42}
        - {prefix: 447700900907, to: 7}

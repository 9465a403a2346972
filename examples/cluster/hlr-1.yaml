# One of the HLRs that share a database. The password comes from PGPASSWORD or ~/.pgpass.
nodes:
  - name: hlr-1
    point-code: 31
    global-title: 447700900931
    m3ua: {routing-context: 31, links: [{url: "tcp://127.0.0.1:2905"}]}
    sccp: {rules: [{to: 8}]}
    screening:
      roaming-partners: []   # no other network's VLR may register or authenticate the subscribers
    hlr:
      store: postgres://mapgw@127.0.0.1:5432/mapgw
      number: 447700900903
      # One process's restart loses nothing, so the VLRs need not hear of it.
      no-reset: true

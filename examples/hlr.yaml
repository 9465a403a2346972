# An HLR on an SQLite file. Fill it with: mapgw subscriber import subscribers.csv --store hlr.db
admin:
  listen: 127.0.0.1:2980
nodes:
  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua:
      routing-context: 3
      links:
        - {name: stp, url: "tcp://127.0.0.1:2905"}
    sccp:
      rules:
        - to: 8
    screening:
      any-time-interrogation: 447700900907
      roaming-partners: []   # no other network's VLR may register or authenticate the subscribers
    hlr:
      store: hlr.db
      home-network: 4477009009
      ussd:
        - {prefix: "*#100#", answer: own-msisdn}

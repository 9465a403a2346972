admin:
  listen: 127.0.0.1:2980
nodes:
  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua:
      routing-context: 3
      register: true
      links:
        - {name: osmo-stp, url: "sctp://127.0.0.1:2905"}
    sccp:
      rules:
        - {prefix: 447700900907, to: 7}
    screening:
      roaming-partners: []
    hlr:
      store: hlr.db
      home-network: 4477009009

# An HLR behind a pair of STPs on SCTP, multi-homed, with a routing key that the STPs have configured.
nodes:
  - name: hlr
    point-code: 1-1-3
    network-indicator: international
    global-title: 447700900903
    m3ua:
      routing-context: 103
      traffic-mode: loadshare
      links:
        - name: east
          url: sctp://192.0.2.1,198.51.100.1:2905?local=192.0.2.3,198.51.100.3:2905&rto_max=500ms
        - name: west
          url: sctp://192.0.2.2,198.51.100.2:2905?local=192.0.2.3,198.51.100.3:2906&rto_max=500ms
      routes:
        - {link: east}
        - {link: west}
        - {to: 1-1-1, link: east}
        - {to: 1-1-2, link: west}
    sccp:
      rules:
        - to: [1-1-1, 1-1-2]
    screening:
      roaming-partners: []   # no other network's VLR may register or authenticate the subscribers
    hlr:
      store: hlr.db
      home-network: 4477009009

# OsmoHLR and OsmoMSC as nodes of a MAP and ISUP network, with a GMSC and a service centre, all attached to OsmoSTP.
# Point code 7 is an exchange: yours, or "mapgw call".
admin: {}
nodes:
  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua: &stp
      routing-context: 3
      register: true
      links: [{name: osmo-stp, url: "sctp://127.0.0.1:2905"}]
    # OsmoSTP does not translate global titles, so each node does.
    sccp: &titles
      rules:
        - {prefix: 447700900902, to: 2}
        - {prefix: [447700900903, 4477009000], to: 3}
        - {prefix: 447700900904, to: 4}
        - {prefix: 447700900907, to: 7}
        - {prefix: 447700900911, to: 11}
    screening:
      roaming-partners: []   # no other network's VLR may register or authenticate the subscribers
      trusted: 447700900907
    hlr:
      store: extras.db   # what OsmoHLR lacks, such as forwarding
      osmo-hlr:
        gsup: 127.0.0.1:4222
        ctrl: 127.0.0.1:4259

  - name: msc
    point-code: 4
    global-title: 447700900904
    m3ua: {<<: *stp, routing-context: 4}
    sccp: *titles
    isup:
      trunks: [{name: gmsc, peer: 2, cics: 1-31}]
    routes: [{numbers: "*", trunks: gmsc}]
    msc:
      roaming-numbers: 447700900500-447700900599
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      no-reply-time: 10s
      osmo-msc:
        listen: 127.0.0.1:4223
        mncc: mncc.sock
        vty: 127.0.0.1:4254
        network: 001-01

  - name: gmsc
    point-code: 2
    global-title: 447700900902
    m3ua: {<<: *stp, routing-context: 2}
    sccp: *titles
    isup:
      trunks:
        - {name: exchange, peer: 7, cics: 1-31, no-reset: true}
        - {name: msc, peer: 4, cics: 1-31}
    routes:
      - {numbers: 4477009005xx, trunks: msc}
      - {numbers: "*", trunks: exchange}
    gmsc:
      numbers: 4477009000xx

  # Handsets reach it if osmo-msc.cfg has sms-over-gsup.
  - name: smsc
    point-code: 11
    global-title: 447700900911
    m3ua: {<<: *stp, routing-context: 11}
    sccp: *titles
    smsc:
      store: queue.db

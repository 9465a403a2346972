# An MSC/VLR with simulated handsets for the subscribers in subscribers.csv.
nodes:
  - name: msc
    point-code: 4
    global-title: 447700900904
    m3ua:
      routing-context: 4
      links:
        - {name: stp, url: "tcp://127.0.0.1:2905"}
    sccp:
      rules:
        - to: 8
    isup:
      trunks:
        - {name: gmsc, peer: 2, cics: 1-255}
    routes:
      - {numbers: "*", trunks: gmsc}
    msc:
      roaming-numbers: 447700900500-447700900799
      home-networks:
        - {imsi: 00101, hlr: 447700900903}
      simulated-radio:
        handsets:
          - {imsi: 001010000000001}
          - {imsi: 001010000000002, behaviour: busy}
          - {imsi: 001010000000003, state: detached}

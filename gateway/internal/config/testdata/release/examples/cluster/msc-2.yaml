# Each MSC/VLR has its own roaming numbers, by which the GMSCs find its trunk.
nodes:
  - name: msc-2
    point-code: 42
    global-title: 447700900942
    m3ua: {routing-context: 42, links: [{url: "tcp://127.0.0.1:2905"}]}
    sccp: {rules: [{to: 8}]}
    isup:
      trunks:
        - {name: gmsc-1, peer: 21, cics: 1-1000}
        - {name: gmsc-2, peer: 22, cics: 1-1000}
    routes:
      - {numbers: "*", trunks: [gmsc-2, gmsc-1]}
    msc:
      roaming-numbers: 447700900220000-447700900229999
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      simulated-radio:
        handsets: [{imsi: 001011000000500, count: 500}]

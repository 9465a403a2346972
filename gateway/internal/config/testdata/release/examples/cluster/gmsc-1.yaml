# GMSCs share nothing. The exchange spreads its calls over its trunks to them.
nodes:
  - name: gmsc-1
    point-code: 21
    global-title: 447700900921
    m3ua: {routing-context: 21, links: [{url: "tcp://127.0.0.1:2905"}]}
    sccp: {rules: [{to: 8}]}
    map:
      # A call whose HLR dies is released after this.
      timers: {sendRoutingInfo: 5s}
    isup:
      trunks:
        - {name: exchange, peer: 7, cics: 1-1000, no-reset: true}
        - {name: msc-1, peer: 41, cics: 1-1000}
        - {name: msc-2, peer: 42, cics: 1-1000}
    routes:
      - {numbers: 44770090021xxxx, trunks: msc-1}
      - {numbers: 44770090022xxxx, trunks: msc-2}
      - {numbers: "*", trunks: exchange}
    gmsc:
      numbers: 4477009001xxxxx

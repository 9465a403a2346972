# A gateway MSC between an exchange at point code 7 and an MSC at point code 4.
call-records: calls.jsonl
nodes:
  - name: gmsc
    point-code: 2
    global-title: 447700900902
    m3ua:
      routing-context: 2
      links:
        - {name: stp, url: "tcp://127.0.0.1:2905"}
    sccp:
      rules:
        - to: 8
    isup:
      trunks:
        - {name: exchange, peer: 7, cics: 1-31, no-reset: true}
        - {name: msc, peer: 4, cics: 1-255}
    routes:
      - {numbers: [4477009005xx, 4477009006xx, 4477009007xx], trunks: msc}
      - {numbers: "*", trunks: exchange}
    gmsc:
      numbers: 4477009000xx

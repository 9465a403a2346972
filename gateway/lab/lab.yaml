# The lab network. Its numbers are from ranges that are reserved for fiction.
# The program adds the handsets, and points the links at its STP or at another.
nodes:
  - name: stp
    point-code: 8
    stp: {listen: "tcp://127.0.0.1:2905", open: true}
    sccp: &titles
      rules:
        - {prefix: [4477009000, 447700900903], to: 3}
        - {prefix: 447700900902, to: 2}
        - {prefix: [447700900904, 4477009005, 4477009006, 4477009007], to: 4}
        - {prefix: [33639980905, 336399805, 336399806, 336399807], to: 5}
        - {prefix: 33639980906, to: 6}
        - {prefix: 447700900907, to: 7}
        - {prefix: [447700900909, 4477009008], to: 9}
        - {prefix: 120255501, to: 10}
        - {prefix: 447700900911, to: 11}
        - {prefix: 447700900912, to: 12}
        - {prefix: 442079460, to: 7}   # the network that subscriber 33 has gone to

  - name: fixed
    point-code: 1
    m3ua: &attachment
      routing-context: 1
      register: true
      links: [{name: stp, url: "tcp://127.0.0.1:2905"}]
    isup:
      trunks:
        - {name: gmsc, peer: 2, cics: 1-255, audit: 5m}
        - {name: gmsc-abroad, peer: 6, cics: 1-31, audit: 5m}
    dialling: {country-code: 44}
    routes: [{numbers: "*", trunks: gmsc}]
    exchange:
      answer: [441632960xxx, 3319900xxxx, 121255501xx]

  - name: gmsc
    point-code: 2
    global-title: 447700900902
    m3ua: {<<: *attachment, routing-context: 2}
    sccp: *titles
    isup:
      trunks:
        - {name: fixed, peer: 1, cics: 1-255, audit: 5m}
        - {name: msc, peer: 4, cics: 1-255, audit: 5m}
        - {name: msc-abroad, peer: 5, cics: 1-31, audit: 5m}
        - {name: gmsc-abroad, peer: 6, cics: 1-31, audit: 5m}
        - {name: peer, peer: 7, cics: 1-31, no-reset: true}
        - {name: msc2, peer: 9, cics: 1-31, audit: 5m}
        - {name: msc-far, peer: 10, cics: 1-31, audit: 5m}
    routes:
      - {numbers: [441632960xxx, 3319900xxxx, 121255501xx], trunks: fixed}
      - {numbers: [4477009005xx, 4477009006xx, 4477009007xx, 44770090092x, 44770090093x], trunks: msc}
      - {numbers: 33639980xxx, trunks: msc-abroad}
      - {numbers: 442079460xxx, trunks: peer}
      - {numbers: [4477009008xx, 44770090094x, 44770090095x], trunks: msc2}
      - {numbers: 120255501xx, trunks: msc-far}
    screening: &trust
      trusted: [447700900907, "pc:7"]
    camel: &camel {tssf: 5s}
    gmsc:
      numbers: 4477009000xx

  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua: {<<: *attachment, routing-context: 3}
    sccp: *titles
    screening: *trust
    hlr:
      store: ":memory:"
      optimal-routeing-partners: [33639980906, 447700900907]
      ussd:
        - {prefix: "*#100#", answer: own-msisdn}
        - {prefix: "*#101#", answer: own-imsi}
        - {prefix: "*123", to: 447700900907}
        - {prefix: "*150#", to: 447700900911}   # a menu that the program adds
    eir:
      grey: 00888888
      black: 00999999999999

  - name: msc
    point-code: 4
    global-title: 447700900904
    m3ua: {<<: *attachment, routing-context: 4}
    sccp: *titles
    isup:
      trunks:
        - {name: gmsc, peer: 2, cics: 1-255, audit: 5m}
    routes: [{numbers: "*", trunks: gmsc}]
    screening: *trust
    camel: *camel
    msc: &msc
      roaming-numbers: 447700900500-447700900799
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      no-reply-time: 5s
      paging-time: 2s
      charge-advice: [{numbers: "*", e1: 10, e2: 600, e3: 100}]
      emergency: {route-to: 441632960112}
      allocate-tmsis: true
      sites:   # in the North Sea
        - {cell: 001-01-4-1, latitude: 54.5, longitude: 2.25, radius: 3000}
        - {cell: 001-01-4-2, latitude: 56.5, longitude: -1.25, radius: 1000, location-number: 441632960042}
        - {lte-cell: 001-01-40-1025, latitude: 54.51, longitude: 2.26, radius: 500}
      simulated-radio: {cell: 001-01-4-1, lte-cell: 001-01-40-1025}
      handover:
        numbers: 447700900920-447700900939
        time: 5s
        neighbours:
          - &second-area {msc: 447700900909, cells: 001-01-9-1}
          - &abroad {msc: 33639980905, cells: 001-02-5-1}
          - {msc: 447700900907, cells: 001-01-7-1}

  - name: msc-abroad
    point-code: 5
    global-title: 33639980905
    m3ua: {<<: *attachment, routing-context: 5}
    sccp: *titles
    isup:
      trunks:
        - {name: gmsc, peer: 2, cics: 1-31, audit: 5m}
        - {name: gmsc-abroad, peer: 6, cics: 1-31, audit: 5m}
    routes: [{numbers: "*", trunks: gmsc-abroad}]
    screening: *trust
    camel: *camel
    msc:
      <<: *msc
      roaming-numbers: 33639980500-33639980799
      emergency: {route-to: 33199000112}
      simulated-radio: {cell: 001-02-5-1}
      handover:
        numbers: 33639980920-33639980939
        time: 5s
        neighbours: [&first-area {msc: 447700900904, cells: 001-01-4-1}, *second-area]

  - name: gmsc-abroad
    point-code: 6
    global-title: 33639980906
    m3ua: {<<: *attachment, routing-context: 6}
    sccp: *titles
    isup:
      trunks:
        - {name: fixed, peer: 1, cics: 1-31, audit: 5m}
        - {name: gmsc, peer: 2, cics: 1-31, audit: 5m}
        - {name: msc-abroad, peer: 5, cics: 1-31, audit: 5m}
    routes:
      - {numbers: [441632960xxx, 3319900xxxx, 121255501xx], trunks: fixed}
      - {numbers: 33639980xxx, trunks: msc-abroad}
      - {numbers: "*", trunks: gmsc}
    screening: *trust
    camel: *camel
    gmsc:
      optimal-routeing-numbers: 4477009000xx

  # Point code 7 is left to the user's own peer, except in a scenario.
  - name: peer
    point-code: 7
    global-title: 447700900907
    m3ua: {<<: *attachment, routing-context: 7}
    sccp: *titles
    isup:
      trunks:
        - {name: gmsc, peer: 2, cics: 1-31, no-reset: true}
    routes: [{numbers: "*", trunks: gmsc}]
    exchange:
      answer: 442079460xxx

  # A second area at home, for subscribers to move to.
  - name: msc2
    point-code: 9
    global-title: 447700900909
    m3ua: {<<: *attachment, routing-context: 9}
    sccp: *titles
    isup: &small-trunk
      trunks:
        - {name: gmsc, peer: 2, cics: 1-31, audit: 5m}
    routes: [{numbers: "*", trunks: gmsc}]
    screening: *trust
    camel: *camel
    msc:
      <<: *msc
      roaming-numbers: 447700900800-447700900899
      simulated-radio: {cell: 001-01-9-1}
      handover:
        numbers: 447700900940-447700900959
        time: 5s
        neighbours: [*first-area, *abroad]

  # A third country, where optimal routeing from the second is not allowed.
  - name: msc-far
    point-code: 10
    global-title: 12025550110
    m3ua: {<<: *attachment, routing-context: 10}
    sccp: *titles
    isup: *small-trunk
    routes: [{numbers: "*", trunks: gmsc}]
    screening: *trust
    camel: *camel
    msc:
      <<: *msc
      roaming-numbers: 12025550150-12025550199
      emergency: {route-to: 12125550111}
      simulated-radio: {cell: 001-03-10-1}
      handover: {}

  - name: smsc
    point-code: 11
    global-title: 447700900911
    m3ua: {<<: *attachment, routing-context: 11}
    sccp: *titles
    screening: *trust
    smsc:
      store: ":memory:"

  - name: scf
    point-code: 12
    global-title: 447700900912
    m3ua: {<<: *attachment, routing-context: 12}
    sccp: *titles
    screening:
      <<: *trust
      camel-switches: [33639980, 120255501]
    scf:
      rules:
        - {service-keys: 200, max-duration: 2s}
        - {called: 123, connect: 441632960123}
        - {called: 441632960666, release: 21}

# The simulation runs each node as a gateway of its own. The timers are short, for the runs in real time.
nodes:
  - name: stp
    point-code: 8
    stp: {listen: "tcp://127.0.0.1:0", open: true, recovery-timeout: 200ms}
    sccp:
      rules:
        - {prefix: 447700900902, to: 2}
        - {prefix: [447700900903, 4477009001, 4477009002], to: 3}
        - {prefix: 447700900909, to: 9}
        - {prefix: 447700900904, to: 4}
        - {prefix: 447700900912, to: 12}

  - name: fixed
    point-code: 1
    m3ua: &link
      register: true
      routing-context: 1
      ack-timeout: 300ms
      max-backoff: 300ms
      links: [{url: "tcp://127.0.0.1:2905"}]
    isup:
      timers: &timers {t1: 500ms, t5: 3s, t7: 4s, t9: 4s, t12: 500ms, t13: 1s, t16: 500ms, t17: 1s, t22: 500ms, t23: 1s, t35: 1s, outage: 2s}
      trunks: [{name: gmsc, peer: 2, cics: 1-120, audit: 2s}]
    routes: [{numbers: "*", trunks: gmsc}]
    exchange: {answer: 441632960xxx}

  - name: gmsc
    point-code: 2
    global-title: 447700900902
    m3ua: {<<: *link, routing-context: 2}
    sccp: &titles {rules: [{to: 8}]}
    map: &map
      idle-timeout: 3s
      timers: {sendRoutingInfo: 2s, resumeCallHandling: 2s, releaseResources: 1s, updateLocation: 2s, restoreData: 1s, sendAuthenticationInfo: 1s, checkIMEI: 100ms, remoteUserFree: 20s}
    isup:
      timers: *timers
      trunks:
        - {name: fixed, peer: 1, cics: 1-120, audit: 2s}
        - {name: msc, peer: 4, cics: 1-120, audit: 2s}
        - {name: msc2, peer: 9, cics: 1-120, audit: 2s}
    routes:
      - {numbers: 4477009005xx, trunks: msc}
      - {numbers: [4477009008xx, 44770090094x], trunks: msc2}
      - {numbers: 441632960xxx, trunks: fixed}
    camel: &camel {tssf: 400ms}
    # It is an MSC too, with three subscribers of its own, and the target of the other's handovers.
    msc:
      roaming-numbers: 447700900600-447700900699
      roaming-number-time: 2s
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      roaming-forwarding: true
      neighbour-vlrs: &first-vlr [{vlr: 447700900904, areas: 001-01-1-1}]
      handover: {numbers: 447700900920-447700900929, time: 1s, neighbours: [&first-area {msc: 447700900904, cells: 001-01-1-1}]}
      simulated-radio: {cell: 001-01-2-1, handsets: [{imsi: 001010000000190, count: 3, state: unregistered}]}
    gmsc: {numbers: [4477009001xx, 4477009002xx]}

  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua: {<<: *link, routing-context: 3}
    sccp: *titles
    map: *map
    eir: {black: 00999999}
    hlr: {store: ":memory:", vlr-timeout: 1s, pre-paging-timeout: 1500ms, ccbs: {duration: 3s, idle-guard: 50ms}}

  - name: scf
    point-code: 12
    global-title: 447700900912
    m3ua: {<<: *link, routing-context: 12}
    sccp: *titles

  - name: msc
    point-code: 4
    global-title: 447700900904
    m3ua: {<<: *link, routing-context: 4}
    sccp: *titles
    map: *map
    isup:
      timers: *timers
      trunks: [{name: gmsc, peer: 2, cics: 1-120, audit: 2s}]
    routes: [{numbers: "*", trunks: gmsc}]
    camel: *camel
    msc:
      roaming-numbers: 447700900500-447700900599
      roaming-number-time: 2s
      paging-time: 300ms
      eir: 447700900903
      allocate-tmsis: true
      roaming-forwarding: true
      sites: [{cell: 001-01-1-2, latitude: 54.5, longitude: 2.25, radius: 3000}]
      handover: {time: 1s, neighbours: [&own-area {msc: 447700900902, cells: 001-01-2-1}, {msc: 447700900909, cells: 001-01-9-1, rnc: 9}]}
      no-reply-time: 500ms
      charge-advice: [{numbers: "*", incoming: true, e1: 10, e2: 600}]
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      simulated-radio:
        # They register once, in the store. After a restart, only RestoreData brings them back.
        handsets:
          - {imsi: 001010000000100, count: 20, state: unregistered, ring-time: 100ms, association: sgs}
          - {imsi: 001010000000120, count: 20, state: unregistered, ring-time: 100ms, association: gs}
          - {imsi: 001010000000140, count: 20, state: unregistered, ring-time: 100ms, hand-over-to: 001-01-2-1}
          - {imsi: 001010000000160, count: 10, state: unregistered, behaviour: busy}
          - {imsi: 001010000000170, count: 10, state: unregistered, behaviour: ring}
          - {imsi: 001010000000180, count: 10, state: unregistered, behaviour: silent}

  # It lacks roaming forwarding, so a call reaches a handset that has fallen back to it by roaming retry.
  - name: msc2
    point-code: 9
    global-title: 447700900909
    m3ua: {<<: *link, routing-context: 9}
    sccp: *titles
    map: *map
    isup:
      timers: *timers
      trunks: [{name: gmsc, peer: 2, cics: 1-120, audit: 2s}]
    routes: [{numbers: "*", trunks: gmsc}]
    msc:
      roaming-numbers: 447700900800-447700900899
      roaming-number-time: 2s
      paging-time: 300ms
      home-networks: [{imsi: 00101, hlr: 447700900903}]
      neighbour-vlrs: *first-vlr
      handover: {numbers: 447700900940-447700900949, time: 1s, neighbours: [*first-area, *own-area]}
      simulated-radio: {cell: 001-01-9-1}

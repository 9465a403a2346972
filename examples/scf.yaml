# A gsmSCF in the place of the lab's own: start "mapgw lab --without scf" first.
nodes:
  - name: scf
    point-code: 12
    global-title: 447700900912
    m3ua: {routing-context: 12, register: true, links: [{url: "tcp://127.0.0.1:2905"}]}
    sccp: {rules: [{to: 8}]}
    scf:
      rules:
        - {called: 123, connect: 441632960123}   # a short number
        - {called: 44909, release: 21}           # barred
        - {service-keys: 200, max-duration: 90s}

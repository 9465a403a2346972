# What mapgw.service runs. As it stands it is an HLR behind an STP of its own, on loopback.
# /usr/share/doc/mapgw has the manual and more examples.
# Check a change with "mapgw check -c /etc/mapgw/mapgw.yaml".
admin:
  listen: 127.0.0.1:2980
nodes:
  - name: stp
    point-code: 8
    stp:
      listen: tcp://127.0.0.1:2905
      keys: [{point-code: 3}, {point-code: 7}]

  - name: hlr
    point-code: 3
    global-title: 447700900903
    m3ua:
      routing-context: 3
      links: [{name: stp, url: "tcp://127.0.0.1:2905"}]
    sccp:
      rules: [{prefix: 447700900907, to: 7}]
    screening:
      roaming-partners: []   # no other network's VLR may register or authenticate the subscribers
    hlr:
      store: /var/lib/mapgw/hlr.db

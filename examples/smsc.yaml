# A service centre for short messages, with its queue in an SQLite file. Try it with: mapgw sms 447700900001 Hello
nodes:
  - name: smsc
    point-code: 11
    global-title: 447700900911
    m3ua:
      routing-context: 11
      links:
        - {name: stp, url: "tcp://127.0.0.1:2905"}
    sccp:
      rules:
        - to: 8
    smsc:
      store: queue.db
      senders: 447700900

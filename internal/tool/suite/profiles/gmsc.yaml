# The profile of the lab's GMSC, for "mapgw test gmsc". Leave out a number or an option that
# your node lacks: the cases that need it are then not applicable.

# The GMSC under test, and the circuits of its trunk to the exchange under "play".
node: {point-code: 2, global-title: 447700900902, cics: 1-31}

play:
  # The exchange that calls. The GMSC must route the calls to the numbers below to this point code too.
  exchange: {point-code: 7}
  # The HLR, which gets the GMSC's SRIs for the MSISDNs below.
  hlr: {point-code: 7, global-title: 447700900907, ssn: 6}
  # The visited MSC, which the GMSC takes RCH from.
  vmsc: {point-code: 7, global-title: 447700900907, ssn: 8}

options:
  # The GMSC supports optimal routeing of late call forwarding (GSM 03.79 9.4.4).
  optimal-routeing: true
  # It supports CCBS.
  ccbs: true
  # It supports SCUDIF, with ISUP's fallback from the user service information prime.
  scudif: true
  # It passes on the notifications of multiparty and call transfer, and loop prevention.
  notifications: true
  # It supports closed user groups.
  cug: true
  # It supports anonymous call rejection.
  anonymous-call-rejection: true
  # It sends ReleaseResources for a roaming number that it does not use.
  release-resources: true
  # It supports MT roaming retry (TS 23.018 5.2.1).
  roaming-retry: true
  # It supports MAP version 2.
  version-2: true
  # It supports MAP version 1.
  version-1: true

timers:
  # The longest that it waits for the HLR, and a little more.
  routeing-information: 35s

numbers:
  # A calling party's number.
  caller: 441632960001
  # An MSISDN of the GMSC's own network.
  msisdn: 447700900301
  # One from another range, whose HLR the cases play in version 2. A GMSC may remember a range's version.
  msisdn-version-2: 447700900320001
  # One from a third range, for version 1.
  msisdn-version-1: 447700900310001
  # A roaming number in the GMSC's country.
  roaming: 442079460301
  # A second one.
  second-roaming: 442079460302
  # A fixed number in the GMSC's country.
  forwarded-to: 442079460303
  # An MSISDN of a network abroad, whose HLR the GMSC asks for optimal routeing.
  foreign-msisdn: 33639987001
  # A number in a third country. No call to it is expected.
  third-country: 12125550120

# The release causes, where the operator has others than table 1 of TS 23.018 suggests.
causes:
  absent-subscriber: 20
  bearer-service-not-provisioned: 57
  busy-subscriber: 17
  call-barred-odb: 21
  call-barred-ss: 21
  call-barred-acr: 31
  cug-ss-interaction: 21
  cug-incoming-calls-barred: 55
  cug-not-member: 87
  cug-basic-service: 87
  data-missing: 111
  facility-not-supported: 69
  forwarding-violation: 21
  number-changed: 22
  system-failure: 111
  teleservice-not-provisioned: 57
  unexpected-data-value: 111
  unknown-subscriber: 1
  npdb-mismatch: {one-of: [1, 26]}

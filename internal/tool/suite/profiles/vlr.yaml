# The profile of the lab's MSC/VLR, for "mapgw test vlr". Leave out a subscriber, a number or an
# option that your node lacks: the cases that need it are then not applicable.

# The MSC/VLR under test, and the circuits of its trunk to the GMSC under "play".
node: {point-code: 4, global-title: 447700900904, cics: 1-31}

play:
  # The HLR of the subscribers below. The cases give the VLR their data, and it must not authenticate them.
  hlr: {point-code: 7, global-title: 447700900907, ssn: 6}
  # The GMSC, which calls, and gets the MSC's RCH.
  gmsc: {point-code: 7, global-title: 447700900907, ssn: 8}

options:
  # The MSC supports optimal routeing of late call forwarding (GSM 03.79 9.7.2.2).
  optimal-routeing: true
  # It supports closed user groups.
  cug: true
  # It takes ReleaseResources.
  release-resources: true
  # It supports MT roaming retry (TS 23.018 5.2.1).
  roaming-retry: true
  # It supports MT roaming forwarding (TS 23.018 5.2.3).
  roaming-forwarding: true
  # It knows where its cells are.
  geographical-information: true
  # It has a tariff for incoming calls, and supports both kinds of advice of charge.
  advice-of-charge: true
  # It answers the loop prevention of explicit call transfer.
  call-transfer: true
  # It supports user-to-user signalling.
  user-to-user: true
  # It supports CCBS.
  ccbs: true
  # It supports MAP version 2.
  version-2: true
  # It supports MAP version 1.
  version-1: true

timers:
  # The longest that it pages, and a little more.
  paging: 15s
  # The longest that a handset rings without forwarding, and a little more.
  ringing: 3m
  # The longest that it waits for a handset to acknowledge an advice of charge, and a little more.
  charge-advice: 15s

subscribers:
  # A handset in the area that answers calls.
  answers: {imsi: 001020000000001, msisdn: 447700900401}
  # A handset that turns calls down as busy.
  busy: {imsi: 001020000000002, msisdn: 447700900402}
  # A handset that rings, and is never answered.
  rings: {imsi: 001020000000003, msisdn: 447700900403}
  # No handset responds to paging for it.
  silent: {imsi: 001020000000004, msisdn: 447700900404}
  # A handset that answers. When a second call waits, it holds the first, answers that one, and builds a multiparty call.
  joins: {imsi: 001020000000006, msisdn: 447700900406}
  # The same, but it transfers the one call to the other.
  transfers: {imsi: 001020000000007, msisdn: 447700900407}
  # A handset that answers, and does not acknowledge an advice of charge.
  lacks-advice: {imsi: 001020000000008, msisdn: 447700900408}
  # A handset that answers, and has a Gs association.
  on-gs: {imsi: 001020000000009, msisdn: 447700900409}
  # A handset that answers, and is on LTE with an SGs association.
  on-lte: {imsi: 001020000000010, msisdn: 447700900410}
  # Has registered with any HLR, and has then detached.
  detached: {imsi: 001010000000004, msisdn: 447700900004}

numbers:
  # A calling party's number.
  caller: 441632960001
  # A fixed number. The MSC's calls to it must reach the GMSC's point code, on any trunk.
  forwarded-to: 442079460403
  # A neighbouring VLR's global title, which must reach the HLR's point code.
  new-vlr: 447700900907
  # One of the MSC's roaming numbers that is not in use.
  unallocated-roaming: 447700900799

# The release causes, where the operator has others than table 2 of TS 23.018 suggests.
causes:
  absent-subscriber: 20
  busy-subscriber: 17
  cug-ss-interaction: 21
  forwarding-violation: 21
  impossible-call-completion: 111
  no-subscriber-reply: 19
  system-failure: 111
  unallocated-roaming-number: 111

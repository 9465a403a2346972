# The profile of the lab's second MSC, which is a GMSC too, for "mapgw test combined". Leave out
# a subscriber or a number that your node lacks: the cases that need it are then not applicable.

# The node under test, and the circuits of its trunk to the exchange under "play".
node: {point-code: 9, global-title: 447700900909, cics: 1-31}

play:
  # The exchange that calls.
  exchange: {point-code: 7}
  # The HLR of the subscribers below. It gets the SRIs for their MSISDNs, and the VLR must not authenticate them.
  hlr: {point-code: 7, global-title: 447700900907, ssn: 6}

subscribers:
  # A handset in the node's area that answers calls.
  answers: {imsi: 001020000000011, msisdn: 447700900341}
  # One that turns calls down as busy.
  busy: {imsi: 001020000000012, msisdn: 447700900342}

numbers:
  # A fixed number. The node's calls to it must reach the exchange's point code, on any trunk.
  forwarded-to: 442079460343
  # A roaming number of another MSC's, for which the same holds.
  roaming: 442079460344

# The release causes, where the operator has others than table 2 of TS 23.018 suggests.
causes:
  busy-subscriber: 17

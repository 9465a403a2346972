# The profile of the lab's first MSC, for "mapgw test handover". Leave out a subscriber or an
# option that your node lacks: the cases that need it are then not applicable.

# The MSC under test, and the circuits of its trunk to the MSC under "play".
node: {point-code: 4, global-title: 447700900904, cics: 1-31}

play:
  # A neighbouring MSC. It also calls the subscriber who moves.
  msc: {point-code: 7, global-title: 447700900907, ssn: 8}
  # That subscriber's HLR. The VLR must not authenticate them.
  hlr: {point-code: 7, global-title: 447700900907, ssn: 6}

options:
  # A handset arrives on each channel that the MSC reserves, and completes a release.
  arrival: true
  # It takes several bearers at a relocation.
  multicall: true
  # It supports MAP version 2.
  version-2: true
  # Its VLR answers SendIdentification.
  tmsi: true

target:
  # One of its cells, as MAP has it.
  cell: 00f11000040001
  # A BSSMAP Handover Request for speech in that cell.
  request: 0025100b030108010a0101120353180005080000f1100007000105080000f1100004000104010c
  # One of its RNCs, and a RANAP Relocation Request.
  rnc: 00f11000040001
  relocation: 0003000e000002000440020a800003400100

subscribers:
  # A handset in the area that answers calls, and is then handed over to a cell of the MSC under "play".
  moves: {imsi: 001020000000005, msisdn: 447700900405}
  # Has registered with any HLR, has been given that TMSI, and does not respond to paging.
  has-tmsi: {imsi: 001010000000025, tmsi: 00000025}

numbers:
  # A handover number of the MSC under "play". Calls to it must reach that point code, on any trunk.
  handover: 442079460405

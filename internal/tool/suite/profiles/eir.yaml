# The profile of the lab's EIR, for "mapgw test eir". Leave out a number for a list
# that your node lacks: the cases that need it are then not applicable.

# The EIR under test.
node: {point-code: 3, global-title: 447700900903}

play:
  # An MSC that may ask it.
  msc: {point-code: 7, global-title: 447700900907, ssn: 8}

options:
  # It supports MAP version 2.
  version-2: true

numbers:
  # The 14 digits of a handset on the white list.
  white: 00111111000001
  # Those of one on the grey list.
  grey: 00888888000001
  # Those of one on the black list.
  black: 00999999999999

# The profile of the lab's HLR, for "mapgw test hlr". Leave out a subscriber or an option that
# your node lacks: the cases that need it are then not applicable.

# The HLR under test. It must send the global titles under "play" to their point codes.
node: {point-code: 3, global-title: 447700900903}

play:
  # A GMSC of the home network, which the HLR takes SRI from, for optimal routeing too.
  gmsc: {point-code: 7, global-title: 447700900907, ssn: 8}
  # A VLR of the home network. The cases register the subscribers there.
  vlr: {point-code: 7, global-title: 447700900907, ssn: 7}
  # A VLR in another country, where the subscribers may roam.
  vlr-abroad: {point-code: 7, global-title: 13125550107, ssn: 7}
  # A VLR of the home network that takes PRN in version 2 only. It has its own title, since an HLR may remember that.
  vlr-version-2: {point-code: 7, global-title: 4477009009072, ssn: 7}
  # The same for version 1.
  vlr-version-1: {point-code: 7, global-title: 4477009009071, ssn: 7}

options:
  # The HLR supports optimal routeing (GSM 03.79).
  optimal-routeing: true
  # It answers enquiries for forwarding information (GSM 03.79 9.5.5).
  forwarding-interrogation: true
  # It supports MT roaming forwarding (TS 23.018 5.2.3).
  roaming-forwarding: true
  # It supports MAP version 2.
  version-2: true
  # It supports MAP version 1.
  version-1: true

timers:
  # The longest that it waits for a roaming number, and a little more.
  roaming-number: 35s

subscribers:
  # Telephony, no bearer service, no supplementary service, and authentication keys.
  plain: {imsi: 001010000000460, msisdn: 447700900460}
  # Telephony. It has never registered.
  unregistered: {imsi: 001010000000461, msisdn: 447700900461}
  # Not provisioned at all.
  unknown: {imsi: 001010000000099, msisdn: 447700900099}
  # Its number is marked as changed.
  number-changed: {imsi: 001010000000462, msisdn: 447700900462}
  # Short messages, and no telephony.
  no-telephony: {imsi: 001010000000463, msisdn: 447700900463}
  # Barring of all incoming calls is active.
  barred: {imsi: 001010000000464, msisdn: 447700900464}
  # The operator bars its incoming calls.
  operator-barred: {imsi: 001010000000465, msisdn: 447700900465}
  # Anonymous call rejection is active.
  rejects-anonymous: {imsi: 001010000000466, msisdn: 447700900466}
  # Unconditional forwarding is active.
  forwards-always: {imsi: 001010000000467, msisdn: 447700900467, forwarded-to: 442079460067}
  # Forwarding on busy, on no reply and on not reachable are active, all to one number.
  forwards-conditionally: {imsi: 001010000000468, msisdn: 447700900468, forwarded-to: 442079460068}
  # Telephony, and CCBS as a caller.
  ccbs-caller: {imsi: 001010000000484, msisdn: 447700900484}
  # Telephony, and CCBS as a destination.
  ccbs-destination: {imsi: 001010000000485, msisdn: 447700900485}
  # Telephony and the general synchronous bearer, at an HLR that supports SCUDIF.
  multimedia: {imsi: 001010000000486, msisdn: 447700900486}
  # Telephony, multiparty, explicit call transfer, and the three services of user-to-user signalling.
  secretary: {imsi: 001010000000480, msisdn: 447700900480}
  # Telephony, and advice of charge both for information and for charging.
  advised: {imsi: 001010000000482, msisdn: 447700900482}
  # Forwarding on busy is active, with notification of the forwarding party.
  told-of-forwarding: {imsi: 001010000000483, msisdn: 447700900483}
  # Its speech calls always go to the IMS, by that routeing number.
  in-ims: {imsi: 001010000000474, msisdn: 447700900474, routeing-number: 442079460074}
  # Its speech calls go to the IMS only while it is at no VLR.
  also-in-ims: {imsi: 001010000000475, msisdn: 447700900475, routeing-number: 442079460074}
  # A member of the closed user group with that interlock code, without incoming access.
  cug-member: {imsi: 001010000000469, msisdn: 447700900469, interlock: 00440001}
  # The same, with incoming calls barred within the group.
  cug-incoming-barred: {imsi: 001010000000470, msisdn: 447700900470, interlock: 00440001}
  # Has telephony, and is a member of the group for another basic service only.
  cug-other-service: {imsi: 001010000000471, msisdn: 447700900471, interlock: 00440001}
  # A member with outgoing calls barred within the group, no outgoing access, and unconditional forwarding.
  cug-forwards: {imsi: 001010000000472, msisdn: 447700900472, interlock: 00440001}

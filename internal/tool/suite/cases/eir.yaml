# The EIR's suite. It plays an MSC.
play:
  msc: $play.msc
peers:
  eir: $node
vars:
  last: "0"

procedures:
  check:
    - {send: checkIMEI, to: eir, value: {imei: "${handset}${last}", requestedEquipmentInfo: {bits: [equipmentStatus]}}}
    - {expect: result, value: {equipmentStatus: $status}}

cases:
  - name: a handset on the white list
    clause: TS 29.002 8.7.1; TS 23.018 8.4.1
    steps:
      - {do: check, vars: {handset: $numbers.white, status: permittedListed}}

  - name: a handset on the grey list
    clause: TS 29.002 8.7.1
    steps:
      - {do: check, vars: {handset: $numbers.grey, status: trackingListed}}

  - name: a handset on the black list
    clause: TS 29.002 8.7.1
    steps:
      - {do: check, vars: {handset: $numbers.black, status: prohibitedListed}}

  - name: a software version does not hide a handset
    clause: TS 29.002 8.7.1.3
    steps:
      - {do: check, vars: {handset: $numbers.black, last: "42", status: prohibitedListed}}

  - name: an MSC of version 2
    clause: TS 29.002 15.2.2
    needs: options.version-2
    steps:
      - {send: checkIMEI, to: eir, version: 2, value: "${numbers.black}0"}
      - {expect: result, version: 2, value: blackListed}

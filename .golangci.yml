version: "2"
run:
  tests: true
  build-tags: [interop, corpus, bench]
  allow-serial-runners: true
  timeout: 10m
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
linters:
  default: standard
  enable: [copyloopvar, depguard, errorlint, gocritic, intrange, misspell, nolintlint, revive, unconvert, usetesting]
  exclusions:
    presets: [std-error-handling]
  settings:
    misspell: {ignore-rules: [ect]} # explicit call transfer
    # Context|0 is how the tag [0] is written.
    staticcheck: {checks: [all, -SA4016, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022]}
    nolintlint: {require-explanation: true, require-specific: true}
    # Imports point down the list in docs/architecture.md, never up.
    depguard:
      rules:
        asn1:
          files: ["${base-path}/asn1/**"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/internal]
          deny: &up
            - {pkg: github.com/mapgw/mapgw, desc: "imports point down the list of layers"}
        m3ua:
          files: ["${base-path}/m3ua/**"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/m3ua, github.com/mapgw/mapgw/internal]
          deny: *up
        sccp:
          files: ["${base-path}/sccp/**"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/sccp, github.com/mapgw/mapgw/m3ua, github.com/mapgw/mapgw/internal]
          deny: *up
        tcap:
          files: ["${base-path}/tcap/**"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/tcap, github.com/mapgw/mapgw/sccp, github.com/mapgw/mapgw/m3ua,
                  github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/internal]
          deny: *up
        map:
          files: ["${base-path}/map/**"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/map, github.com/mapgw/mapgw/tcap, github.com/mapgw/mapgw/sccp,
                  github.com/mapgw/mapgw/m3ua, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/internal]
          deny: *up
        isup:
          files: ["${base-path}/isup/**"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/isup, github.com/mapgw/mapgw/m3ua, github.com/mapgw/mapgw/internal]
          deny: *up
        capture:
          files: ["${base-path}/capture/**"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway, desc: "imports point down the list of layers"}
        roles:
          files: ["${base-path}/gateway/{gmsc,hlr,vlr,msc,subscriber,osmocom}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway$, desc: "a role knows nothing of the node around it"}
            - {pkg: github.com/mapgw/mapgw/gateway/lab, desc: "a role knows nothing of the lab"}
        roles-apart:
          files: ["${base-path}/gateway/{hlr,vlr,msc,subscriber}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway/gmsc, desc: "roles talk to each other only in MAP and ISUP"}
        hlr-apart:
          files: ["${base-path}/gateway/{gmsc,vlr,msc,subscriber}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway/hlr, desc: "roles talk to each other only in MAP and ISUP"}
        msc-apart:
          files: ["${base-path}/gateway/{gmsc,hlr,subscriber}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway/msc, desc: "roles talk to each other only in MAP and ISUP"}
            - {pkg: github.com/mapgw/mapgw/gateway/vlr, desc: "roles talk to each other only in MAP and ISUP"}

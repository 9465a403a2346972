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
    # Imports point down the list in docs/architecture.md, never up. A test may import any layer.
    depguard:
      rules:
        base:
          files: ["${base-path}/internal/base/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base]
          deny: &up
            - {pkg: github.com/mapgw/mapgw, desc: "imports point down the list of layers"}
        asn1:
          files: ["${base-path}/asn1/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base]
          deny: *up
        m3ua:
          files: ["${base-path}/m3ua/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/m3ua]
          deny: *up
        sccp:
          files: ["${base-path}/sccp/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/m3ua]
          deny: *up
        tcap:
          files: ["${base-path}/tcap/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/m3ua,
                  github.com/mapgw/mapgw/sccp]
          deny: *up
        dialogue:
          files: ["${base-path}/internal/dialogue/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/m3ua,
                  github.com/mapgw/mapgw/sccp, github.com/mapgw/mapgw/tcap, github.com/mapgw/mapgw/internal/dialogue]
          deny: *up
        map:
          files: ["${base-path}/map/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/m3ua,
                  github.com/mapgw/mapgw/sccp, github.com/mapgw/mapgw/tcap, github.com/mapgw/mapgw/internal/dialogue]
          deny: *up
        cap:
          files: ["${base-path}/cap/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/m3ua,
                  github.com/mapgw/mapgw/sccp, github.com/mapgw/mapgw/tcap, github.com/mapgw/mapgw/internal/dialogue,
                  github.com/mapgw/mapgw/map, github.com/mapgw/mapgw/isup]
          deny: *up
        sms:
          files: ["${base-path}/sms/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base]
          deny: *up
        mmi:
          files: ["${base-path}/internal/mmi/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/map, github.com/mapgw/mapgw/sms]
          deny: *up
        isup:
          files: ["${base-path}/isup/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/m3ua]
          deny: *up
        capture:
          files: ["${base-path}/capture/**", "${base-path}/internal/taps/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/m3ua, github.com/mapgw/mapgw/internal/taps]
          deny: *up
        osmo:
          files: ["${base-path}/internal/osmo/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/map,
                  github.com/mapgw/mapgw/tcap, github.com/mapgw/mapgw/internal/osmo]
          deny: *up
        compiler:
          files: ["${base-path}/internal/compiler/**", "${base-path}/cmd/asn1gen/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/asn1, github.com/mapgw/mapgw/sccp,
                  github.com/mapgw/mapgw/internal/compiler]
          deny: *up
        trace:
          files: ["${base-path}/internal/trace/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway, desc: "imports point down the list of layers"}
            - {pkg: github.com/mapgw/mapgw/internal/provision, desc: "imports point down the list of layers"}
            - {pkg: github.com/mapgw/mapgw/internal/tool, desc: "imports point down the list of layers"}
        provision:
          files: ["${base-path}/internal/provision/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/internal/base, github.com/mapgw/mapgw/map, github.com/mapgw/mapgw/gateway/subscriber$]
          deny: *up
        subscriber:
          files: ["${base-path}/gateway/subscriber/**", "!$test"]
          list-mode: lax
          allow: [github.com/mapgw/mapgw/gateway/internal]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway, desc: "imports point down the list of layers"}
            - {pkg: github.com/mapgw/mapgw/internal/provision, desc: "imports point down the list of layers"}
        gateway:
          files: ["${base-path}/gateway/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/internal/tool, desc: "imports point down the list of layers"}
        testkit:
          files: ["$all", "!$test", "!${base-path}/internal/testkit/**", "!${base-path}/gateway/internal/labtest/**"]
          deny:
            - {pkg: github.com/mapgw/mapgw/internal/testkit, desc: "only tests use it"}
            - {pkg: github.com/mapgw/mapgw/gateway/internal/labtest, desc: "only tests use it"}
        compiler-apart:
          files: ["$all", "!${base-path}/internal/compiler/**", "!${base-path}/cmd/asn1gen/**"]
          deny:
            - {pkg: github.com/mapgw/mapgw/internal/compiler, desc: "the compiler is no part of the product"}
        roles:
          files: ["${base-path}/gateway/{gmsc,hlr,vlr,msc,smsc,scf,eir,subscriber,osmocom}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway$, desc: "a role knows nothing of the node around it"}
            - {pkg: github.com/mapgw/mapgw/gateway/lab, desc: "a role knows nothing of the lab"}
        roles-apart:
          files: ["${base-path}/gateway/{hlr,vlr,msc,smsc,scf,eir,subscriber}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway/gmsc, desc: "roles talk to each other only in MAP and ISUP"}
        hlr-apart:
          files: ["${base-path}/gateway/{gmsc,vlr,msc,smsc,scf,eir,subscriber}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway/hlr, desc: "roles talk to each other only in MAP and ISUP"}
        msc-apart:
          files: ["${base-path}/gateway/{gmsc,hlr,smsc,scf,eir,subscriber}/**", "!$test"]
          deny:
            - {pkg: github.com/mapgw/mapgw/gateway/msc, desc: "roles talk to each other only in MAP and ISUP"}
            - {pkg: github.com/mapgw/mapgw/gateway/vlr, desc: "roles talk to each other only in MAP and ISUP"}

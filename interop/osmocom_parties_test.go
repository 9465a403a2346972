//go:build interop

package interop_test

import "path/filepath"

// twoCallers is a script's start: the handset holds the first call, and takes the second.
const twoCallers = `ignore: [ACM, CPG]
steps:
  - {send: IAM, to: gmsc, call: one, value: {calledPartyNumber: ` + osmoNumber + `, callingPartyNumber: 441632960001}}
  - expect: ANM
  - {send: IAM, to: gmsc, call: two, value: {calledPartyNumber: ` + osmoNumber + `, callingPartyNumber: 441632960002}}
  - {expect: CPG, call: one, value: {genericNotification: [121]}}
  - {expect: ANM, call: two}
`

// scriptPassed is a script's own line. The summary has the word even after a failure.
const scriptPassed = `(?m)^passed `

// The transaction identifiers of the network's first and second call, as the handset sends them.
const firstCall, secondCall = 0x80, 0x90

// sayIn sends a message of call control in one of the handset's calls.
func (b *bsc) sayIn(call, kind byte, rest ...byte) {
	b.locked(func() {
		b.flag = call
		b.say(callControl, kind, rest...)
	})
}

// takesTwoCalls plays the handset's part in twoCallers.
func (b *bsc) takesTwoCalls() {
	const hold, connect = 0x18, 0x07
	b.Helper()
	b.next("setup", "connected", "waiting")
	b.sayIn(firstCall, hold)
	b.next("held")
	b.sayIn(secondCall, connect)
	b.next("connected")
}

// joinsCalls has the handset build a multiparty call, split it, and then in two further calls make a transfer.
func (o *osmocom) joinsCalls(b *bsc) {
	o.run(o.mapgw, "subscriber", "set", osmoNumber, "--supplementary=multiparty ect", "--hold=yes", `--patch={"waiting": [{}]}`)
	play := func(rest string) *process {
		return o.start(o.mapgw, "test", writeFile(o.T, filepath.Join(o.dir, "callers.yml"), twoCallers+rest), osmoLink, "--timeout=20s")
	}
	callers := play(`  - {expect: CPG, call: one, value: {genericNotification: [122, 66]}}
  - {expect: CPG, call: two, value: {genericNotification: [66]}}
  - {expect: CPG, call: one, value: {genericNotification: [67]}}
  - {expect: CPG, call: two, value: {genericNotification: [67, 121]}}`)
	b.takesTwoCalls()
	b.sayIn(secondCall, facility, counted(octets("a10602010102017c"))...) // buildMPTY
	b.next("a203020101")
	b.sayIn(firstCall, facility, counted(octets("a106020102020179"))...) // splitMPTY
	b.next("a203020102")
	callers.await(scriptPassed)
	b.expect("cause 16", "cause 16")

	callers = play(`  - {expect: LOP, call: one, take: {reference: callTransferReference}}
  - {send: LOP, value: {callTransferReference: $reference, loopPreventionIndicators: 03}}
  - {expect: LOP, call: two}
  - {send: LOP, value: {callTransferReference: $reference, loopPreventionIndicators: 03}}
  - {expect: FAC, call: one, value: {genericNotification: [106], callTransferNumber: "*446123690020"}}
  - {expect: FAC, call: two, value: {genericNotification: [106], callTransferNumber: "*446123690010"}}
  - {silence: 500ms}
  - {send: REL, call: one}
  - {expect: REL, call: two}`)
	b.takesTwoCalls()
	b.sayIn(secondCall, facility, counted(octets("a10602010302017e"))...) // explicitCT
	b.expect("a203020103", "cause 16", "cause 16")
	callers.await(scriptPassed)
}

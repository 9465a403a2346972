//go:build interop

package interop_test

import (
	"fmt"
	"testing"

	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/gateway/vlr"
	"github.com/mapgw/mapgw/internal/testkit/tshark"
	gsmmap "github.com/mapgw/mapgw/map"
)

func TestVectorsAgreeWithOsmoAucGen(t *testing.T) {
	const k, opc = "1ab00000000000000000000000000001", "1ab00c00000000000000000000000000" // lab subscriber 01's
	store, imsi := subscriber.NewMemory(), gsmmap.MustParseIMSI("001010000000001")
	l := startLab(t, lab.Options{InMemory: true, Store: store})
	change := func(edit func(*subscriber.Auth)) {
		_, err := store.Update(t.Context(), imsi, func(r *subscriber.Record) error { edit(&r.Auth); return nil })
		must(t, err)
	}
	change(func(a *subscriber.Auth) { a.AMF = subscriber.AMF{0xb9, 0xb9} })
	theirs := func(rand []byte, more ...string) string {
		return shell{T: t}.run(tshark.Need(t, "osmo-auc-gen", "libosmocore-utils"),
			append([]string{"-3", "-a", "MILENAGE", "-k", k, "-o", opc, "-f", "b9b9", "-r", fmt.Sprintf("%x", rand)}, more...)...)
	}
	ours := func(resync *gsmmap.ReSynchronisationInfo) *gsmmap.AuthenticationSetList {
		sets, err := l.Node("msc").MSC.VLR.AuthenticationSets(t.Context(), imsi, 3, resync)
		must(t, err)
		return sets
	}
	line := func(name string, value []byte) string { return fmt.Sprintf("%s:\t%x\n", name, value) }

	quintuplets := ours(nil).QuintupletList
	for i := range 3 {
		q := quintuplets[i]
		has(t, theirs(q.RAND, "-s", fmt.Sprint(32*(i+1))), line("AUTN", q.AUTN), line("RES", q.XRES), line("CK", q.CK), line("IK", q.IK))
	}

	// Our simulated card, which is far ahead, makes the AUTS. Both must find its sequence number there.
	const ahead = 1 << 24
	radio, challenge := l.Node("msc").Handsets, vlr.Challenge{RAND: quintuplets[0].RAND, AUTN: quintuplets[0].AUTN}
	radio.Handset(imsi).SetSequenceNumber(ahead)
	response, err := radio.Authenticate(t.Context(), imsi, challenge)
	must(t, err)
	has(t, theirs(challenge.RAND, "-A", fmt.Sprintf("%x", response.AUTS)), fmt.Sprintf("SQN.MS:\t%d\n", ahead))
	next := ours(&gsmmap.ReSynchronisationInfo{RAND: challenge.RAND, AUTS: response.AUTS}).QuintupletList[0]
	has(t, theirs(next.RAND, "-s", fmt.Sprint(ahead+32)), line("AUTN", next.AUTN))

	change(func(a *subscriber.Auth) { a.GSMOnly = true })
	triplet := ours(nil).TripletList[0]
	has(t, theirs(triplet.RAND), line("SRES", triplet.SRES), line("Kc", triplet.Kc))
}

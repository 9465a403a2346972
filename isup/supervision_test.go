package isup

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

func TestResetAtStartUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// 33 neighbours must not leave one alone, and a range of 0 is reserved.
		r := coldRig(t, Config{Trunks: []Trunk{{Name: "1", Peer: 1, CICs: []CICRange{{100, 100}, {1, 33}}}}})
		r.expect("GRS(1e)@1 GRS(01)@32 RSC@100")
		r.expectRefusal(CauseNoCircuit)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := r.WaitInService(ctx); err == nil || !strings.Contains(err.Error(), "reset of 34 circuits") {
			t.Errorf("WaitInService: %v", err)
		}
		r.give(1, New(GRA, RangeAndStatus{30, []byte{0x02, 0, 0, 0}}))
		r.give(100, New(RLC))
		r.expectAfter(14*time.Second, "GRS(01)@32")
		r.give(32, New(GRA, RangeAndStatus{1, []byte{0}}))
		must(t, r.WaitInService(t.Context()))
		if s := r.trunkStats(); s.Idle != 33 || s.RemotelyBlocked != 1 || r.outgoing().CIC() != 4 {
			t.Errorf("CIC 2 should be blocked: %+v", s)
		}
	})
}

func TestSupervision(t *testing.T) {
	for name, test := range map[string]func(*rig){
		"GRS over idle, busy and blocked circuits": func(r *rig) {
			out, in := r.reach(outAnswered), r.incoming(3)
			must(r, r.Block("1", CICRange{3, 3}, CICRange{5, 5}))
			r.give(3, New(BLA))
			r.give(5, New(BLA))
			r.give(6, New(BLO))
			r.give(7, New(CGB, SupervisionHardwareFailure, RangeAndStatus{1, []byte{1}}))
			beyond := r.incoming(10)
			r.sent()
			r.give(1, New(GRS, RangeAndStatus{Range: 8}))
			r.expect("GRA(081400)@1")
			r.expectDelivered(out, "REL41")
			r.expectDelivered(in, "REL41")
			r.expectDelivered(beyond, "")
			if s := r.trunkStats(); s.Idle != 7 || s.LocallyBlocked != 2 || s.RemotelyBlocked != 0 || s.Incoming != 1 {
				r.Errorf("%+v", s)
			}
		},
		"GRS that reaches past the trunk": func(r *rig) {
			r.give(9, New(GRS, RangeAndStatus{Range: 31}))
			r.expect("GRA(1f00000000)@9")
		},
		"bad ranges": func(r *rig) {
			c := r.reach(inAnswered)
			r.give(2, New(GRS, RangeAndStatus{Range: 0}))
			r.give(1, New(GRS, RangeAndStatus{Range: 32}))
			r.give(1, New(CGB, RangeAndStatus{8, []byte{0xff}}))
			r.give(1, New(CGB, RangeAndStatus{39, bytes.Repeat([]byte{0xff}, 5)}))
			r.expect("")
			r.expectDelivered(c, "")
			r.expectFault("bad_range", 4)
		},
		"an IAM that crosses our GRS": func(r *rig) {
			must(r, r.Reset("1"))
			c := r.incoming(3)
			r.give(1, New(GRA, RangeAndStatus{9, []byte{0, 0}}))
			r.expect("GRS(09)@1 REL41@3")
			r.expectDelivered(c, "REL41")
		},
		"a block is told again after a reset": func(r *rig) {
			must(r, r.Block("1", CICRange{2, 2}))
			r.give(2, New(BLA))
			r.give(2, New(RSC))
			r.expect("BLO@2 BLO@2 RLC@2")
			r.give(2, New(BLA))
			must(r, r.Reset("1", CICRange{2, 2}))
			r.give(2, New(RLC))
			r.expect("RSC@2 BLO@2")
			r.give(2, New(BLA))
			must(r, r.Reset("1"))
			r.give(1, New(GRA, RangeAndStatus{9, []byte{0, 0}}))
			r.expect("GRS(09)@1 BLO@2")
		},
		"our block stops all but test calls": func(r *rig) {
			up := r.reach(inAnswered)
			must(r, r.Block("1"))
			r.give(1, New(CGBA, RangeAndStatus{9, []byte{0xff, 3}}))
			r.expectRefusal(CauseNoCircuit)
			r.give(1, NewIAM(mobile, fixed))
			r.expect("CGB(09ff03)@1 BLO@1")
			r.incoming(3, CategoryTest)
			r.expectDelivered(up, "")
			must(r, r.Unblock("1", CICRange{4, 4}))
			r.expect("UBL@4")
			r.outgoing()
		},
		"the peer's block ends with its unblocking or its IAM": func(r *rig) {
			r.give(1, New(CGB, RangeAndStatus{9, []byte{0xff, 3}}))
			r.give(1, New(CGU, SupervisionHardwareFailure, RangeAndStatus{9, []byte{0xff, 3}}))
			r.expectRefusal(CauseNoCircuit)
			r.incoming(1)
			r.give(7, New(UBL))
			r.sent()
			if cic, s := r.outgoing().CIC(), r.trunkStats(); cic != 7 || s.RemotelyBlocked != 8 {
				r.Errorf("took CIC %d: %+v", cic, s)
			}
		},
		"unequipped here": func(r *rig) {
			r.give(11, NewIAM(mobile, fixed))
			r.give(MaxCIC, New(GRS, RangeAndStatus{Range: 5}))
			r.give(11, New(UCIC))
			r.expect("UCIC@11 UCIC@4095")
		},
		"unequipped at the peer": func(r *rig) {
			r.outgoing()
			r.give(2, New(UCIC))
			r.expect("IAM@4")
			if s := r.trunkStats(); s.Unequipped != 1 || s.Idle != 8 {
				r.Errorf("%+v", s)
			}
		},
		"query": func(r *rig) {
			r.reach(outAnswered)
			r.incoming(3)
			r.outgoing()
			r.give(5, New(BLO))
			r.sent()
			r.give(1, New(CQM, RangeAndStatus{Range: 10}))
			r.expect("CQR(0a)@1")
			if got := r.last[0].Octets(ParamCircuitStateIndicator); !bytes.Equal(got, octets(r, "0c 08 04 00 0e 0c 0c 0c 0c 0c 03")) {
				r.Errorf("states % x", got)
			}
		},
		"the peer has no ISUP": func(r *rig) {
			answered, fresh := r.reach(outAnswered), r.outgoing()
			(*user)(r.Exchange).Status(1, mtp3.UserUnequipped)
			r.expectDelivered(fresh, "REL38")
			r.expectDelivered(answered, "")
		},
		"the operator's mistakes": func(r *rig) {
			if err := r.Block("none"); !errors.Is(err, ErrUnknownTrunk) {
				r.Error(err)
			}
			if err := r.Reset("1", CICRange{9, 11}); err == nil || !strings.Contains(err.Error(), "no CIC 11") {
				r.Error(err)
			}
			r.expect("")
		},
	} {
		bubble(t, name, func(t *testing.T) { test(newRig(t, Config{Trunks: []Trunk{trunkTo(1, 1, 10)}})) })
	}
}

func TestAudit(t *testing.T) {
	block := func(r *rig) {
		must(r, r.Block("1", CICRange{2, 2}))
		r.give(2, New(BLA))
	}
	for name, tc := range map[string]struct {
		prepare func(*rig)
		theirs  byte
		sent    string
		blocked int // circuits that then take no call, though idle
	}{
		"both idle":              {func(*rig) {}, 0x0c, "", 0},
		"one call":               {func(r *rig) { r.reach(inAnswered) }, 0x08, "", 0},
		"in transition":          {func(r *rig) { r.reach(inAnswered) }, 0x00, "", 0},
		"half a call here":       {func(r *rig) { r.reach(outAnswered) }, 0x0c, "RSC@2", 0},
		"half a call there":      {func(*rig) {}, 0x04, "RSC@2", 0},
		"both incoming":          {func(r *rig) { r.reach(inAnswered) }, 0x04, "RSC@2", 0},
		"our block is forgotten": {block, 0x0c, "BLO@2", 1},
		"our block is imagined":  {func(*rig) {}, 0x0e, "UBL@2", 0},
		"their block is missed":  {func(*rig) {}, 0x0d, "", 1},
		"their block is stale":   {func(r *rig) { r.give(2, New(BLO)) }, 0x0c, "", 0},
		"unequipped":             {func(*rig) {}, 0x03, "", 1},
		"equipped again":         {func(r *rig) { r.give(2, New(UCIC)) }, 0x0c, "", 0},
	} {
		bubble(t, name, func(t *testing.T) {
			trunk := trunkTo(1, 1, 2)
			trunk.Audit = time.Minute
			r := newRig(t, Config{Trunks: []Trunk{trunk}})
			tc.prepare(r)
			r.sent()
			cqr := New(CQR, RangeAndStatus{Range: 1}, Parameter{ParamCircuitStateIndicator, []byte{0x0c, tc.theirs}})
			r.expectAfter(time.Minute, "CQM(01)@1")
			r.give(1, cqr)
			r.give(1, cqr) // a repetition is no second answer
			r.expectAfter(time.Minute, "CQM(01)@1")
			r.give(1, cqr)
			if r.expect(tc.sent); r.trunkStats().Blocked != tc.blocked {
				t.Errorf("%+v", r.trunkStats())
			}
		})
	}
}

func TestNoResetTrunk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		trunk := trunkTo(1, 1, 2)
		trunk.NoReset = true
		r := coldRig(t, Config{Trunks: []Trunk{trunk}})
		r.expect("")
		r.reach(resetting)
		r.expectAfter(time.Hour, "")
		r.reach(releasing)
		c := r.incoming(2)
		must(t, c.Send(New(CON)))
		r.net.SetReachable(1, false)
		r.expectDelivered(c, "REL38")
		expectIdle(t, r.Exchange)
	})
}

func TestBadConfigIsRefused(t *testing.T) {
	for want, cfg := range map[string]Config{
		"limit on calls":             {MaxCalls: -1},
		"T9 is negative":             {Timers: Timers{T9: -1}},
		"has no name":                {Trunks: []Trunk{{Peer: 1}}},
		"has no circuits":            {Trunks: []Trunk{{Name: "a", Peer: 1}}},
		"two trunks are named":       {Trunks: []Trunk{trunkTo(1, 1, 2), trunkTo(1, 3, 4)}},
		"own point code":             {Trunks: []Trunk{trunkTo(2, 1, 2)}},
		"CICs 2 to 1":                {Trunks: []Trunk{trunkTo(1, 2, 1)}},
		"CICs 1 to 4096":             {Trunks: []Trunk{trunkTo(1, 1, 4096)}},
		"CIC 2 to point code 1 is a": {Trunks: []Trunk{trunkTo(1, 1, 2), {Name: "b", Peer: 1, CICs: []CICRange{{2, 3}}}}},
	} {
		if err := cfg.Check(2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	must(t, Config{}.Check(2))
}

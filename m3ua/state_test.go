package m3ua

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// sample returns a valid message of a type. Its sender has one of point codes 1
// and 2, and the routing context is 1.
func sample(t MessageType, from, to mtp3.PointCode) Message {
	switch t {
	case ERR:
		return Message{Type: t, ErrorCode: ErrManagementBlocking}
	case NTFY:
		return notify(StatusASActive, 1)
	case DATA:
		return data(from, to, "x", 1)
	case DUNA, DAVA, DAUD, SCON, DRST:
		return about(t, 2, 0)
	case DUPU:
		m := about(t, 2, 0)
		m.UserCause = Some(UserCause{CauseUnequipped, mtp3.ISUP})
		return m
	case ASPAC, ASPIA, ASPACAck, ASPIAAck, DEREGREQ:
		return msg(t, 1)
	case REGREQ:
		return register(keyOf(1))
	case REGRSP:
		return Message{Type: t, RegistrationResults: []RegistrationResult{{ID: 1, RoutingContext: 1}}}
	case DEREGRSP:
		return Message{Type: t, DeregistrationResults: []DeregistrationResult{{RoutingContext: 1}}}
	}
	return msg(t)
}

// stateTable gives, for each message and for down, inactive and active, the
// answers and, after "->", the next state if it differs.
type stateTable map[MessageType][3]string

func always(outcome string) [3]string { return [3]string{outcome, outcome, outcome} }

func (table stateTable) with(changes stateTable) stateTable {
	table = maps.Clone(table)
	maps.Copy(table, changes)
	return table
}

// check runs every message against every state. enter makes a node in a state,
// and returns its peer and a way to read the state.
func (table stateTable) check(t *testing.T, from, to mtp3.PointCode, enter func(*testing.T, ASPState) (*puppet, func() ASPState)) {
	for _, kind := range slices.Sorted(maps.Keys(messageNames)) {
		outcomes, ok := table[kind]
		if !ok {
			t.Errorf("the table lacks %v", kind)
		}
		for i, want := range outcomes {
			before := ASPState(i)
			bubble(t, fmt.Sprint(kind, " when ", before), func(t *testing.T) {
				peer, state := enter(t, before)
				peer.take()
				equal(t, "the first state", state(), before)
				got := strings.Join(peer.send(sample(kind, from, to)).take(), ", ")
				if after := state(); after != before {
					got = strings.TrimSpace(fmt.Sprint(got, " -> ", after))
				}
				equal(t, "outcome", got, want)
			})
		}
	}
}

const (
	unexpected  = "ERR unexpected message"
	unexpected1 = unexpected + " [1]"
)

func TestSTPStates(t *testing.T) {
	stateTable{
		ERR: {}, NTFY: {}, BEATAck: {}, ASPUPAck: {}, ASPDNAck: {}, ASPACAck: {}, ASPIAAck: {},
		BEAT: always("BEAT ACK"),
		DATA: {unexpected1, unexpected1, ""},
		DUNA: always(unexpected), DAVA: always(unexpected), DUPU: always(unexpected), DRST: always(unexpected),
		DAUD:   {unexpected, "DUNA 2", "DUNA [1] 2"},
		SCON:   {unexpected, "", ""},
		ASPUP:  {"ASPUP ACK -> inactive", "ASPUP ACK", "ASPUP ACK, " + unexpected + " -> inactive"},
		ASPDN:  {"ASPDN ACK", "ASPDN ACK -> down", "ASPDN ACK -> down"},
		ASPAC:  {unexpected1, "ASPAC ACK [1], NTFY AS active [1] -> active", "ASPAC ACK [1]"},
		ASPIA:  {unexpected1, "ASPIA ACK [1], NTFY AS inactive [1]", "ASPIA ACK [1], NTFY AS pending [1] -> inactive"},
		REGREQ: {unexpected, "REG RSP registered 1, NTFY AS inactive [1]", "REG RSP registered 1"},
		REGRSP: always(unexpected), DEREGRSP: always(unexpected),
		DEREGREQ: {unexpected1, "DEREG RSP not registered 1", "DEREG RSP not registered 1"},
	}.check(t, 1, 8, func(t *testing.T, state ASPState) (*puppet, func() ASPState) {
		stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1), keyOf(2)}})
		bindUser(t, stp)
		asp := stp.connect()
		for _, m := range []Message{msg(ASPUP), msg(ASPAC, 1)}[:state] {
			asp.send(m)
		}
		return asp, func() ASPState { return stp.Stats().Links[0].State }
	})
}

// An ASP that is down has sent ASP Up, and an inactive one ASP Active.
var aspTable = stateTable{
	ERR: {}, NTFY: {}, BEATAck: {}, REGRSP: {}, DEREGRSP: {},
	DUNA: {}, DAVA: {}, SCON: {}, DUPU: {}, DRST: {},
	BEAT:     always("BEAT ACK"),
	DATA:     {unexpected1, "", ""},
	ASPUPAck: {"ASPAC [1] -> inactive", "", "ASPAC [1] -> inactive"},
	ASPDNAck: {"", "-> down", "-> down"},
	ASPACAck: {"", "-> active", ""},
	ASPIAAck: {"", "", "-> inactive"},
	DAUD:     always(unexpected), ASPUP: always(unexpected), ASPDN: always(unexpected), REGREQ: always(unexpected),
	ASPAC: always(unexpected1), ASPIA: always(unexpected1), DEREGREQ: always(unexpected1),
}

func enterAs(role Role) func(*testing.T, ASPState) (*puppet, func() ASPState) {
	return func(t *testing.T, state ASPState) (*puppet, func() ASPState) {
		link, peer := puppetLink(t, "peer")
		link.Role = role
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{link}})
		for _, m := range []Message{msg(ASPUPAck), msg(ASPACAck, 1)}[:state] {
			peer.send(m)
		}
		return peer, func() ASPState { return e.Stats().Links[0].State }
	}
}

func TestASPStates(t *testing.T) { aspTable.check(t, 2, 1, enterAs(ASP)) }

var ipspTable = aspTable.with(stateTable{
	REGREQ: always("ERR unsupported message class"), DEREGREQ: always("ERR unsupported message class"),
	ASPUP: {"ASPUP ACK, ASPAC [1] -> inactive", "ASPUP ACK, ASPAC [1]", "ASPUP ACK, " + unexpected + ", ASPAC [1] -> inactive"},
	ASPDN: {"ASPDN ACK", "ASPDN ACK -> down", "ASPDN ACK -> down"},
	ASPAC: {unexpected1, "ASPAC ACK [1], NTFY AS active [1] -> active", "ASPAC ACK [1], NTFY AS active [1]"},
	ASPIA: {unexpected1, "ASPIA ACK [1]", "ASPIA ACK [1] -> inactive"},
})

func TestIPSPStates(t *testing.T) { ipspTable.check(t, 2, 1, enterAs(IPSP)) }

// In a double exchange the peer's requests change the peer's state alone.
func TestDoubleExchangeStates(t *testing.T) {
	ipspTable.with(stateTable{
		ASPUP: {"ASPUP ACK -> inactive", "ASPUP ACK", "ASPUP ACK, " + unexpected + " -> inactive"},
		DATA:  {}, ASPUPAck: always("ASPAC [1]"), ASPDNAck: {}, ASPACAck: {}, ASPIAAck: {},
	}).check(t, 2, 1, func(t *testing.T, state ASPState) (*puppet, func() ASPState) {
		link, peer := puppetLink(t, "peer")
		link.Role = IPSPDoubleExchange
		e := startEndpoint(t, Config{Key: keyOf(1), Links: []Link{link}})
		peer.activate()
		for _, m := range []Message{msg(ASPUP), msg(ASPAC, 1)}[:state] {
			peer.send(m)
		}
		return peer, func() ASPState {
			e.process.RLock()
			defer e.process.RUnlock()
			return e.process.links[0].far.state
		}
	})
}

// TestASStates follows figure 4 of RFC 4666.
func TestASStates(t *testing.T) {
	paths := [...][]Message{
		ASDown:     {},
		ASInactive: {msg(ASPIA, 1)},
		ASActive:   {msg(ASPAC, 1)},
		ASPending:  {msg(ASPAC, 1), msg(ASPIA, 1)},
	}
	recovery := func(*puppet) { pass(defaultRecoveryTimeout) }
	for name, c := range map[string]struct {
		event func(*puppet)
		next  [4]ASState // from down, inactive, active, pending
	}{
		"ASP Active":    {func(p *puppet) { p.send(msg(ASPAC, 1)) }, [4]ASState{ASActive, ASActive, ASActive, ASActive}},
		"ASP Inactive":  {func(p *puppet) { p.send(msg(ASPIA, 1)) }, [4]ASState{ASInactive, ASInactive, ASPending, ASPending}},
		"ASP Down":      {func(p *puppet) { p.send(msg(ASPDN)) }, [4]ASState{ASDown, ASDown, ASPending, ASPending}},
		"link lost":     {(*puppet).hangUp, [4]ASState{ASDown, ASDown, ASPending, ASPending}},
		"almost T(r)":   {func(*puppet) { pass(defaultRecoveryTimeout - time.Millisecond) }, [4]ASState{ASDown, ASInactive, ASActive, ASPending}},
		"T(r)":          {recovery, [4]ASState{ASDown, ASInactive, ASActive, ASInactive}},
		"T(r), no ASPs": {func(p *puppet) { p.hangUp(); recovery(p) }, [4]ASState{ASDown, ASDown, ASDown, ASDown}},
	} {
		for i, path := range paths {
			before := ASState(i)
			bubble(t, fmt.Sprint(name, " when ", before), func(t *testing.T) {
				stp := startSTP(t, STPConfig{Keys: []Key{keyOf(1)}})
				asp := stp.up()
				for _, m := range path {
					asp.send(m)
				}
				equal(t, "the first state", stp.stateOf(1), before)
				c.event(asp)
				equal(t, "the next state", stp.stateOf(1), c.next[before])
			})
		}
	}
}

package storetest

import (
	"encoding/json"
	"fmt"
	"iter"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Fuller is [Full] with the fields that came with format 2.
func Fuller() *subscriber.Record {
	r := Full()
	if err := json.Unmarshal([]byte(`{"camel":{"unsupported":"bar",
		"oCSI":{"phase":4,"lowestPhase":2,"triggers":[
			{"point":"collectedInfo","gsmSCF":"447700900912","serviceKey":1,"release":true,"numbers":["4416"],"lengths":[3],"inhibit":true,
				"services":["telephony"],"callType":"notForwarded"},
			{"point":"routeSelectFailure","gsmSCF":"447700900912","serviceKey":2,"causes":[1,34]}]},
		"dCSI":{"phase":3,"triggers":[{"point":"analysedInfo","gsmSCF":"447700900912","serviceKey":3,"numbers":["123"]}]},
		"tCSI":{"phase":2,"location":true,"state":true,"triggers":[{"point":"termAttemptAuthorized","gsmSCF":"447700900907","serviceKey":0}]},
		"vtCSI":{"phase":3,"triggers":[{"point":"tBusy","gsmSCF":"447700900907","serviceKey":2147483647,"causes":[17]}]}},
		"location":{"messagesWaiting":{"notReachable":true,"reason":4,"memoryFull":true,"serviceCentres":["447700900911"]}}}`), r); err != nil {
		panic(err)
	}
	r.Location.CAMELPhases = r.Location.CAMELPhases.With(gsmmap.SupportedCamelPhasesPhase1, gsmmap.SupportedCamelPhasesPhase4)
	return r
}

// Ported returns a ported number of each kind.
func Ported() []subscriber.PortedNumber {
	return []subscriber.PortedNumber{{MSISDN: Number(1)}, {MSISDN: Number(2), Prefix: "0ABE"}, {MSISDN: Number(3), Address: "442079460033"}}
}

// Portings returns an import of the entries.
func Portings(entries ...subscriber.PortedNumber) iter.Seq2[subscriber.Porting, error] {
	return func(yield func(subscriber.Porting, error) bool) {
		for i := 0; i < len(entries) && yield(subscriber.Porting{Row: i + 1, PortedNumber: entries[i]}, nil); i++ { //nolint:revive // yield is the body
		}
	}
}

func (c contract) format2() {
	c.is(c.store.Create(c.Context(), Fuller()), nil)
	c.get(1).CAMEL.O.Triggers[0].Lengths[0]++ // which is the caller's own
	c.same(c.get(1), Fuller())
}

func (c contract) ported() {
	ctx, table, other := c.Context(), c.store.(subscriber.Portability), c.other.(subscriber.Portability)
	imports := func(dryRun bool, want string, entries ...subscriber.PortedNumber) {
		c.Helper()
		count, err := table.ImportPorted(ctx, Portings(entries...), dryRun)
		c.same(fmt.Sprint(count, err), want)
	}
	c.add(3, 4)
	imports(true, "{3 0 0} <nil>", Ported()...)
	imports(false, "{0 0 0} row 4: invalid subscriber: msisdn: an earlier row has it too", append(Ported(), Ported()[0])...)
	imports(false, "{3 0 0} <nil>", Ported()...)
	changed := subscriber.PortedNumber{MSISDN: Number(1), Prefix: "D"}
	imports(false, "{0 1 1} <nil>", changed, Ported()[1])
	page, err := other.ListPorted(ctx, Number(1), 1)
	c.is(err, nil)
	c.same(page, Ported()[1:2])
	entry, err := other.Ported(ctx, Number(1))
	c.is(err, nil)
	c.same(entry, changed)

	_, err = other.ByUnportedMSISDN(ctx, Number(3))
	c.is(err, subscriber.ErrNotFound)
	c.is(table.DeletePorted(ctx, Number(3)), nil)
	c.is(table.DeletePorted(ctx, Number(3)), subscriber.ErrNotPorted)
	_, err = other.ByUnportedMSISDN(ctx, Number(3))
	c.is(err, nil)
}

package storetest

import (
	"errors"
	"sync"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

// readsTogether has many reads open at once, which a store may serve with one statement. Each must get its own answer.
func (c contract) readsTogether() {
	const count, ported = 300, 99
	_, err := c.store.Import(c.Context(), Rows(1, count/2), false)
	c.is(err, nil)
	table := c.store.(subscriber.Portability)
	_, err = table.ImportPorted(c.Context(), Portings(subscriber.PortedNumber{MSISDN: Number(ported), Prefix: "D"}), false)
	c.is(err, nil)
	var readers sync.WaitGroup
	for i := range 2 * count {
		readers.Go(func() {
			n := 1 + i*7%count // each twice, and half of them unknown
			if _, err := table.ByUnportedMSISDN(c.Context(), Number(n)); (err == nil) != (n <= count/2 && n != ported) {
				c.Errorf("number %d, unless it is ported: %v", n, err)
			}
			if p, err := table.Ported(c.Context(), Number(n)); (p.Prefix == "D") != (n == ported) {
				c.Errorf("number %d is ported to %+v: %v", n, p, err)
			}
			for _, read := range []func() (*subscriber.Record, error){
				func() (*subscriber.Record, error) { return c.store.ByIMSI(c.Context(), IMSI(n)) },
				func() (*subscriber.Record, error) { return c.store.ByMSISDN(c.Context(), Number(n)) },
			} {
				switch r, err := read(); {
				case n > count/2 && errors.Is(err, subscriber.ErrNotFound):
				case n > count/2 || err != nil || r.IMSI != IMSI(n) || r.MSISDN != Number(n):
					c.Errorf("subscriber %d is %+v: %v", n, r, err)
				}
			}
		})
	}
	readers.Wait()
}

package config

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/isup"
)

// ISUP holds a node's trunks.
type ISUP struct {
	Trunks   []Trunk `yaml:"trunks"`
	MaxCalls int     `yaml:"max-calls"`
	Timers   Timers  `yaml:"timers"`
}

// Trunk is a group of circuits to one peer.
type Trunk struct {
	Name    string          `yaml:"name" required:"true"`
	Peer    PointCode       `yaml:"peer" required:"true"`
	CICs    []isup.CICRange `yaml:"cics" required:"true"`
	NoReset bool            `yaml:"no-reset"`
	Audit   time.Duration   `yaml:"audit"`
}

// Timers is [isup.Timers] with its keys.
type Timers struct {
	T1     time.Duration `yaml:"t1"`
	T5     time.Duration `yaml:"t5"`
	T6     time.Duration `yaml:"t6"`
	T7     time.Duration `yaml:"t7"`
	T8     time.Duration `yaml:"t8"`
	T9     time.Duration `yaml:"t9"`
	T12    time.Duration `yaml:"t12"`
	T13    time.Duration `yaml:"t13"`
	T16    time.Duration `yaml:"t16"`
	T17    time.Duration `yaml:"t17"`
	T22    time.Duration `yaml:"t22"`
	T23    time.Duration `yaml:"t23"`
	T27    time.Duration `yaml:"t27"`
	T35    time.Duration `yaml:"t35"`
	T36    time.Duration `yaml:"t36"`
	Outage time.Duration `yaml:"outage"`
}

func teachISUP(source *yamlfile.File) {
	yamlfile.Teach(source, isup.ParseCICRange)
	yamlfile.Teach(source, func(s string) (isup.Cause, error) {
		cause, err := strconv.ParseUint(s, 10, 7)
		if err != nil || cause == 0 {
			return 0, fmt.Errorf("%q is not a cause from 1 to 127", s)
		}
		return isup.Cause(cause), nil
	})
}

// ISUPConfig returns the exchange's settings.
func (n *Node) ISUPConfig() (isup.Config, error) {
	r := reader{node: n}
	c := isup.Config{MaxCalls: n.ISUP.MaxCalls, Timers: isup.Timers(n.ISUP.Timers), Transit: n.Exchange == nil}
	for i, t := range n.ISUP.Trunks {
		c.Trunks = append(c.Trunks, isup.Trunk{Name: t.Name, Peer: r.pointCode(&n.ISUP.Trunks[i].Peer), CICs: t.CICs, NoReset: t.NoReset, Audit: t.Audit})
	}
	return c, r.err
}

func (n *Node) checkISUP() error {
	c, err := n.ISUPConfig()
	// The first trunk with which the check fails is the one at fault.
	for i := range c.Trunks {
		some := c
		some.Trunks = c.Trunks[:i+1]
		err = cmp.Or(err, faultAt(&n.ISUP.Trunks[i], some.Check(n.Own())))
	}
	return err
}

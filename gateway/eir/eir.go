// Package eir is an equipment identity register (TS 29.002 8.7.1). Package gateway assembles it into a node.
package eir

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"

	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sccp"
)

// SSN is an EIR's subsystem.
const SSN sccp.SSN = 9

// An IMEI is a type allocation code and a serial number. A check digit, or a software version, may follow.
const tacDigits, imeiDigits, imeisvDigits = 8, 14, 16

// Config holds the lists. Of the entries that match a handset, the longest counts.
type Config struct {
	White []Equipment `yaml:"white"`
	Grey  []Equipment `yaml:"grey"`
	Black []Equipment `yaml:"black"`
	// Unlisted is the list that all other handsets count as being on. The default is white.
	Unlisted List `yaml:"unlisted"`
}

// Equipment is a handset's 14 digits, or the first 8 or more for all handsets that start so.
type Equipment string

// UnmarshalText implements encoding.TextUnmarshaler. It drops what follows the serial number.
func (e *Equipment) UnmarshalText(text []byte) error {
	digits := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" -/\u00a0", r) {
			return -1
		}
		return r
	}, string(text))
	if len(digits) < tacDigits || len(digits) > imeisvDigits || strings.Trim(digits, "0123456789") != "" {
		return fmt.Errorf("%q is neither an IMEI nor its first 8 or more digits", text)
	}
	*e = Equipment(digits[:min(len(digits), imeiDigits)])
	return nil
}

// List is white, grey or black, or unknown for none.
type List string

// unknown is no list: the answer is unknownEquipment.
const unknown List = "unknown"

var statuses = map[List]gsmmap.EquipmentStatus{
	"": gsmmap.EquipmentStatusPermittedListed, "white": gsmmap.EquipmentStatusPermittedListed,
	"grey": gsmmap.EquipmentStatusTrackingListed, "black": gsmmap.EquipmentStatusProhibitedListed,
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (l *List) UnmarshalText(text []byte) error {
	*l = List(strings.ToLower(string(text)))
	if _, ok := statuses[*l]; !ok && *l != unknown {
		return fmt.Errorf("%q is not one of white, grey, black and unknown", text)
	}
	return nil
}

// Validate refuses an entry that is on two lists.
func (c *Config) Validate() error {
	_, err := c.index()
	return err
}

// index has the list of each entry, and under "" that of all others.
type index map[Equipment]List

func (c *Config) index() (index, error) {
	lists := index{"": c.Unlisted}
	for i, entries := range [][]Equipment{c.White, c.Grey, c.Black} {
		list := []List{"white", "grey", "black"}[i]
		for _, e := range entries {
			if other, listed := lists[e]; listed && other != list {
				return nil, fmt.Errorf("%s is on both the %s and the %s list", e, other, list)
			}
			lists[e] = list
		}
	}
	return lists, nil
}

// EIR tells MSCs which list a handset is on.
type EIR struct{ lists atomic.Pointer[index] }

// New makes an EIR the user of ep.
func New(ep *gsmmap.Endpoint, cfg Config) (*EIR, error) {
	e := &EIR{}
	if err := e.SetLists(cfg); err != nil {
		return nil, err
	}
	ep.Handle(gsmmap.Handlers{CheckIMEI: e.checkIMEI})
	return e, nil
}

// SetLists replaces the lists, unless they are faulty.
func (e *EIR) SetLists(cfg Config) error {
	lists, err := cfg.index()
	if err == nil {
		e.lists.Store(&lists)
	}
	return err
}

// checkIMEI leaves out the BMUEF, as the lists say nothing of a handset's faults.
func (e *EIR) checkIMEI(_ context.Context, _ *gsmmap.Dialogue, arg *gsmmap.CheckIMEIArg) (*gsmmap.CheckIMEIRes, error) {
	lists, digits := *e.lists.Load(), Equipment(arg.IMEI.String())
	list, listed := unknown, false
	for n := min(len(digits), imeiDigits); !listed; n-- {
		list, listed = lists[digits[:n]]
	}
	status, known := statuses[list]
	switch wanted := arg.RequestedEquipmentInfo; {
	case !known:
		return nil, gsmmap.ErrUnknownEquipment
	case wanted.Has(gsmmap.RequestedEquipmentInfoBMUEF) && !wanted.Has(gsmmap.RequestedEquipmentInfoEquipmentStatus):
		return &gsmmap.CheckIMEIRes{}, nil
	}
	return &gsmmap.CheckIMEIRes{EquipmentStatus: &status}, nil
}

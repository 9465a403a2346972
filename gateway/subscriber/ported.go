package subscriber

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/e164"
	gsmmap "github.com/mapgw/mapgw/map"
)

// ErrNotPorted says that the table of ported numbers lacks a number.
var ErrNotPorted = errors.New("the number is not in the table of ported numbers")

// PortedNumber is a number that has moved to another network or, with neither Address nor Prefix, to this one.
// Both may hold the digits A to E.
type PortedNumber struct {
	MSISDN gsmmap.Address `json:"msisdn"`
	// Address is the international number that its calls are routed to.
	Address string `json:"address,omitzero"`
	// Prefix is a routeing number that goes between its country code and the rest.
	Prefix string `json:"prefix,omitzero"`
}

// RouteingAddress returns where calls go, in international form, or "" for a number that is ported in.
func (p PortedNumber) RouteingAddress() string {
	if p.Prefix == "" {
		return p.Address
	}
	digits := p.MSISDN.Digits()
	country := e164.CountryCode(digits)
	return country + p.Prefix + digits[len(country):]
}

// Validate returns an error that wraps [ErrInvalid] if a store would refuse p.
func (p PortedNumber) Validate() error {
	const maxDigits, maxPrefix = 16, 10 // of MAP's ISDN-AddressString and RouteingNumber
	var c check
	c.number("msisdn", p.MSISDN)
	c.that(p.Address == "" || p.Prefix == "", "prefix", "a number has an address or a prefix, not both")
	c.that(strings.Trim(p.Address+p.Prefix, "0123456789ABCDE") == "", "address or prefix", "its digits are 0 to 9 and A to E")
	c.that(len(p.Address) <= maxDigits && !strings.HasPrefix(p.Address, "0"), "address", "it has up to 16 digits, from the country code on")
	c.that(len(p.Prefix) <= maxPrefix, "prefix", "it has more than 10 digits")
	c.that(p.Address != p.MSISDN.Digits(), "address", "it is the number itself")
	return c.err
}

// Porting is one number's part of an import.
type Porting struct {
	Row int // where it stands in its file
	PortedNumber
}

func (p Porting) fail(err error) error { return Change{Row: p.Row}.fail(err) }

var errPortedTwice = fmt.Errorf("%w: msisdn: an earlier row has it too", ErrInvalid)

// Portability is the table of ported numbers. Each store that [Open] gives has one.
type Portability interface {
	// Ported returns a number's entry, or [ErrNotPorted].
	Ported(ctx context.Context, msisdn gsmmap.Address) (PortedNumber, error)
	// ByUnportedMSISDN is [Store.ByMSISDN], but it does not find a number that is in the table. It saves a call a query.
	ByUnportedMSISDN(ctx context.Context, msisdn gsmmap.Address) (*Record, error)
	// ListPorted returns up to limit entries, in the order of their numbers as text, from the one after after.
	ListPorted(ctx context.Context, after gsmmap.Address, limit int) ([]PortedNumber, error)
	// ImportPorted adds or replaces all the entries, or none.
	ImportPorted(ctx context.Context, entries iter.Seq2[Porting, error], dryRun bool) (Imported, error)
	// DeletePorted removes an entry.
	DeletePorted(ctx context.Context, msisdn gsmmap.Address) error
}

// count notes what an entry does to the table, and reports whether that is a change.
func (n *Imported) count(before PortedNumber, after Porting) bool {
	switch {
	case before == after.PortedNumber:
		n.Unchanged++
		return false
	case before.MSISDN.IsZero():
		n.Added++
	default:
		n.Changed++
	}
	return true
}

func (m *memory) Ported(_ context.Context, msisdn gsmmap.Address) (PortedNumber, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if p, ok := m.ported[msisdn]; ok {
		return p, nil
	}
	return PortedNumber{}, ErrNotPorted
}

func (m *memory) ByUnportedMSISDN(ctx context.Context, msisdn gsmmap.Address) (*Record, error) {
	if _, err := m.Ported(ctx, msisdn); err == nil {
		return nil, ErrNotFound
	}
	return m.ByMSISDN(ctx, msisdn)
}

func (m *memory) ListPorted(_ context.Context, after gsmmap.Address, limit int) (page []PortedNumber, _ error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	later, start := map[string]PortedNumber{}, after.Digits()
	for msisdn, p := range m.ported {
		if digits := msisdn.Digits(); digits > start {
			later[digits] = p
		}
	}
	for _, digits := range slices.Sorted(maps.Keys(later))[:min(limit, len(later))] {
		page = append(page, later[digits])
	}
	return page, nil
}

func (m *memory) ImportPorted(_ context.Context, entries iter.Seq2[Porting, error], dryRun bool) (count Imported, _ error) {
	staged := map[gsmmap.Address]Porting{}
	for p, err := range entries {
		if err != nil {
			return count, err
		}
		if err := p.Validate(); err != nil {
			return count, p.fail(err)
		}
		if _, twice := staged[p.MSISDN]; twice {
			return count, p.fail(errPortedTwice)
		}
		staged[p.MSISDN] = p
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for msisdn, p := range staged {
		if count.count(m.ported[msisdn], p) && !dryRun {
			m.ported[msisdn] = p.PortedNumber
		}
	}
	return count, nil
}

func (m *memory) DeletePorted(_ context.Context, msisdn gsmmap.Address) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, ok := m.ported[msisdn]; !ok {
		return ErrNotPorted
	}
	delete(m.ported, msisdn)
	return nil
}

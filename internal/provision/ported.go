package provision

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Porting provisions ported numbers, in a store or through a running node.
type Porting interface {
	ShowPorted(ctx context.Context, number string) (subscriber.PortedNumber, error)
	SetPorted(ctx context.Context, number string, to Destination) (subscriber.PortedNumber, error)
	DeletePorted(ctx context.Context, number string) error
	ImportPorted(ctx context.Context, in io.Reader, o ImportOptions) (Imported, error)
	ExportPorted(ctx context.Context, out io.Writer) error
}

// Destination is where a ported number has gone, as it is typed. Exactly one field is set.
type Destination struct {
	Address string `json:"address,omitzero"`
	Prefix  string `json:"prefix,omitzero"`
	// In says that the number is ported in. It has to be said, so that an empty cell cannot mean it.
	In bool `json:"portedIn,omitzero"`
}

func (to Destination) entry(number string) (p subscriber.PortedNumber, err error) {
	if p.MSISDN, err = portedNumber(number); err != nil {
		return p, err
	}
	if p.Address, err = routeingDigits(to.Address); err != nil {
		return p, invalid("address: %w", err)
	}
	if p.Prefix, err = routeingDigits(to.Prefix); err != nil {
		return p, invalid("prefix: %w", err)
	}
	p.Address = strings.TrimPrefix(strings.TrimPrefix(p.Address, "+"), "00")
	if to.In != (p.Address+p.Prefix == "") {
		return p, invalid("a number needs one of address, prefix and ported-in")
	}
	return p, p.Validate()
}

// routeingDigits is digitsOf for digits among which E is one, so that 1E23 is no power of ten.
func routeingDigits(cell string) (string, error) {
	if cell = strings.ToUpper(cell); strings.Trim(cell, "0123456789ABCDE") == "" {
		return cell, nil
	}
	digits, _, err := digitsOf(cell)
	if plain := strings.Trim(cell, `'="`); err != nil && strings.Trim(plain, "0123456789ABCDE") == "" {
		return plain, nil
	}
	return digits, err
}

func portedNumber(text string) (gsmmap.Address, error) {
	number, err := parseNumber(text)
	if err == nil && number.IsZero() {
		err = errors.New("it is missing")
	}
	if err != nil {
		return number, invalid("msisdn: %w", err)
	}
	return number, nil
}

// portedError is an error about a ported number, whose text would else speak of a subscriber.
type portedError struct{ error }

func (e portedError) Error() string {
	return strings.Replace(e.error.Error(), subscriber.ErrInvalid.Error(), "invalid ported number", 1)
}

func (e portedError) Unwrap() error { return e.error }

func aboutPorted(err error) error {
	if err == nil {
		return nil
	}
	return portedError{err}
}

// LocalPorting is a [Porting] on a store.
type LocalPorting struct{ Table subscriber.Portability }

// ShowPorted implements Porting.
func (l LocalPorting) ShowPorted(ctx context.Context, number string) (p subscriber.PortedNumber, err error) {
	if p.MSISDN, err = portedNumber(number); err != nil {
		return p, aboutPorted(err)
	}
	return l.Table.Ported(ctx, p.MSISDN)
}

// SetPorted implements Porting.
func (l LocalPorting) SetPorted(ctx context.Context, number string, to Destination) (subscriber.PortedNumber, error) {
	p, err := to.entry(number)
	if err == nil {
		_, err = l.Table.ImportPorted(ctx, func(yield func(subscriber.Porting, error) bool) { yield(subscriber.Porting{PortedNumber: p}, nil) }, false)
	}
	return p, aboutPorted(err)
}

// DeletePorted implements Porting.
func (l LocalPorting) DeletePorted(ctx context.Context, number string) error {
	msisdn, err := portedNumber(number)
	if err != nil {
		return aboutPorted(err)
	}
	return l.Table.DeletePorted(ctx, msisdn)
}

// ExportPorted implements Porting.
func (l LocalPorting) ExportPorted(ctx context.Context, out io.Writer) error {
	rows := csv.NewWriter(out)
	_ = rows.Write([]string{"msisdn", "address", "prefix", "ported-in"}) // Error has the error too
	for after := (gsmmap.Address{}); rows.Error() == nil; {
		page, err := l.Table.ListPorted(ctx, after, 10*MaxPage)
		if err != nil {
			return err
		}
		for _, p := range page {
			after = p.MSISDN
			_ = rows.Write([]string{after.Digits(), asText(p.Address), asText(p.Prefix), yes(p.Address+p.Prefix == "")})
		}
		if rows.Flush(); len(page) == 0 {
			break
		}
	}
	return rows.Error()
}

// asText marks the digits that a spreadsheet would change.
func asText(digits string) string {
	if strings.HasPrefix(digits, "0") || scientific.MatchString(digits) {
		return "'" + digits
	}
	return digits
}

// ImportPorted implements Porting.
func (l LocalPorting) ImportPorted(ctx context.Context, in io.Reader, o ImportOptions) (Imported, error) {
	text, err := plainText(in, o.Encoding)
	if err != nil {
		return Imported{}, err
	}
	s := source{limit: rowLimit{in: text, left: maxRow}}
	count, err := l.Table.ImportPorted(ctx, func(yield func(subscriber.Porting, error) bool) {
		if err := s.readPorted(func(p subscriber.Porting) bool { return yield(p, nil) }); err != nil {
			yield(subscriber.Porting{}, err)
		}
	}, o.DryRun)
	return Imported{count, s.warnings}, aboutPorted(err)
}

// portedColumns gives each heading, as [plainName] leaves it, its column.
var portedColumns = map[string]string{
	"msisdn": "msisdn", "portedin": "ported-in",
	"address": "address", "routeingaddress": "address", "routingaddress": "address",
	"prefix": "prefix", "routeingprefix": "prefix", "routingprefix": "prefix", "routeingnumber": "prefix", "routingnumber": "prefix", "rn": "prefix",
}

func (s *source) readPorted(yield func(subscriber.Porting) bool) error {
	text := bufio.NewReader(&s.limit)
	h, names, err := findHeader(text, "msisdn", func(name string) bool { return name != "msisdn" && portedColumns[name] != "" })
	if errors.Is(err, errNoHeader) {
		return invalid("%w: a row near the top must name the columns: msisdn, and address, prefix or ported-in", err)
	} else if err != nil {
		return err
	}
	places := map[string]int{}
	for at, name := range names {
		column := portedColumns[plainName(name)]
		if _, twice := places[column]; twice {
			return invalid("row %d: the columns %q and %q are the same", h.line, tidy(names[places[column]]), tidy(name))
		} else if column != "" {
			places[column] = at
		} else if tidy(name) != "" {
			s.warnUnknown(name)
		}
	}
	h.key = slices.IndexFunc(names, func(name string) bool { return plainName(name) == "msisdn" })
	return s.readRows(text, h, func(line int, cells []string) (bool, error) {
		cell := func(column string) string {
			if at, ok := places[column]; ok {
				return cells[at]
			}
			return ""
		}
		in, err := parseYes(cell("ported-in"))
		if err != nil {
			return false, fmt.Errorf("%w: ported-in: %w", subscriber.ErrInvalid, err)
		}
		p, err := Destination{cell("address"), cell("prefix"), in}.entry(cell("msisdn"))
		return err == nil && yield(subscriber.Porting{Row: line, PortedNumber: p}), err
	})
}

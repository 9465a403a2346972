// Package provision is the work of "mapgw subscriber" and of the API's subscriber
// routes: edits, and the forms in which subscribers are imported and exported.
package provision

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// MaxPage is the most subscribers that one page has.
const MaxPage = 1000

// Service provisions subscribers, in a store or through a running node. An id is an IMSI or a number.
type Service interface {
	Add(ctx context.Context, e Edit) (*subscriber.Record, error)
	Show(ctx context.Context, id string) (*subscriber.Record, error)
	List(ctx context.Context, after string, limit int) (Page, error)
	Set(ctx context.Context, id string, e Edit) (*subscriber.Record, error)
	Delete(ctx context.Context, id string) error
	Import(ctx context.Context, in io.Reader, o ImportOptions) (Imported, error)
	Export(ctx context.Context, out io.Writer, o ExportOptions) error
}

// Page is some subscribers, in the order of their IMSIs.
type Page struct {
	Subscribers []*subscriber.Record `json:"subscribers"`
	// Next is the IMSI to go on after, unless this is the last page.
	Next string `json:"next,omitzero"`
}

// ImportOptions say how to import.
type ImportOptions struct {
	DryRun   bool
	Encoding string
}

// Imported is an import's outcome.
type Imported struct {
	subscriber.Imported
	Warnings []string `json:"warnings,omitempty"`
}

// Local is a [Service] on a store.
type Local struct {
	Store subscriber.Store
	// Notify, if set, is called after a change to one subscriber.
	Notify func(context.Context, gsmmap.IMSI)
}

// Add implements Service.
func (l Local) Add(ctx context.Context, e Edit) (*subscriber.Record, error) {
	imsi, err := e.IMSI()
	if err != nil {
		return nil, err
	}
	r := subscriber.New(imsi, gsmmap.Address{})
	if err := e.Apply(r); err != nil {
		return nil, err
	}
	return r, l.Store.Create(ctx, r)
}

// Show implements Service. An id that could be both is an IMSI, unless it starts with +.
func (l Local) Show(ctx context.Context, id string) (r *subscriber.Record, err error) {
	digits, _, _ := digitsOf(id)
	err = subscriber.ErrNotFound
	if imsi, bad := gsmmap.ParseIMSI(digits); bad == nil && !strings.HasPrefix(digits, "+") {
		r, err = l.Store.ByIMSI(ctx, imsi)
	}
	if number, bad := parseNumber(id); bad == nil && !number.IsZero() && errors.Is(err, subscriber.ErrNotFound) {
		r, err = l.Store.ByMSISDN(ctx, number)
	}
	if errors.Is(err, subscriber.ErrNotFound) {
		err = fmt.Errorf("%q: %w", id, err)
	}
	return r, err
}

// List implements Service.
func (l Local) List(ctx context.Context, after string, limit int) (p Page, err error) {
	var start gsmmap.IMSI
	if after != "" {
		if start, err = gsmmap.ParseIMSI(after); err != nil {
			return p, invalid("after: %w", err)
		}
	}
	if limit < 1 || limit > MaxPage {
		return p, invalid("limit: it must be 1 to %d", MaxPage)
	}
	records, err := l.Store.List(ctx, start, limit+1)
	if len(records) > limit {
		records, p.Next = records[:limit], records[limit-1].IMSI.String()
	}
	p.Subscribers = append([]*subscriber.Record{}, records...)
	return p, err
}

// Set implements Service.
func (l Local) Set(ctx context.Context, id string, e Edit) (*subscriber.Record, error) {
	r, err := l.Show(ctx, id)
	if err == nil {
		r, err = l.Store.Update(ctx, r.IMSI, e.Apply)
	}
	if err == nil && l.Notify != nil {
		l.Notify(ctx, r.IMSI)
	}
	return r, err
}

// Delete implements Service.
func (l Local) Delete(ctx context.Context, id string) error {
	r, err := l.Show(ctx, id)
	if err == nil {
		err = l.Store.Delete(ctx, r.IMSI)
	}
	if err == nil && l.Notify != nil {
		l.Notify(ctx, r.IMSI)
	}
	return err
}

// Import implements Service.
func (l Local) Import(ctx context.Context, in io.Reader, o ImportOptions) (Imported, error) {
	text, err := plainText(in, o.Encoding)
	if err != nil {
		return Imported{}, err
	}
	s := source{limit: rowLimit{in: text}}
	count, err := l.Store.Import(ctx, s.changes, o.DryRun)
	return Imported{count, s.warnings}, err
}

// Export implements Service.
func (l Local) Export(ctx context.Context, out io.Writer, o ExportOptions) error {
	e := newExporter(out, o)
	for after := ""; ; {
		page, err := l.List(ctx, after, MaxPage)
		for i := 0; i < len(page.Subscribers) && err == nil; i++ {
			err = e.write(page.Subscribers[i])
		}
		if err != nil {
			return err
		}
		if after = page.Next; after == "" {
			return e.flush()
		}
	}
}

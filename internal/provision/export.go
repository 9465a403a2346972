package provision

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// ExportOptions choose an export's form.
type ExportOptions struct {
	JSON bool // lines, and not CSV
	Keys bool
}

// exporter writes records in a form that an import makes the same records of.
type exporter struct {
	ExportOptions
	out     *bufio.Writer
	rows    *csv.Writer
	columns []Column
}

func newExporter(out io.Writer, o ExportOptions) *exporter {
	e := &exporter{ExportOptions: o, out: bufio.NewWriter(out)}
	e.rows = csv.NewWriter(e.out)
	e.columns = slices.DeleteFunc(Columns(), func(c Column) bool { return c.Secret && !o.Keys })
	if !o.JSON {
		names := []string{"imsi"}
		for _, c := range e.columns {
			names = append(names, c.Name)
		}
		_ = e.rows.Write(append(names, detailsColumn)) // flush has the error too
	}
	return e
}

func (e *exporter) flush() error {
	e.rows.Flush()
	return cmp.Or(e.rows.Error(), e.out.Flush())
}

// write may change r.
func (e *exporter) write(r *subscriber.Record) error {
	secrets := map[string]string{}
	row := []string{r.IMSI.String()}
	if _, err := ParseIMSI(row[0]); err != nil {
		row[0] = "'" + row[0]
	}
	// rebuilt is what the columns alone make of a new record.
	rebuilt := subscriber.New(r.IMSI, gsmmap.Address{})
	for _, c := range e.columns {
		value := c.get(r)
		if row = append(row, guard(value)); c.Secret {
			secrets[c.Name] = value
		} else if err := c.apply(rebuilt, value); err != nil {
			return err
		}
	}
	r.Location, r.Auth.K, r.Auth.OPc, r.Auth.Password = subscriber.Location{}, subscriber.Key{}, subscriber.Key{}, ""
	if !e.JSON {
		return e.rows.Write(append(row, details(r, rebuilt)))
	}
	record := members(r)
	if e.Keys {
		Set(record, "columns", secrets)
	}
	return json.NewEncoder(e.out).Encode(record)
}

// details returns the edit that turns rebuilt into r, or "" if they are the same.
func details(r, rebuilt *subscriber.Record) string {
	whole, _ := json.Marshal(r)
	if plain, _ := json.Marshal(rebuilt); bytes.Equal(whole, plain) {
		return ""
	}
	edit := members(r)
	for name, value := range members(rebuilt) {
		if bytes.Equal(edit[name], value) || name == "services" {
			delete(edit, name)
		}
	}
	if len(edit) == 0 {
		return ""
	}
	text, _ := json.Marshal(edit)
	return string(text)
}

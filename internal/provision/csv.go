package provision

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

const (
	// maxTitleRows is how many rows may stand above the header.
	maxTitleRows = 50
	// detailsColumn holds, as an [Edit], what the other columns cannot say.
	detailsColumn = "details"
)

// header says where each column is in a row. -1 is nowhere.
type header struct {
	separator    rune
	width, line  int
	key, details int   // the key is the IMSI, or a ported number
	places       []int // by the index in columns
}

func tidy(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func newCSVReader(in io.Reader, separator rune) *csv.Reader {
	r := csv.NewReader(in)
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	return r
}

// spreadsheetError matches what a spreadsheet shows in place of a value. Such a row is no comment.
var spreadsheetError = regexp.MustCompile(`^#([A-Z/0]+[!?]|N/A|#+)$`)

var errNoHeader = errors.New("no header was found")

// findHeader skips what stands above the first row that names the key and another known column.
func findHeader(in *bufio.Reader, key string, known func(plain string) bool) (*header, []string, error) {
	for line := 1; line <= maxTitleRows; line++ {
		text, err := in.ReadString('\n')
		var best []string
		h := &header{line: line}
		for _, separator := range ",;\t|" {
			names, _ := newCSVReader(strings.NewReader(text), separator).Read()
			if len(names) > max(len(best), 1) && slices.ContainsFunc(names, func(name string) bool { return plainName(name) == key }) {
				best, h.separator = names, separator
			}
		}
		if best != nil && slices.ContainsFunc(best, func(name string) bool { return known(plainName(name)) }) {
			h.width = len(best)
			return h, best, nil
		}
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, nil, invalid("row %d: %w", line, err)
		}
	}
	return nil, nil, errNoHeader
}

func (s *source) warnUnknown(column string) {
	s.warn(fmt.Sprintf("the column %q is not known, and is left out", tidy(column)))
}

func (s *source) place(h *header, names []string) error {
	h.key, h.details, h.places = -1, -1, slices.Repeat([]int{-1}, len(columns))
	for at, name := range names {
		var place *int
		switch i := columnIndex(name); {
		case i >= 0:
			place = &h.places[i]
		case plainName(name) == "imsi":
			place = &h.key
		case plainName(name) == detailsColumn:
			place = &h.details
		case tidy(name) != "":
			s.warnUnknown(name)
			continue
		default:
			continue
		}
		if *place >= 0 {
			return invalid("row %d: the columns %q and %q are the same", h.line, tidy(names[*place]), tidy(name))
		}
		*place = at
	}
	return nil
}

func (s *source) readCSV(text *bufio.Reader, yield func(subscriber.Change) bool) error {
	h, names, err := findHeader(text, "imsi", func(name string) bool { return columnIndex(name) >= 0 || name == detailsColumn })
	if errors.Is(err, errNoHeader) {
		return invalid("%w: a row near the top must name the columns, at least imsi and msisdn; JSON must have one object on each line and nothing else", err)
	} else if err != nil {
		return err
	}
	if err := s.place(h, names); err != nil {
		return err
	}
	return s.readRows(text, h, func(line int, cells []string) (bool, error) {
		imsi, err := ParseIMSI(cells[h.key])
		if err != nil {
			return false, invalid("imsi: %w", err)
		}
		return yield(subscriber.Change{Row: line, IMSI: imsi, Apply: func(r *subscriber.Record) error { return h.apply(r, cells) }}), nil
	})
}

// readRows gives take each row below the header that is neither empty nor a comment, until it wants no more.
func (s *source) readRows(text *bufio.Reader, h *header, take func(line int, cells []string) (more bool, _ error)) error {
	for rows := newCSVReader(text, h.separator); ; s.limit.left = maxRow {
		cells, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return invalid("%w", err)
		}
		line, _ := rows.FieldPos(0)
		s.tidyCells(cells)
		last := len(cells) - 1
		for last >= 0 && cells[last] == "" {
			last--
		}
		switch line += h.line; {
		case last < 0 || strings.HasPrefix(cells[0], "#") && (h.key == 0 && !spreadsheetError.MatchString(cells[0]) || last == 0):
			continue
		case last >= h.width:
			return fmt.Errorf("row %d: %w", line, invalid("it has %d cells, and the header only %d; put a value with a %q in quotation marks", last+1, h.width, h.separator))
		}
		cells = append(cells, make([]string, max(0, h.width-len(cells)))...)
		if more, err := take(line, cells); err != nil {
			return fmt.Errorf("row %d: %w", line, err)
		} else if !more {
			return nil
		}
	}
}

func (s *source) tidyCells(cells []string) {
	for i, cell := range cells {
		cells[i] = tidy(s.asUTF8(cell))
	}
}

func (h *header) apply(r *subscriber.Record, cells []string) error {
	for i, at := range h.places {
		if at >= 0 {
			if err := columns[i].apply(r, unguard(cells[at])); err != nil {
				return err
			}
		}
	}
	if h.details < 0 || cells[h.details] == "" {
		return nil
	}
	edit, err := ParseEdit([]byte(cells[h.details]))
	if err != nil {
		return fmt.Errorf("%s: %w", detailsColumn, err)
	}
	return edit.Apply(r)
}

// formulaStarts are what makes a spreadsheet run a cell, and the mark that stops it from that.
const formulaStarts = "=+-@'"

// guard marks a cell as text if a spreadsheet could take it for a formula.
func guard(cell string) string {
	if cell != "" && strings.IndexByte(formulaStarts, cell[0]) >= 0 {
		return "'" + cell
	}
	return cell
}

// unguard also takes the mark off digits, where people put it to keep leading zeros.
func unguard(cell string) string {
	if len(cell) > 1 && cell[0] == '\'' && (strings.IndexByte(formulaStarts, cell[1]) >= 0 || isDigits(cell[1:])) {
		return cell[1:]
	}
	return cell
}

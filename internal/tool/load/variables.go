package load

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/tool/probe"
)

// Variables gives each run of a script its values. Each starts again after its last one.
type Variables []variable

type variable struct {
	name  string
	count int64
	value func(n int64) string
}

var (
	variableName = regexp.MustCompile(`^[A-Za-z_][\w-]*$`)
	// rounded is what a spreadsheet makes of a long number, and spelt a number as people write it.
	rounded = regexp.MustCompile(`^\d[.,]\d+[eE]\+?\d+$|^\d+[eE]\+\d+$`)
	spelt   = regexp.MustCompile(`^\+?\d[\d -]{6,}\d$`)
)

func (v *Variables) add(name string, count int64, value func(int64) string) error {
	if slices.Contains(v.Names(), name) {
		return fmt.Errorf("%s is given twice", name)
	}
	*v = append(*v, variable{name, count, value})
	return nil
}

// Names returns the variables' names.
func (v Variables) Names() (names []string) {
	for _, one := range v {
		names = append(names, one.name)
	}
	return names
}

// Count returns the number of runs after which the longest starts again, which is at least 1.
func (v Variables) Count() int64 {
	count := int64(1)
	for _, one := range v {
		count = max(count, one.count)
	}
	return count
}

// For returns the values of run n.
func (v Variables) For(n int64) map[string]string {
	values := make(map[string]string, len(v))
	for _, one := range v {
		values[one.name] = one.value(n % one.count)
	}
	return values
}

// CountUp adds a variable with so many numbers from the first on.
func (v *Variables) CountUp(name, first string, count int64) error {
	return v.add(name, count, func(n int64) string { return plus(first, n) })
}

// AddRange reads NAME=FIRST-LAST. Both have the same number of digits, and leading zeros stay.
func (v *Variables) AddRange(text string) error {
	name, span, _ := strings.Cut(strings.NewReplacer("+", "", " ", "").Replace(text), "=")
	first, last, _ := strings.Cut(span, "-")
	lo, errLo := strconv.ParseUint(first, 10, 62)
	hi, errHi := strconv.ParseUint(last, 10, 62)
	if !variableName.MatchString(name) || errLo != nil || errHi != nil || len(first) != len(last) || lo > hi {
		return fmt.Errorf("%q is not NAME=FIRST-LAST, with two rising numbers of one length", text)
	}
	return v.CountUp(name, first, int64(hi-lo)+1)
}

// row is a line of a CSV file that is not empty.
type row struct {
	line  int
	cells []string
}

func readRows(text string, separator rune) (rows []row, widths map[int]int, _ error) {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	for widths = map[int]int{}; ; {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, widths, nil
		} else if err != nil {
			return nil, nil, err
		}
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if line, _ := r.FieldPos(0); len(cells) > 0 && !strings.HasPrefix(cells[0]+" ", "# ") {
			rows = append(rows, row{line, cells})
			widths[len(cells)]++
		}
	}
}

// table returns the header and the rows below it, with the separator that gives most rows most cells.
func table(data []byte) (best []row, _ error) {
	text, most := string(yamlfile.PlainText(data)), 0
	for _, separator := range ",;\t|" {
		rows, widths, err := readRows(text, separator)
		if err != nil {
			return nil, err
		}
		for width, count := range widths {
			header := slices.IndexFunc(rows, func(r row) bool { return len(r.cells) >= width })
			if score := count * (2*width - 1); score > most {
				best, most = rows[header:], score
			}
		}
	}
	if len(best) < 2 {
		return nil, errors.New("it needs a header that names the variables, and at least one row below it")
	}
	return best, nil
}

// AddCSV adds a variable for each column, under its heading in lower case, with hyphens for spaces.
func (v *Variables) AddCSV(data []byte) error {
	rows, err := table(data)
	if err != nil {
		return err
	}
	header, rows := rows[0], rows[1:]
	widest := slices.MaxFunc(rows, func(a, b row) int { return len(a.cells) - len(b.cells) })
	header.cells = header.cells[:min(len(header.cells), len(widest.cells))] // a column with no values is no variable
	for _, r := range rows {
		if len(r.cells) != len(header.cells) {
			return fmt.Errorf("row %d has %d values, and the header in row %d has %d", r.line, len(r.cells), header.line, len(header.cells))
		}
	}
	for i, heading := range header.cells {
		name := strings.Join(strings.Fields(strings.ToLower(heading)), "-")
		if heading == "" {
			continue
		} else if !variableName.MatchString(name) {
			return fmt.Errorf("row %d must name the variables, and %q is no name", header.line, heading)
		}
		values := make([]string, len(rows))
		for j, r := range rows {
			if values[j], err = cell(name, r.cells[i]); err != nil {
				return fmt.Errorf("row %d: %s: %w", r.line, name, err)
			}
		}
		if j := oddOneOut(name, values); j >= 0 {
			return fmt.Errorf("row %d: %s: %q is not a number in plain digits", rows[j].line, name, values[j])
		}
		if err := v.add(name, int64(len(values)), func(n int64) string { return values[n] }); err != nil {
			return err
		}
	}
	return nil
}

// oddOneOut returns the first value that is no number in a column of telephone numbers, or -1.
func oddOneOut(name string, values []string) int {
	numbers := 0
	for _, text := range values {
		if spelt.MatchString(text) {
			numbers++
		}
	}
	if name != "msisdn" && numbers <= len(values)/2 {
		return -1
	}
	return slices.IndexFunc(values, func(text string) bool {
		return text == "" || strings.Trim(strings.ToUpper(text), "0123456789ABCDEF") != ""
	})
}

func cell(name, text string) (string, error) {
	if name == "imsi" {
		imsi, err := provision.ParseIMSI(text)
		return imsi.String(), err
	}
	// These are how people keep a spreadsheet from taking digits for a number.
	if inner, ok := strings.CutPrefix(text, `="`); ok {
		text = strings.TrimSuffix(inner, `"`)
	}
	switch text = strings.TrimPrefix(text, "'"); {
	case rounded.MatchString(text):
		return "", fmt.Errorf("%s has been rounded by a spreadsheet; format the column as text, and enter the numbers again", text)
	case spelt.MatchString(text):
		return probe.Digits(text), nil
	}
	return text, nil
}

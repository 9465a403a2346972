package provision

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

const maxWarnings = 20

// source is a file of subscribers: CSV, or JSON lines.
type source struct {
	limit    rowLimit
	warnings []string
}

func (s *source) warn(text string) {
	if len(s.warnings) < maxWarnings && !slices.Contains(s.warnings, text) {
		s.warnings = append(s.warnings, text)
	}
}

func (s *source) asUTF8(text string) string {
	if !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text)
		s.warn("the file is not UTF-8, and was read as windows-1252; if names look wrong, import it again with its encoding given")
	}
	return text
}

// changes yields each row, and ends with the first fault.
func (s *source) changes(yield func(subscriber.Change, error) bool) {
	s.limit.left = maxRow
	text, read := bufio.NewReader(&s.limit), s.readCSV
	if head, _ := text.Peek(512); bytes.HasPrefix(bytes.TrimSpace(head), []byte("{")) {
		read = s.readJSONLines
	}
	if err := read(text, func(c subscriber.Change) bool { return yield(c, nil) }); err != nil {
		yield(subscriber.Change{}, err)
	}
}

func (s *source) readJSONLines(text *bufio.Reader, yield func(subscriber.Change) bool) error {
	for row := 1; ; row, s.limit.left = row+1, maxRow {
		line, readErr := text.ReadBytes('\n')
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return invalid("row %d: %w", row, readErr)
		}
		if line = bytes.TrimSpace(line); len(line) > 0 {
			edit, err := ParseEdit([]byte(s.asUTF8(string(line))))
			c := subscriber.Change{Row: row, Apply: edit.Apply}
			if err == nil {
				c.IMSI, err = edit.IMSI()
			}
			if err != nil {
				return fmt.Errorf("row %d: %w", row, err)
			}
			if !yield(c) {
				return nil
			}
		}
		if readErr != nil {
			return nil
		}
	}
}

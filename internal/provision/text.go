package provision

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// maxRow bounds a row, so that a stray quote or a file of another kind cannot fill the memory.
const maxRow = 1 << 20

var errLongRow = errors.New("a row is longer than 1 MiB; look for a quotation mark that is never closed")

// plainText returns in as UTF-8 with \n for a line end. name is its encoding, if the user knows that.
// Where neither that nor the file tells, octets that are not UTF-8 pass as they are.
func plainText(in io.Reader, name string) (io.Reader, error) {
	r := bufio.NewReader(in)
	head, _ := r.Peek(4)
	var fallback transform.Transformer = transform.Nop
	switch has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }; {
	case has("PK\x03\x04"), has("\xd0\xcf\x11\xe0"):
		return nil, invalid("this is a workbook or an archive: save the sheet as CSV")
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return decoded(r, utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM).NewDecoder()), nil
	case name != "":
		e, err := htmlindex.Get(name)
		if err != nil || e == encoding.Replacement {
			return nil, invalid("no encoding is named %q; try windows-1252, windows-1251 or shift_jis", name)
		}
		fallback = e.NewDecoder()
	case len(head) > 1 && head[0] != 0 && head[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(head) > 1 && head[0] == 0 && head[1] != 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return decoded(r, unicode.BOMOverride(fallback)), nil
}

func decoded(r io.Reader, t transform.Transformer) io.Reader {
	return &lineEnds{in: transform.NewReader(r, t)}
}

// lineEnds turns \r\n and \r into \n, and drops the mark that DOS put at a file's end.
type lineEnds struct {
	in      io.Reader
	afterCR bool
}

func (l *lineEnds) Read(b []byte) (int, error) {
	n, err := l.in.Read(b)
	kept := b[:0]
	for _, c := range b[:n] {
		switch {
		case c == '\r':
			kept = append(kept, '\n')
		case c != 0x1a && (c != '\n' || !l.afterCR):
			kept = append(kept, c)
		}
		l.afterCR = c == '\r'
	}
	return len(kept), err
}

// rowLimit fails once too much has been read since left was last set.
type rowLimit struct {
	in   io.Reader
	left int
}

func (l *rowLimit) Read(b []byte) (int, error) {
	if l.left <= 0 {
		return 0, errLongRow
	}
	n, err := l.in.Read(b)
	l.left -= n
	return n, err
}

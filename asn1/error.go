package asn1

import (
	"math"
	"strconv"
)

// Unbounded is the upper bound of a size that has none.
const Unbounded = math.MaxInt32

// Error says what is wrong with a value or its encoding, and where.
type Error struct {
	// Path names the field, as in "provisionedSS[2].forwardingInfo.ss-Code".
	Path string
	// Offset is where the faulty element starts in the input, or -1 when encoding.
	Offset int
	Reason string
}

func (e *Error) Error() string {
	s := e.Reason
	if e.Path != "" {
		s = e.Path + ": " + s
	}
	if e.Offset >= 0 {
		s += " (at offset " + strconv.Itoa(e.Offset) + ")"
	}
	return s
}

// within records that the error arose inside the named field. The path is built
// on the way out, so that it costs nothing while there is no error.
func (e *Error) within(field string) {
	if field != "" && e.Path != "" && e.Path[0] != '[' {
		field += "."
	}
	e.Path = field + e.Path
}

func (e *Error) withinItem(i int) { e.within("[" + strconv.Itoa(i) + "]") }

func outside(what string, n, lo, hi int64) string {
	text := what + " is " + strconv.FormatInt(n, 10) + ", must be " + strconv.FormatInt(lo, 10)
	if lo != hi {
		text += " to " + strconv.FormatInt(hi, 10)
	}
	return text
}

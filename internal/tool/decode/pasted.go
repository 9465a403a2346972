package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

const maxPasted = 8 << 20

// mayBeText reports whether a file that starts with head is none of the capture formats.
func mayBeText(head []byte) bool {
	_, err := capture.NewReader(bytes.NewReader(head))
	gzipped := bytes.HasPrefix(head, []byte{0x1f, 0x8b})
	return errors.Is(err, capture.ErrNotCapture) && !gzipped && len(head) > 0
}

// IsHex reports whether s is octets in one of the spellings that [Run] takes, or a line of a log that holds some.
func IsHex(s string) bool {
	_, err := parseHex(s)
	pieces, _ := new(Options).readLog(s)
	return err == nil || slices.ContainsFunc(pieces, func(p piece) bool { return p.readings != nil })
}

// piece is the octets of one pasted message.
type piece struct {
	octets []byte
	// readings are those that the options allow, the likeliest first. frame holds the messages of a whole packet.
	readings []dissect.Reading
	frame    []capture.Message
	// line and time are known in a log.
	line int
	time time.Time
}

func (o *Options) newPiece(b []byte) piece {
	p := piece{octets: b, readings: slices.DeleteFunc(dissect.Readings(b), func(r dissect.Reading) bool {
		return o.Layer != "" && r.Protocol != o.Layer || o.Variant.Present && r.Variant != o.Variant.Value
	})}
	if o.Layer == "" && !p.whole() {
		p.frame = unwrap(b)
	}
	return p
}

func (p piece) whole() bool   { return p.frame != nil || len(p.readings) > 0 && p.readings[0].Whole() }
func (p piece) unknown() bool { return p.frame == nil && len(p.readings) == 0 }

// readPasted returns the messages in a text, and the number of its lines that hold no octets.
func (o *Options) readPasted(in io.Reader) (pieces []piece, skipped int, _ error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(in, unicode.BOMOverride(transform.Nop)), maxPasted+1))
	if err != nil {
		return nil, 0, err
	}
	if len(text) > maxPasted {
		return nil, 0, fmt.Errorf("%w, and as text it is longer than %d MiB", capture.ErrNotCapture, maxPasted>>20)
	}
	blocks, err := parseHex(string(text))
	for _, lines := range blocks {
		pieces = append(pieces, o.split(lines)...)
	}
	if err == nil && !slices.ContainsFunc(pieces, func(p piece) bool { return !p.whole() }) {
		return pieces, 0, nil
	}
	// A date and a time are hexadecimal digits too, so a log may have come this far.
	logged, skipped := o.readLog(string(text))
	known := func(p piece) bool { return !p.unknown() }
	switch {
	case err != nil && (slices.ContainsFunc(logged, known) || o.Layer != "" && logged != nil), err == nil && hasTimes(string(text)) && slices.ContainsFunc(logged, known):
		return logged, skipped, nil
	case err != nil:
		return nil, 0, fmt.Errorf("%w, nor hexadecimal text: %w", capture.ErrNotCapture, err)
	case o.Layer != "" || slices.ContainsFunc(pieces, known):
		return pieces, 0, nil
	case slices.ContainsFunc(logged, piece.whole):
		return logged, skipped, nil
	}
	return nil, 0, fmt.Errorf("%w, and %w", capture.ErrNotCapture, errUnknown)
}

var errUnknown = errors.New("as hexadecimal it is no message that can be recognized; --layer names its protocol, and --as its ASN.1 type")

// split takes a block as one message that has been wrapped, unless its lines are messages.
func (o *Options) split(lines block) []piece {
	joined := o.newPiece(slices.Concat(lines...))
	// Components may follow each other, so two of them are as whole as one.
	if len(lines) == 1 || joined.whole() && (joined.frame != nil || joined.readings[0].Protocol != dissect.Components) {
		return []piece{joined}
	}
	pieces, whole := make([]piece, len(lines)), 0
	for i, line := range lines {
		if pieces[i] = o.newPiece(line); pieces[i].whole() {
			whole++
		}
	}
	// A line of a wrapped message may be whole by chance, but not its first.
	if whole == len(lines) || !joined.whole() && pieces[0].whole() {
		return pieces
	}
	return []piece{joined}
}

// unwrap returns the messages in b if it is a frame of Ethernet, Linux's cooked headers or IP.
func unwrap(b []byte) (found []capture.Message) {
	le := binary.LittleEndian
	for _, link := range []uint32{1, 113, 276, 101} {
		file := le.AppendUint32(append(le.AppendUint32(nil, 0xa1b2c3d4), make([]byte, 16)...), link)
		file = le.AppendUint32(le.AppendUint32(le.AppendUint64(file, 0), uint32(len(b))), uint32(len(b)))
		r, err := capture.NewReader(bytes.NewReader(append(file, b...)))
		for err == nil {
			var m capture.Message
			if m, err = r.Next(); err == nil && m.Source.Port() != 0 {
				m.Octets = slices.Clone(m.Octets)
				found = append(found, m)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

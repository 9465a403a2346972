package decode

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

const maxPasted = 4 << 20

// mayBeText reports whether a file that starts with head is none of the capture formats.
func mayBeText(head []byte) bool {
	_, err := capture.NewReader(bytes.NewReader(head))
	gzipped := bytes.HasPrefix(head, []byte{0x1f, 0x8b})
	return errors.Is(err, capture.ErrNotCapture) && !gzipped && len(head) > 0
}

// IsHex reports whether s is octets in one of the spellings that [Run] takes.
func IsHex(s string) bool {
	_, err := parseHex(s)
	return err == nil
}

func readPasted(in io.Reader, layer capture.Protocol) (messages []capture.Message, _ error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(in, textunicode.BOMOverride(transform.Nop)), maxPasted+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxPasted {
		return nil, capture.ErrNotCapture
	}
	blocks, err := parseHex(string(text))
	if err != nil {
		return nil, fmt.Errorf("%w, nor hexadecimal text: %w", capture.ErrNotCapture, err)
	}
	frame := 0
	for _, b := range split(blocks) {
		frame++
		p, sure := dissect.Identify(b)
		if found := unwrap(b); layer == "" && !sure && found != nil {
			for _, m := range found {
				m.Frame, m.Time = frame, time.Time{}
				messages = append(messages, m)
			}
			continue
		}
		if layer != "" {
			p = layer
		} else if p == "" {
			return nil, fmt.Errorf("%w, and as hexadecimal it is no message that can be recognized; --layer names its protocol", capture.ErrNotCapture)
		}
		messages = append(messages, capture.Message{Frame: frame, Protocol: p, Octets: b})
	}
	return messages, nil
}

// block is the octets of each line in a run of lines.
type block [][]byte

// split takes a block as one message that has been wrapped, unless each of its lines is a whole one.
func split(blocks []block) (messages [][]byte) {
	whole := func(b []byte) bool {
		_, sure := dissect.Identify(b)
		return sure
	}
	for _, lines := range blocks {
		if joined := slices.Concat(lines...); whole(joined) || slices.ContainsFunc(lines, func(b []byte) bool { return !whole(b) }) {
			messages = append(messages, joined)
		} else {
			messages = append(messages, lines...)
		}
	}
	return messages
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

var (
	// dumpLine is an offset and what follows it, as Wireshark, tcpdump, xxd, hexdump -C and od print them.
	dumpLine = regexp.MustCompile(`^(?:0x)?([0-9a-fA-F]{4,8})(:\s+|\s+|$)(.*)$`)
	// dumpOctets is up to 16 octets, singly or in pairs. Text may follow after a wider gap.
	dumpOctets = regexp.MustCompile(`^(?:[0-9a-fA-F]{4}(?: [0-9a-fA-F]{4}){0,7}(?: [0-9a-fA-F]{2}\b)?|` +
		`(?:[0-9a-fA-F]{2} ){7}[0-9a-fA-F]{2}  ?[0-9a-fA-F]{2}(?: [0-9a-fA-F]{2}){0,7}|[0-9a-fA-F]{2}(?: [0-9a-fA-F]{2}){0,7})`)
	// dumpStart tells a dump from octets in groups of two or four that begin with zeros.
	dumpStart = regexp.MustCompile(`^(?:0x)?0{4,8}(?::\s+[0-9a-fA-F]{2}|\s+[0-9a-fA-F]{2}\s)`)
	wrapping  = regexp.MustCompile(`'[Hh]\b|\b[Hh]'|\bb['"]|\(byte\)|\[\]byte`)
)

// parseHex reads octets in the usual spellings. A blank line or offset 0 starts a new block.
func parseHex(text string) (blocks []block, _ error) {
	var current block
	size, dump := 0, false
	flush := func() {
		if size > 0 {
			blocks = append(blocks, current)
		}
		current, size, dump = nil, 0, false
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ").Replace(text)
	for n, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if starts := dumpStart.MatchString(line); line == "" || starts {
			flush()
			dump = starts
		}
		if parts := dumpLine.FindStringSubmatch(line); dump && parts != nil {
			if offset, _ := strconv.ParseInt(parts[1], 16, 64); offset != int64(size) {
				return nil, fmt.Errorf("line %d has offset %s, but %#x octets come before it", n+1, parts[1], size)
			}
			line = dumpOctets.FindString(parts[3])
		}
		octets, err := parseLine(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", n+1, err)
		}
		if size += len(octets); len(octets) > 0 {
			current = append(current, octets)
		}
	}
	if flush(); blocks == nil {
		return nil, errors.New("it holds no octets")
	}
	return blocks, nil
}

func parseLine(line string) (octets []byte, err error) {
	line = strings.NewReplacer(`\x`, " 0x", "0x", " 0x", "0X", " 0x").Replace(wrapping.ReplaceAllString(line, " "))
	for word := range strings.FieldsFuncSeq(line, func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`:,;-_.{}[]'"“”‘’\`, c) }) {
		digits, prefixed := strings.CutPrefix(word, "0x")
		if prefixed && len(digits) == 1 {
			digits = "0" + digits
		}
		if octets, err = hex.AppendDecode(octets, []byte(digits)); errors.Is(err, hex.ErrLength) {
			return nil, fmt.Errorf("%+.24q has an odd number of digits", word)
		} else if err != nil {
			return nil, fmt.Errorf("%+.24q is not hexadecimal", word)
		}
	}
	return octets, nil
}

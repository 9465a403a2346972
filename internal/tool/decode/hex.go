package decode

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// block is the octets of each line in a run of lines.
type block [][]byte

// lines splits text, whatever its line ends, and drops the characters that pages and editors slip in.
func lines(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\ufeff", "", "\u200b", "", "\u00a0", " ").Replace(text), "\n")
}

var (
	// dumpLine is an offset and what follows it, as Wireshark, tcpdump, xxd, hexdump -C and od print them.
	dumpLine = regexp.MustCompile(`^(?:0x)?([0-9a-fA-F]{4,8})(:\s+|\s+|$)(.*)$`)
	// dumpOctets is up to 16 octets, singly or in pairs. Text may follow after a wider gap.
	dumpOctets = regexp.MustCompile(`^(?:[0-9a-fA-F]{4}(?: [0-9a-fA-F]{4}){0,7}(?: [0-9a-fA-F]{2}\b)?|` +
		`(?:[0-9a-fA-F]{2} ){7}[0-9a-fA-F]{2}  ?[0-9a-fA-F]{2}(?: [0-9a-fA-F]{2}){0,7}|[0-9a-fA-F]{2}(?: [0-9a-fA-F]{2}){0,7})`)
	// dumpStart tells a dump from octets in groups of two or four that begin with zeros.
	dumpStart = regexp.MustCompile(`^(?:0x)?0{4,8}(?::\s+[0-9a-fA-F]{2}|\s+[0-9a-fA-F]{2}\s)`)
	prefixes  = strings.NewReplacer(`\x`, " 0x", "0x", " 0x", "0X", " 0x")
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
	for n, line := range lines(text) {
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
	line = prefixes.Replace(wrapping.ReplaceAllString(line, " "))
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

package decode

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
)

var (
	logTime   = regexp.MustCompile(`(\d{4})[-/.](\d\d)[-/.](\d\d)[T _-]+(\d\d:\d\d:\d\d)(?:[.,](\d{1,9}))?(?: ?(Z|[+-]\d\d:?\d\d)\b)?`)
	clockTime = regexp.MustCompile(`(?m)(?:^|[\s\[T])\d\d:\d\d:\d\d(?:[.,]\d+)?(?:[\s\]Z+]|: |$)`)
	colour    = regexp.MustCompile("\x1b\\[[0-9;]*m")
	// laterDumpLine has an offset below 0x1000 that ends in 0, and then octets.
	laterDumpLine = regexp.MustCompile(`^(?:0x)?0{1,5}[0-9a-fA-F]{2}0(?::\s+[0-9a-fA-F]{2}|\s+[0-9a-fA-F]{2}(?:\s|$))`)
	// octetWord is hexadecimal digits, or pairs of them with separators: more pairs than a time or a date has.
	octetWord = regexp.MustCompile(`^(?:(?:0[xX])?(?:[0-9a-fA-F]{2})+|[0-9a-fA-F]{2}(?:[:.-][0-9a-fA-F]{2}){3,}|(?:\\x[0-9a-fA-F]{2})+)$`)
)

const hexDigits = "0123456789abcdefABCDEF"

func hasTimes(text string) bool { return clockTime.MatchString(text) }

// timeIn returns the date and time in a line, in UTC unless it names its zone.
func timeIn(line string) time.Time {
	f := logTime.FindStringSubmatch(line)
	if f == nil {
		return time.Time{}
	}
	t, _ := time.Parse("20060102 15:04:05.999999999Z0700", f[1]+f[2]+f[3]+" "+f[4]+"."+cmp.Or(f[5], "0")+cmp.Or(strings.Replace(f[6], ":", "", 1), "Z"))
	return t
}

// A run is words of octets that follow each other and are spelled alike.
type run struct {
	words []string
	size  int  // in octets
	last  bool // in its line
}

func (r run) octets(skip int) []byte {
	b, _ := parseLine(strings.Join(r.words[skip:], " ")) // each word has been checked
	return b
}

func isDecimal(word string) bool { return strings.Trim(word, "0123456789") == "" }

// certain reports whether the run is no number or identifier, such as a log has beside its messages.
func (r run) certain() bool {
	const longestNumber = 10
	return len(r.words) > 3 || r.size > longestNumber || r.size > 3 && !isDecimal(strings.Join(r.words, "")) && r.last
}

// possible reports whether the run counts as a message if it reads as a whole one.
func (r run) possible() bool {
	return r.size > 3 && r.last || r.size > 5 && !isDecimal(strings.Join(r.words, ""))
}

// runsIn returns a line's runs, the longest first.
func runsIn(line string) (runs []run) {
	words := strings.FieldsFunc(logTime.ReplaceAllString(line, " T "), func(c rune) bool { return unicode.IsSpace(c) || strings.ContainsRune(`="'[](){}<>|;,`, c) })
	isOctets := make([]bool, len(words))
	for i, word := range words {
		isOctets[i] = len(word) == 2 && strings.Trim(word, hexDigits) == "" || octetWord.MatchString(word)
		if _, after, found := strings.Cut(word, ":"); found && !isOctets[i] && octetWord.MatchString(after) {
			words[i], isOctets[i] = after, true // as in data:0100
		}
	}
	for i := 0; i < len(words); {
		end := i
		for end < len(words) && isOctets[end] && len(words[end]) == len(words[i]) {
			end++
		}
		if end == i {
			i++
			continue
		}
		r := run{words: words[i:end]}
		// The last of several groups may be short.
		if end > i+1 && end < len(words) && len(words[end]) < len(words[i]) && isOctets[end] {
			r.words = words[i : end+1]
		}
		r.last, r.size = i+len(r.words) == len(words), len(r.words)
		if len(words[i]) > 2 {
			r.size = len(r.octets(0))
		}
		runs, i = append(runs, r), end
	}
	slices.SortStableFunc(runs, func(a, b run) int { return cmp.Compare(b.size, a.size) })
	return runs
}

// readLog finds the messages in lines that have other text beside their octets, and counts the
// lines that have none. Lines of nothing but octets continue the line before them, or stand alone.
func (o *Options) readLog(text string) (pieces []piece, skipped int) {
	all := lines(colour.ReplaceAllString(text, ""))
	for i := 0; i < len(all); {
		end := i + 1
		for end < len(all) && onlyOctets(all[end]) {
			end++
		}
		var found []piece
		if onlyOctets(all[i]) {
			found = o.readEntry("", all[i:end])
		} else {
			found = o.readEntry(all[i], all[i+1:end])
		}
		for _, p := range found {
			p.line, p.time = i+1, timeIn(all[i])
			pieces = append(pieces, p)
		}
		if found == nil && strings.TrimSpace(all[i]) != "" {
			skipped++
		}
		i = end
	}
	return pieces, skipped
}

// onlyOctets reports whether a line is octets in one spelling, or is of a dump.
func onlyOctets(line string) bool {
	line = strings.TrimSpace(line)
	if dumpStart.MatchString(line) || laterDumpLine.MatchString(line) {
		return true
	}
	if strings.Trim(line, hexDigits+`xX\:.,- `+"\t") != "" {
		return false
	}
	runs := runsIn(line)
	return len(runs) > 0 && len(runs[0].words) == len(strings.FieldsFunc(line, func(c rune) bool { return unicode.IsSpace(c) || c == ',' }))
}

// readEntry reads one line of a log with the lines of octets below it.
func (o *Options) readEntry(line string, below []string) (pieces []piece) {
	blocks, _ := parseHex(strings.Join(below, "\n")) // a dump with a gap gives none
	if blocks == nil && len(below) > 0 {
		pieces = append(pieces, piece{})
	}
	for _, r := range runsIn(line) {
		if !r.certain() && !r.possible() && (!r.last || blocks == nil) {
			continue
		}
		p, continued := o.readRun(r, blocks)
		if continued {
			blocks = blocks[1:]
		}
		// A shorter run is no message where a longer one has proved to be a damaged one.
		if p.whole() || r.certain() && (blocks == nil || !p.unknown()) {
			pieces = append(pieces, p)
			break
		}
	}
	for _, lines := range blocks {
		pieces = append(pieces, o.split(lines)...)
	}
	return pieces
}

// readRun tries a run with and without the lines below it, and without a length or a count that stands before it.
func (o *Options) readRun(r run, below []block) (p piece, continued bool) {
	for skip := range min(2, len(r.words)) {
		if skip == 1 && !isDecimal(r.words[0]) {
			break
		}
		if r.last && below != nil {
			if p := o.newPiece(slices.Concat(append(block{r.octets(skip)}, below[0]...)...)); p.whole() {
				return p, true
			}
		}
		if p := o.newPiece(r.octets(skip)); p.whole() && (below == nil || r.certain()) {
			return p, false
		}
	}
	if !r.certain() {
		return piece{}, false
	}
	return o.newPiece(r.octets(0)), false
}

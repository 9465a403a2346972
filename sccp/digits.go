package sccp

import (
	"fmt"
	"strings"
)

// MaxDigits is the most digits that a global title can have here.
const MaxDigits = 32

const signals = "0123456789abcdef"

// Digits is the address signals of a global title. It is comparable, and the
// zero value has no digits.
type Digits struct {
	n   uint8
	bcd [MaxDigits / 2]byte // as on the wire, and zero past the last digit
}

// ParseDigits reads decimal digits, and a to f for the codes above 9. It
// ignores a leading plus sign.
func ParseDigits(s string) (Digits, error) {
	var d Digits
	s = strings.TrimPrefix(s, "+")
	for i, c := range s {
		switch {
		case i >= MaxDigits:
			return Digits{}, fmt.Errorf("sccp: a global title has at most %d digits, not %d", MaxDigits, len(s))
		case '0' <= c && c <= '9':
			d.push(byte(c - '0'))
		case 'a' <= c|0x20 && c|0x20 <= 'f':
			d.push(byte(c|0x20-'a') + 10)
		default:
			return Digits{}, fmt.Errorf("sccp: %q is not a digit of a global title", c)
		}
	}
	return d, nil
}

// Len returns the number of digits.
func (d Digits) Len() int { return int(d.n) }

func (d Digits) String() string {
	var buf [MaxDigits]byte
	for i := range d.Len() {
		buf[i] = signals[d.at(i)]
	}
	return string(buf[:d.n])
}

// MarshalText implements [encoding.TextMarshaler].
func (d Digits) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Digits) UnmarshalText(text []byte) (err error) {
	*d, err = ParseDigits(string(text))
	return err
}

func (d *Digits) at(i int) byte { return d.bcd[i/2] >> (i % 2 * 4) & 0xf }

func (d *Digits) push(signal byte) {
	d.bcd[d.n/2] |= signal << (d.n % 2 * 4)
	d.n++
}

func (d *Digits) odd() bool { return d.n%2 == 1 }

// octets ends an odd number with the filler 0 (Q.713 3.4.2.3.1), where TBCD has F.
func (d *Digits) octets() []byte { return d.bcd[:(d.n+1)/2] }

// setOctets accepts any filler, since the indicator alone says that there is one.
func (d *Digits) setOctets(b []byte, odd bool) error {
	if len(b) > len(d.bcd) {
		return errTitleLength
	}
	*d = Digits{n: uint8(2 * len(b))}
	copy(d.bcd[:], b)
	if odd && len(b) > 0 {
		d.n--
		d.bcd[len(b)-1] &= 0xf
	}
	return nil
}

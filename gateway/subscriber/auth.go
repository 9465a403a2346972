package subscriber

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
)

// hidden stands for a secret wherever one would be shown. Read back, it leaves the secret as it is.
const hidden = "hidden"

// Auth is what a subscriber is authenticated with. The algorithm is Milenage.
type Auth struct {
	K   Key `json:"k,omitzero"`
	OPc Key `json:"opc,omitzero"`
	AMF AMF `json:"amf,omitzero"`
	// SQN is the last sequence number that was used.
	SQN uint64 `json:"sqn,omitzero"`
	// GSMOnly says that the card is a SIM and not a USIM, so that it gets triplets.
	GSMOnly bool `json:"gsmOnly,omitzero"`

	// Password guards the barring programs. Without one, none is asked for.
	Password Password `json:"password,omitzero"`
	// WrongPasswords counts wrong attempts in a row. Above three, barring is locked.
	WrongPasswords uint8 `json:"wrongPasswords,omitzero"`
}

// Key is a secret of 128 bits. It is read as hexadecimal, and printed, logged and
// marshalled as "hidden". The zero value is no key.
type Key [16]byte

// Format implements fmt.Formatter.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText implements encoding.TextMarshaler.
func (Key) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// UnmarshalText implements encoding.TextUnmarshaler. Empty text removes the key.
func (k *Key) UnmarshalText(text []byte) error {
	switch string(text) {
	case hidden:
		return nil
	case "":
		*k = Key{}
		return nil
	}
	return parseHex("a key", k[:], text)
}

// AMF is the authentication management field. Its text is 4 hexadecimal digits.
type AMF [2]byte

// MarshalText implements encoding.TextMarshaler.
func (a AMF) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, a[:]), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *AMF) UnmarshalText(text []byte) error { return parseHex("an AMF", a[:], text) }

// Password is four digits. It is printed, logged and marshalled as "hidden".
type Password string

// Format implements fmt.Formatter.
func (Password) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, hidden) }

// MarshalText implements encoding.TextMarshaler.
func (Password) MarshalText() ([]byte, error) { return []byte(hidden), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Password) UnmarshalText(text []byte) error {
	if string(text) != hidden {
		*p = Password(text)
	}
	return p.validate()
}

func (p Password) validate() error {
	if p != "" && (len(p) != 4 || strings.Trim(string(p), "0123456789") != "") {
		return errors.New("a password is 4 digits")
	}
	return nil
}

// parseHex never quotes the text, which may be most of a secret.
func parseHex(what string, into, text []byte) error {
	octets, err := hex.AppendDecode(nil, text)
	if err != nil || len(octets) != len(into) {
		return fmt.Errorf("%s is %d hexadecimal digits", what, 2*len(into))
	}
	copy(into, octets)
	return nil
}

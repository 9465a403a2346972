package provision

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

// Column is a part of a record as one piece of text: a cell of CSV, or a flag's value.
type Column struct {
	Name, Usage string
	// Secret columns are exported only on request.
	Secret bool

	get func(*subscriber.Record) string
	set func(*subscriber.Record, string) error
}

// Columns returns them in the order in which they are exported and applied.
func Columns() []Column { return slices.Clone(columns) }

var columns = []Column{
	{
		Name: "msisdn", Usage: "the international `number`",
		get: func(r *subscriber.Record) string { return r.MSISDN.Digits() },
		set: func(r *subscriber.Record, s string) (err error) { r.MSISDN, err = parseNumber(s); return err },
	},
	word("name", "a `label` for the operator", func(r *subscriber.Record) *string { return &r.Name }),
	{Name: "services", Usage: "the basic `services`: telephony, sms, fax, data-async, data-sync, or none", get: getServices, set: setServices},
	forwarding("cfu", "always", subscriber.CFU),
	forwarding("cfb", "on busy", subscriber.CFB),
	forwarding("cfnry", "on no reply", subscriber.CFNRy),
	forwarding("cfnrc", "on not reachable", subscriber.CFNRc),
	{Name: "no-reply-time", Usage: "the `seconds` before cfnry, 5 to 30", get: getNoReplyTime, set: setNoReplyTime},
	{Name: "barring", Usage: "the active barring `programs`: baoc, boic, boic-exhc, baic, bic-roam", get: getBarring, set: setBarring},
	{
		Name: "operator-barring", Usage: "the `categories` that the operator bars, such as incoming, outgoing or roaming",
		get: func(r *subscriber.Record) string { return join(r.OperatorBarring) },
		set: func(r *subscriber.Record, s string) error {
			r.OperatorBarring = split[subscriber.OperatorBarring](s)
			return nil
		},
	},
	word("clip", "show callers' numbers: `on` or override", func(r *subscriber.Record) *subscriber.Presentation { return &r.CLIP }),
	word("clir", "hide the own number: `permanent`, restrictedByDefault or allowedByDefault", func(r *subscriber.Record) *subscriber.Restriction { return &r.CLIR }),
	{
		Name: "waiting", Usage: "call waiting: `yes` or no",
		get: func(r *subscriber.Record) string { return yes(slices.Contains(r.Waiting, subscriber.Waiting{})) },
		set: func(r *subscriber.Record, s string) error {
			on, err := parseYes(s)
			if r.Waiting = nil; on {
				r.Waiting = []subscriber.Waiting{{}}
			}
			return err
		},
	},
	{
		Name: "hold", Usage: "call hold: `yes` or no",
		get: func(r *subscriber.Record) string { return yes(r.Hold) },
		set: func(r *subscriber.Record, s string) (err error) { r.Hold, err = parseYes(s); return err },
	},
	key("k", "K", func(r *subscriber.Record) *subscriber.Key { return &r.Auth.K }),
	key("opc", "OPc", func(r *subscriber.Record) *subscriber.Key { return &r.Auth.OPc }),
	{
		Name: "password", Usage: "the 4 `digits` that guard barring", Secret: true,
		get: func(r *subscriber.Record) string { return string(r.Auth.Password) },
		set: func(r *subscriber.Record, s string) error { return r.Auth.Password.UnmarshalText([]byte(s)) },
	},
	{
		Name: "sqn", Usage: "the last sequence `number` that was used; it never falls while the key stays",
		get: func(r *subscriber.Record) string { return positive(r.Auth.SQN) },
		set: func(r *subscriber.Record, s string) (err error) { r.Auth.SQN, err = parseCount(s, 48); return err },
	},
	csiColumn("o-csi", "CAMEL for calls made or forwarded: a `CSI` such as \"scf=447700900912 key=100 phase=2 default=release\"",
		subscriber.CollectedInfo, 2, func(r *subscriber.Record) **subscriber.CSI { return &r.CAMEL.O }),
	csiColumn("t-csi", "CAMEL for incoming calls, at the GMSC: a `CSI`", subscriber.TerminatingAttempt, 2, func(r *subscriber.Record) **subscriber.CSI { return &r.CAMEL.T }),
	csiColumn("vt-csi", "CAMEL for incoming calls, at the visited MSC: a `CSI`",
		subscriber.TerminatingAttempt, 3, func(r *subscriber.Record) **subscriber.CSI { return &r.CAMEL.VT }),
	csiColumn("d-csi", "CAMEL for dialled numbers: a `CSI` such as \"scf=447700900912 key=100 numbers=123\"",
		subscriber.AnalysedInfo, 3, func(r *subscriber.Record) **subscriber.CSI { return &r.CAMEL.D }),
	word("camel-unsupported", "where a node lacks a CSI's phase: `bar` or denyRoaming (default: calls pass without it)",
		func(r *subscriber.Record) *subscriber.Unsupported { return &r.CAMEL.Unsupported }),
	supplementaryColumn,
	notifyColumn("notify-caller", "the `forwardings` that the caller is told of: cfu, cfb, cfnry, cfnrc",
		func(f *subscriber.Forwarding) *bool { return &f.NotifyCaller }, "cfu", "cfb", "cfnry", "cfnrc"),
	notifyColumn("notify-forwarder", "the `forwardings` that the subscriber is told of: cfb, cfnry",
		func(f *subscriber.Forwarding) *bool { return &f.NotifyForwarder }, "cfb", "cfnry"),
	imsNumberColumn, imsPreferredColumn,
}

// otherNames are headings that people give the columns, as [plainName] leaves them.
var otherNames = map[string]string{"ki": "k", "number": "msisdn", "phone": "msisdn", "phonenumber": "msisdn", "odb": "operatorbarring"}

// plainName drops case, spaces and punctuation.
func plainName(name string) string {
	name = strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(name))
	if usual, ok := otherNames[name]; ok {
		return usual
	}
	return name
}

func columnIndex(name string) int {
	return slices.IndexFunc(columns, func(c Column) bool { return plainName(c.Name) == plainName(name) })
}

// apply sets the column, unless it has that value: it may stand for more than it shows.
func (c *Column) apply(r *subscriber.Record, value string) error {
	if value == c.get(r) {
		return nil
	}
	if err := c.set(r, value); err != nil {
		return fmt.Errorf("%w: %s: %w", subscriber.ErrInvalid, c.Name, err)
	}
	return nil
}

// View returns the columns of a record that are no secret.
func View(r *subscriber.Record) map[string]string {
	view := map[string]string{}
	for _, c := range columns {
		if !c.Secret {
			view[c.Name] = c.get(r)
		}
	}
	return view
}

func word[T ~string](name, usage string, field func(*subscriber.Record) *T) Column {
	return Column{
		Name: name, Usage: usage,
		get: func(r *subscriber.Record) string { return string(*field(r)) },
		set: func(r *subscriber.Record, s string) error { *field(r) = T(s); return nil },
	}
}

func key(name, title string, field func(*subscriber.Record) *subscriber.Key) Column {
	return Column{
		Name: name, Usage: "Milenage's " + title + ", as 32 hexadecimal `digits`", Secret: true,
		get: func(r *subscriber.Record) string {
			if k := field(r); *k != (subscriber.Key{}) {
				return hex.EncodeToString(k[:])
			}
			return ""
		},
		set: func(r *subscriber.Record, s string) error {
			return field(r).UnmarshalText([]byte(strings.TrimPrefix(strings.Join(strings.Fields(s), ""), "0x")))
		},
	}
}

func join[T ~string](words []T) string {
	var b strings.Builder
	for _, w := range words {
		b.WriteString(" " + string(w))
	}
	return strings.TrimSpace(b.String())
}

func split[T ~string](s string) (words []T) {
	for w := range strings.FieldsFuncSeq(s, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(",;|", r) }) {
		if !strings.EqualFold(w, "none") {
			words = append(words, T(w))
		}
	}
	return words
}

func yes(on bool) string {
	if on {
		return "yes"
	}
	return ""
}

func parseYes(s string) (bool, error) {
	switch strings.ToLower(s) {
	case "yes", "y", "true", "on", "1", "x":
		return true, nil
	case "no", "n", "false", "off", "0", "":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither yes nor no", s)
}

func positive(n uint64) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatUint(n, 10)
}

func parseCount(s string, bits int) (uint64, error) {
	digits, _, err := digitsOf(s)
	if err != nil || s == "" {
		return 0, err
	}
	n, err := strconv.ParseUint(digits, 10, bits)
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number in range", s)
	}
	return n, nil
}

func getServices(r *subscriber.Record) string {
	if len(r.Services) == 0 {
		return "none"
	}
	names := make([]string, len(r.Services))
	for i, s := range r.Services {
		names[i] = s.String()
	}
	return strings.Join(names, " ")
}

// setServices leaves them as they are for an empty cell, which in a new record means the usual ones.
func setServices(r *subscriber.Record, s string) (err error) {
	if s == "" {
		return nil
	}
	names := split[string](s)
	r.Services = make([]subscriber.Service, len(names))
	for i, name := range names {
		err = errors.Join(err, r.Services[i].UnmarshalText([]byte(name)))
	}
	return err
}

// setting returns the forwarding for all services, or nil.
func setting(r *subscriber.Record, c subscriber.Condition) *subscriber.Forwarding {
	for i, f := range r.Forwarding {
		if f.Condition == c && f.Service == subscriber.AllServices {
			return &r.Forwarding[i]
		}
	}
	return nil
}

func forwarding(name, when string, c subscriber.Condition) Column {
	return Column{
		Name: name, Usage: "the `number` that calls are forwarded to " + when,
		get: func(r *subscriber.Record) string {
			if f := setting(r, c); f != nil && !f.Inactive {
				return f.To.Digits()
			}
			return ""
		},
		set: func(r *subscriber.Record, s string) error {
			to, err := parseNumber(s)
			switch f := setting(r, c); {
			case to.IsZero():
				r.Forwarding = slices.DeleteFunc(r.Forwarding, func(f subscriber.Forwarding) bool { return f.Condition == c && f.Service == subscriber.AllServices })
			case f == nil:
				r.Forwarding = append(r.Forwarding, subscriber.Forwarding{Condition: c, To: to})
			default:
				f.To, f.Inactive = to, false
			}
			return err
		},
	}
}

func getNoReplyTime(r *subscriber.Record) string {
	if f := setting(r, subscriber.CFNRy); f != nil {
		return positive(uint64(f.NoReplyTime))
	}
	return ""
}

func setNoReplyTime(r *subscriber.Record, s string) error {
	seconds, err := parseCount(strings.TrimSuffix(s, "s"), 8)
	if f := setting(r, subscriber.CFNRy); f != nil {
		f.NoReplyTime = uint8(seconds)
	} else if seconds > 0 {
		r.Forwarding = append(r.Forwarding, subscriber.Forwarding{Condition: subscriber.CFNRy, NoReplyTime: uint8(seconds)})
	}
	return err
}

func getBarring(r *subscriber.Record) string {
	var programs []subscriber.Program
	for _, b := range r.Barring {
		if b.Service == subscriber.AllServices && !b.Inactive {
			programs = append(programs, b.Program)
		}
	}
	return join(programs)
}

func setBarring(r *subscriber.Record, s string) error {
	r.Barring = slices.DeleteFunc(r.Barring, func(b subscriber.Barring) bool { return b.Service == subscriber.AllServices })
	for _, program := range split[subscriber.Program](strings.ToLower(s)) {
		r.Barring = append(r.Barring, subscriber.Barring{Program: program})
	}
	return nil
}

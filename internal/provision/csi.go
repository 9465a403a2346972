package provision

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// A CSI as text is its triggers, with semicolons between them. A trigger is words such as
// "scf=447700900912 key=100 default=release". The words phase, location and state are the whole CSI's.

const csiWords = "scf, key, phase, default, at, numbers, lengths, inhibit, services, calls, causes, location or state"

// csiColumn returns the column of a CSI whose triggers are by default at first, and in that phase.
func csiColumn(name, usage string, first subscriber.DetectionPoint, phase uint8, field func(*subscriber.Record) **subscriber.CSI) Column {
	return Column{
		Name: name, Usage: usage,
		get: func(r *subscriber.Record) string { return formatCSI(*field(r), first) },
		set: func(r *subscriber.Record, s string) (err error) {
			*field(r), err = parseCSI(s, first, phase)
			return err
		},
	}
}

func formatCSI(c *subscriber.CSI, first subscriber.DetectionPoint) string {
	if c == nil {
		return ""
	}
	var triggers []string
	for i, t := range c.Triggers {
		words := []string{"scf=" + t.SCF.Digits(), fmt.Sprint("key=", int32(t.ServiceKey))}
		add := func(has bool, word string) {
			if has {
				words = append(words, word)
			}
		}
		add(i == 0 && c.LowestPhase == 0, fmt.Sprint("phase=", c.Phase))
		add(i == 0 && c.LowestPhase != 0, fmt.Sprint("phase=", c.LowestPhase, "-", c.Phase))
		add(t.Release, "default=release")
		add(t.Point != first, "at="+string(t.Point))
		add(len(t.Numbers) > 0, "numbers="+commas(t.Numbers, gsmmap.Address.Digits))
		add(len(t.Lengths) > 0, "lengths="+commas(t.Lengths, decimal))
		add(t.Inhibit, "inhibit")
		add(len(t.Services) > 0, "services="+commas(t.Services, subscriber.Service.String))
		add(t.CallType != "", "calls="+string(t.CallType))
		add(len(t.Causes) > 0, "causes="+commas(t.Causes, decimal))
		add(i == 0 && c.Location, "location")
		add(i == 0 && c.State, "state")
		triggers = append(triggers, strings.Join(words, " "))
	}
	return strings.Join(triggers, "; ")
}

func decimal(n int32) string { return strconv.Itoa(int(n)) }

func commas[T any](list []T, text func(T) string) string {
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = text(item)
	}
	return strings.Join(texts, ",")
}

func parseCSI(s string, first subscriber.DetectionPoint, phase uint8) (*subscriber.CSI, error) {
	if s == "" || strings.EqualFold(s, "none") {
		return nil, nil
	}
	c := &subscriber.CSI{Phase: phase}
	for text := range strings.SplitSeq(strings.Trim(s, "; "), ";") {
		t, keyed := subscriber.Trigger{Point: first}, false
		for word := range strings.FieldsSeq(text) {
			name, value, _ := strings.Cut(strings.TrimSuffix(word, ","), "=")
			if err := setCSIWord(c, &t, strings.ToLower(name), value); err != nil {
				return nil, fmt.Errorf("%q: %w", word, err)
			}
			keyed = keyed || strings.EqualFold(name, "key")
		}
		if t.SCF.IsZero() || !keyed {
			return nil, errors.New(`a trigger needs its gsmSCF and service key, as in "scf=447700900912 key=100"`)
		}
		c.Triggers = append(c.Triggers, t)
	}
	return c, nil
}

func setCSIWord(c *subscriber.CSI, t *subscriber.Trigger, name, value string) (err error) {
	if flag := map[string]*bool{"inhibit": &t.Inhibit, "location": &c.Location, "state": &c.State}[name]; flag != nil {
		*flag, err = parseYes(value)
		*flag = *flag || value == ""
		return err
	}
	switch name {
	case "scf":
		t.SCF, err = parseNumber(value)
	case "key":
		var key int32
		key, err = parseWhole(value)
		t.ServiceKey = gsmmap.ServiceKey(key)
	case "phase":
		c.LowestPhase, c.Phase, err = parsePhases(value)
	case "default":
		if t.Release = strings.EqualFold(value, "release"); !t.Release && !strings.EqualFold(value, "continue") {
			err = errors.New("it is continue or release")
		}
	case "at":
		t.Point = subscriber.DetectionPoint(value)
	case "calls":
		t.CallType = subscriber.CallType(value)
	case "numbers":
		t.Numbers, err = parseEach(value, parseNumber)
	case "lengths":
		t.Lengths, err = parseEach(value, parseWhole)
	case "causes":
		t.Causes, err = parseEach(value, parseWhole)
	case "services":
		t.Services, err = parseEach(value, func(name string) (s subscriber.Service, err error) {
			err = s.UnmarshalText([]byte(name))
			return s, err
		})
	default:
		err = errors.New("a word begins with " + csiWords)
	}
	return err
}

func parsePhases(s string) (lowest, highest uint8, _ error) {
	low, high, isRange := strings.Cut(s, "-")
	if !isRange {
		low, high = "0", low
	}
	if len(low) != 1 || len(high) != 1 || !isDigits(low+high) {
		return 0, 0, errors.New("it is a phase such as 2, or a range such as 2-4")
	}
	return low[0] - '0', high[0] - '0', nil
}

func parseWhole(s string) (int32, error) {
	n, err := strconv.ParseUint(s, 10, 31)
	if err != nil {
		return 0, errors.New("it is not a whole number in range")
	}
	return int32(n), nil
}

func parseEach[T any](s string, parse func(string) (T, error)) (list []T, _ error) {
	for text := range strings.SplitSeq(s, ",") {
		item, err := parse(text)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, nil
}

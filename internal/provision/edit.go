package provision

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
)

// Edit is a change to a record: a JSON merge patch (RFC 7386). Its member
// "columns", if it has one, holds values of [Columns], which are applied last.
type Edit map[string]json.RawMessage

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", subscriber.ErrInvalid, fmt.Errorf(format, args...))
}

// ParseEdit reads one JSON object.
func ParseEdit(data []byte) (e Edit, _ error) {
	if err := json.Unmarshal(data, &e); err != nil || e == nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, invalid("the JSON is faulty at byte %d", syntax.Offset) // its text could quote a key
		}
		return nil, invalid("a subscriber is one JSON object")
	}
	return e, nil
}

// Set sets a member.
func Set[T any](e Edit, name string, value T) { e[name], _ = json.Marshal(value) }

// IMSI returns the IMSI that the edit names.
func (e Edit) IMSI() (gsmmap.IMSI, error) {
	text := string(e["imsi"])
	if json.Unmarshal(e["imsi"], &text) == nil && text != "" {
		text = "'" + strings.TrimPrefix(text, "'") // a JSON string loses no zeros
	}
	imsi, err := ParseIMSI(text)
	if err != nil {
		return imsi, invalid("imsi: %w", err)
	}
	return imsi, nil
}

// Apply makes the change. The location is the HLR's to keep, and stays.
func (e Edit) Apply(r *subscriber.Record) error {
	if e["imsi"] != nil {
		if imsi, err := e.IMSI(); err != nil || imsi != r.IMSI {
			return invalid("imsi: it cannot be changed")
		}
	}
	patch, values := maps.Clone(e), map[string]string{}
	if e["columns"] != nil && json.Unmarshal(e["columns"], &values) != nil {
		return invalid("columns: it must be an object of strings")
	}
	// A number is taken as it is typed here too.
	if typed := ""; json.Unmarshal(e["msisdn"], &typed) == nil {
		if _, twice := values["msisdn"]; !twice {
			values["msisdn"] = typed
		}
		delete(patch, "msisdn")
	}
	maps.DeleteFunc(patch, func(name string, _ json.RawMessage) bool {
		return name == "imsi" || name == "columns" || name == "location"
	})
	if err := applyPatch(r, patch); err != nil {
		return err
	}
	for _, name := range slices.SortedFunc(maps.Keys(values), func(a, b string) int { return columnIndex(a) - columnIndex(b) }) {
		i := columnIndex(name)
		if i < 0 {
			return invalid("columns: none is named %q", name)
		}
		if err := columns[i].apply(r, strings.TrimSpace(values[name])); err != nil {
			return err
		}
	}
	return nil
}

func members(r *subscriber.Record) (all Edit) {
	text, _ := json.Marshal(r)
	_ = json.Unmarshal(text, &all)
	return all
}

func applyPatch(r *subscriber.Record, patch Edit) error {
	if len(patch) == 0 {
		return nil
	}
	whole := merge(members(r), patch)
	// A secret that is left as "hidden" keeps the value that it is decoded over.
	var auth Edit
	_ = json.Unmarshal(whole["auth"], &auth)
	var after subscriber.Record
	if auth["k"] != nil {
		after.Auth.K = r.Auth.K
	}
	if auth["opc"] != nil {
		after.Auth.OPc = r.Auth.OPc
	}
	if auth["password"] != nil {
		after.Auth.Password = r.Auth.Password
	}
	text, _ := json.Marshal(whole)
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&after); err != nil {
		if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return invalid("%s: its value has the wrong type, or is out of range", mistyped.Field)
		}
		return invalid("%s", strings.TrimPrefix(err.Error(), "json: "))
	}
	*r = after
	return nil
}

// merge is RFC 7386 for the two levels of objects that a record has.
func merge(target, patch Edit) Edit {
	for name, value := range patch {
		var inner, innerPatch Edit
		switch {
		case string(value) == "null":
			delete(target, name)
		case json.Unmarshal(target[name], &inner) == nil && inner != nil && json.Unmarshal(value, &innerPatch) == nil:
			Set(target, name, merge(inner, innerPatch))
		default:
			target[name] = value
		}
	}
	return target
}

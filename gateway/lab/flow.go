package lab

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/tcap"
)

// checkFlow compares the messages that passed with a scenario's. Each line of flow is
//
//	from>to LABEL | field=value field !field
//
// The label is the start of the message's label, short or long. A field is the end of a path
// in the message's JSON form; it must have the value, be present, or be absent.
//
// Order counts only from one node to another, for ISUP and MAP apart, since
// the rest may vary, and so may the place of a dialogue's End among other dialogues' messages.
// RLC is left out: an idle circuit shows that it came.
func checkFlow(flow string, messages []*dissect.Record, names ladder.Names) error {
	type path struct {
		nodes  string
		isISUP bool
	}
	seen := map[path][]*dissect.Record{}
	for _, m := range messages {
		if m.ISUP == nil || m.ISUP.Type != isup.RLC {
			p := path{names[m.MTP3.OPC] + ">" + names[m.MTP3.DPC], m.ISUP != nil}
			seen[p] = append(seen[p], m)
		}
	}
	var errs []error
	for line := range strings.Lines(strings.TrimSpace(flow)) {
		message, fields, _ := strings.Cut(strings.TrimSpace(line), " | ")
		nodes, label, _ := strings.Cut(message, " ")
		kind, _, _ := strings.Cut(label, " ")
		p := path{nodes, slices.Contains([]string{"IAM", "SAM", "ACM", "CPG", "CON", "ANM", "USR", "FAC", "FAR", "FAA", "FRJ", "LOP", "REL"}, kind)}
		if len(seen[p]) == 0 {
			errs = append(errs, fmt.Errorf("%s did not pass", message))
			continue
		}
		i := nextWith(label, seen[p])
		m := seen[p][i]
		if seen[p] = slices.Delete(seen[p], i, i+1); !hasLabel(m, label) {
			errs = append(errs, fmt.Errorf("%s: %s passed instead", message, m.Label()))
		} else if err := checkFields(m, strings.Fields(fields)); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", message, err))
		}
	}
	for _, p := range slices.SortedFunc(maps.Keys(seen), func(a, b path) int { return strings.Compare(a.nodes, b.nodes) }) {
		for _, m := range seen[p] {
			errs = append(errs, fmt.Errorf("%s %s was not expected", p.nodes, m.Label()))
		}
	}
	return errors.Join(errs...)
}

func hasLabel(m *dissect.Record, label string) bool {
	return strings.HasPrefix(m.Label()+" ", label+" ") || strings.HasPrefix(m.LongLabel()+" ", label+" ")
}

// nextWith returns the place of the message with the label that may come next, or else 0.
func nextWith(label string, messages []*dissect.Record) int {
	onlyEnds := true
	for i, m := range messages {
		isEnd := m.TCAP != nil && m.TCAP.Type == tcap.End
		if hasLabel(m, label) && (isEnd || onlyEnds) {
			return i
		}
		onlyEnds = onlyEnds && isEnd
	}
	return 0
}

func checkFields(m *dissect.Record, checks []string) error {
	var tree any
	decoder := json.NewDecoder(bytes.NewReader(m.AppendJSON(nil)))
	decoder.UseNumber()
	if err := decoder.Decode(&tree); err != nil {
		return err
	}
	var errs []error
	for _, check := range checks {
		field, want, hasValue := strings.Cut(check, "=")
		field, absent := strings.CutPrefix(field, "!")
		switch values := find(tree, "", "."+field); {
		case absent && values != nil:
			errs = append(errs, fmt.Errorf("%s is present", field))
		case !absent && values == nil:
			errs = append(errs, fmt.Errorf("%s is absent", field))
		case hasValue && !slices.Contains(values, want):
			errs = append(errs, fmt.Errorf("%s is %s, and not %s", field, strings.Join(values, " and "), want))
		}
	}
	return errors.Join(errs...)
}

// find returns the values under node, whose own path is given, with a path that ends in suffix.
func find(node any, path, suffix string) (values []string) {
	if list, ok := node.([]any); ok {
		for _, item := range list {
			values = append(values, find(item, path, suffix)...)
		}
		return values
	}
	if strings.HasSuffix(path, suffix) {
		return []string{fmt.Sprint(node)}
	}
	object, _ := node.(map[string]any)
	for key, member := range object {
		values = append(values, find(member, path+"."+key, suffix)...)
	}
	return values
}

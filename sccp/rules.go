package sccp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// Rule translates the global titles that it matches (Q.714 2.4).
//
// The matching rule with the longest prefix applies. Among those with one
// prefix, a rule that names the translation type goes first, then one that
// names the plan, then the nature.
type Rule struct {
	// Prefix is the title's first digits. An empty one matches every title.
	Prefix string
	// A title must have each of these that is not nil.
	TranslationType *TranslationType
	Plan            *NumberingPlan
	Nature          *Nature

	Rewrite Rewrite
	To      []Destination
}

// Rewrite changes a title. The zero value leaves it as it is.
type Rewrite struct {
	// Strip is how many leading digits to remove. If none are left, a final
	// translation drops the title, and any other fails.
	Strip   int
	Prepend string // the digits to put in their place
	// MaxDigits, if not zero, cuts the end off a longer result, as turning an
	// IMSI into an E.214 title needs.
	MaxDigits int
	// Each of these that is not nil is set. A title whose form lacks the field
	// gets a form that has it.
	TranslationType *TranslationType
	Plan            *NumberingPlan
	Nature          *Nature
}

// Destination is where a rule sends a message: the next translator, the final
// node, or this node itself.
type Destination struct {
	PointCode mtp3.PointCode
	// SSN, if not zero, replaces the called address's.
	SSN SSN
	// RouteOnSSN makes the translation final. The title stays in the address.
	RouteOnSSN bool
	// Priority orders a rule's destinations. The available ones with the
	// lowest number share the load by SLS, and the rest are backups.
	Priority uint8
}

// RuleError says which rule is wrong.
type RuleError struct {
	Index int // in the list of rules, from 0
	Err   error
}

func (e *RuleError) Error() string { return fmt.Sprintf("sccp: rule %d: %v", e.Index+1, e.Err) }
func (e *RuleError) Unwrap() error { return e.Err }

// CheckRules returns the [*RuleError] that a node of variant v would give for
// the rules, if any.
func CheckRules(rules []Rule, v mtp3.Variant) error {
	_, err := newTable(rules, v)
	return err
}

// fields is some of a title's translation type, plan and nature: one octet
// each, in order of precedence, with a mask of those that are there.
type fields struct{ mask, value uint32 }

const (
	natureShift = 8 * iota
	planShift
	typeShift
)

func newFields(tt *TranslationType, plan *NumberingPlan, nature *Nature) (f fields, err error) {
	if plan != nil && *plan > maxPlan || nature != nil && *nature > maxNature {
		return f, fmt.Errorf("a numbering plan is at most %d, and a nature of address at most %d", maxPlan, maxNature)
	}
	if tt != nil {
		f.set(typeShift, uint8(*tt))
	}
	if plan != nil {
		f.set(planShift, uint8(*plan))
	}
	if nature != nil {
		f.set(natureShift, uint8(*nature))
	}
	return f, nil
}

func (g *GlobalTitle) fields() (f fields) {
	if g.Form.hasType() {
		f.set(typeShift, uint8(g.TranslationType))
	}
	if g.Form.hasPlan() {
		f.set(planShift, uint8(g.Plan))
	}
	if g.Form.hasNature() {
		f.set(natureShift, uint8(g.Nature))
	}
	return f
}

func (f *fields) set(shift int, v uint8) {
	f.mask |= 0xff << shift
	f.value |= uint32(v) << shift
}

func (f fields) has(shift int) bool { return f.mask>>shift&1 != 0 }

func (f fields) matches(title fields) bool {
	return title.mask&f.mask == f.mask && title.value&f.mask == f.value
}

// rule is a checked Rule that shares no memory with it.
type rule struct {
	index        int
	match, set   fields
	strip, limit int
	prepend      Digits
	to           []Destination // by priority
}

func newRule(r *Rule, v mtp3.Variant) (c rule, err error) {
	w := r.Rewrite
	c = rule{strip: w.Strip, limit: w.MaxDigits, to: slices.Clone(r.To)}
	if c.match, err = newFields(r.TranslationType, r.Plan, r.Nature); err != nil {
		return c, err
	}
	if c.set, err = newFields(w.TranslationType, w.Plan, w.Nature); err != nil {
		return c, err
	}
	if c.prepend, err = ParseDigits(w.Prepend); err != nil {
		return c, fmt.Errorf("digits to prepend: %w", err)
	}
	if min(w.Strip, w.MaxDigits) < 0 || max(w.Strip, w.MaxDigits) > MaxDigits {
		return c, fmt.Errorf("the digits to strip and to keep must number 0 to %d", MaxDigits)
	}
	if w.MaxDigits > 0 && c.prepend.Len() > w.MaxDigits {
		return c, fmt.Errorf("it prepends %d digits and keeps only %d", c.prepend.Len(), w.MaxDigits)
	}
	if len(c.to) == 0 {
		return c, errors.New("it has no destination")
	}
	for _, d := range c.to {
		if d.PointCode > v.MaxPointCode() {
			return c, fmt.Errorf("point code %d is too high for variant %s", d.PointCode, v)
		}
	}
	slices.SortStableFunc(c.to, func(a, b Destination) int { return cmp.Compare(a.Priority, b.Priority) })
	return c, nil
}

func (r *rule) rewrite(g *GlobalTitle) error {
	if r.strip > 0 || r.prepend.n > 0 || r.limit > 0 {
		d := r.prepend
		for i := r.strip; i < g.Digits.Len() && (r.limit == 0 || d.Len() < r.limit); i++ {
			if d.Len() == MaxDigits {
				return errTitleLength
			}
			d.push(g.Digits.at(i))
		}
		g.Digits = d
	}
	if r.set.mask == 0 {
		return nil
	}
	f := g.fields()
	f = fields{f.mask | r.set.mask, f.value&^r.set.mask | r.set.value}
	g.TranslationType = TranslationType(f.value >> typeShift)
	g.Plan, g.Nature = NumberingPlan(f.value>>planShift), Nature(f.value>>natureShift)
	switch {
	case f.has(natureShift) && (f.has(planShift) || f.has(typeShift)):
		g.Form = TitleFull
	case f.has(planShift):
		g.Form = TitleTypePlan
	}
	return nil
}

// table is a trie of prefixes, so a look-up costs one step per digit however
// many rules there are. It never changes once built.
type table struct {
	nodes     []trieNode // the root is first, so 0 is no child
	selectors map[fields]struct{}
}

type trieNode struct {
	children [16]int32
	rules    []rule // by precedence
}

func newTable(rules []Rule, v mtp3.Variant) (*table, error) {
	t := &table{nodes: make([]trieNode, 1), selectors: map[fields]struct{}{}}
	for i := range rules {
		if err := t.add(i, &rules[i], v); err != nil {
			return nil, &RuleError{i, err}
		}
	}
	return t, nil
}

func (t *table) add(index int, r *Rule, v mtp3.Variant) error {
	prefix, err := ParseDigits(r.Prefix)
	if err != nil {
		return fmt.Errorf("prefix: %w", err)
	}
	c, err := newRule(r, v)
	if err != nil {
		return err
	}
	c.index = index
	var at int32
	for i := range prefix.Len() {
		digit := prefix.at(i)
		if t.nodes[at].children[digit] == 0 {
			t.nodes[at].children[digit] = int32(len(t.nodes))
			t.nodes = append(t.nodes, trieNode{})
		}
		at = t.nodes[at].children[digit]
	}
	node := &t.nodes[at]
	for _, other := range node.rules {
		if other.match == c.match {
			return fmt.Errorf("it matches the same titles as rule %d", other.index+1)
		}
	}
	node.rules = append(node.rules, c)
	slices.SortStableFunc(node.rules, func(a, b rule) int { return cmp.Compare(b.match.mask, a.match.mask) })
	t.selectors[c.match] = struct{}{}
	return nil
}

// find returns the rule for a title, or nil.
func (t *table) find(g *GlobalTitle) (best *rule) {
	f, node := g.fields(), &t.nodes[0]
	for i := 0; ; i++ {
		for j := range node.rules {
			if node.rules[j].match.matches(f) {
				best = &node.rules[j]
				break
			}
		}
		if i == g.Digits.Len() || node.children[g.Digits.at(i)] == 0 {
			return best
		}
		node = &t.nodes[node.children[g.Digits.at(i)]]
	}
}

// missing tells a title of a kind that no rule is for from one whose digits
// no rule has (Q.714 2.4.5).
func (t *table) missing(g *GlobalTitle) ReturnCause {
	f := g.fields()
	for s := range t.selectors {
		if s.matches(f) {
			return NoTranslationForAddress
		}
	}
	return NoTranslationForNature
}

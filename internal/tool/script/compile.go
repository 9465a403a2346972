package script

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// verb is what a step does.
type verb uint8

const (
	send verb = iota
	expect
	wait
	silence
	oneOf
	anyOrder
	sequence
)

// step is a step that has been checked. Nothing changes it while it is played.
type step struct {
	verb verb
	at   node // its place
	// chance is the share of the times that it is done.
	chance float64
	// time is how long to wait. For the steps that expect, zero is the usual time.
	time time.Duration
	// steps are the members of a group, or what follows an expect that has matched.
	steps []*step

	messages                          []message
	leg                               string // the name of its call or dialogue, or empty
	as, peer                          *party
	value, tcap, component, sccp, hex template

	// These are a send's. context is that of a dialogue which it begins.
	version int
	context appContext
	more    bool

	expectation
}

// compiler checks one script, and has what its steps so far have said.
type compiler struct {
	*Script
	variant    mtp3.Variant
	procedures map[string][]writtenStep
	vars       Vars
	// late names the variables that are known only when the script is played.
	late        []string
	depth, work int

	// legs says of each name whether it is a call's. The keys for unnamed ones are theCall and theDialogue.
	legs map[string]bool
	// sent and expected are the operations that results may answer.
	sent, expected []message
}

const theCall, theDialogue = " call", " dialogue"

func compile(f *writtenFile, w *writtenCase, o Options) (*Script, error) {
	c := &compiler{Script: &Script{}, variant: o.Variant, procedures: f.Procedures, late: slices.Clone(o.PerRun), legs: map[string]bool{}}
	if err := errors.Join(c.vars.Add(f.Common.Vars), c.vars.Add(w.Vars)); err != nil {
		return nil, err
	}
	c.vars.root = overlay(c.vars.root, o.Vars.root)
	err := c.script(f, w)
	if undefined, ok := errors.AsType[*undefinedError](err); ok && o.Optional != nil && o.Optional(undefined.name) {
		return &Script{NotApplicable: undefined.name + " is not given", Uses: c.Uses}, nil
	}
	return c.Script, err
}

func (c *compiler) script(f *writtenFile, w *writtenCase) (err error) {
	for _, need := range slices.Concat(f.Common.Needs.Items(), w.Needs.Items()) {
		name, negated := strings.CutPrefix(need.Text, "not ")
		value, err := c.find(name, &need)
		if _, undefined := errors.AsType[*undefinedError](err); err != nil && !undefined {
			return err
		}
		if set := err == nil && (value == nil || !isFalse(value.Text)); set == negated {
			c.NotApplicable = name + map[bool]string{true: " is set", false: " is not set"}[set]
			return nil
		}
	}
	if c.played, err = c.parties(f.Play, "play"); err != nil {
		return err
	}
	if c.peers, err = c.parties(f.Peers, "peers"); err != nil {
		return err
	}
	for _, ignore := range []node{f.Common.Ignore, w.Ignore} {
		more, err := c.messages(ignore)
		if c.ignored = append(c.ignored, more...); err != nil {
			return err
		}
	}
	if c.steps, err = c.sequence(w.Steps); err != nil {
		return err
	}
	// A case's own rules come first. Any rule may use what the steps have named or taken.
	c.rules, err = c.group(slices.Concat(w.Rules, f.Common.Rules), "a rule")
	return err
}

func isFalse(text string) bool {
	return slices.Contains([]string{"false", "no", "off"}, strings.ToLower(text))
}

func (c *compiler) messages(n node) (all []message, err error) {
	if n, err = c.fixed(n); err != nil {
		return nil, err
	}
	for _, item := range n.Items() {
		m, err := parseMessage(&item)
		if all = append(all, m); err != nil {
			return nil, err
		}
	}
	if n.Given() && all == nil && n.Key != "ignore" {
		return nil, n.Errorf("needs the name of a message")
	}
	return all, nil
}

func (c *compiler) sequence(written []writtenStep) (all []*step, _ error) {
	for i := range written {
		s, err := c.step(&written[i])
		if err != nil {
			return nil, err
		}
		if c.work++; c.work > maxWork {
			return nil, s.at.Errorf("the script has too many steps")
		}
		if s.verb == expect && s.chance < 1 {
			return nil, written[i].Chance.Errorf("goes with a rule, and not with a step that expects")
		}
		all = append(all, s)
	}
	return all, nil
}

// group reads steps that must each be an expect.
func (c *compiler) group(written []writtenStep, what string) (all []*step, _ error) {
	for i := range written {
		s, err := c.step(&written[i])
		switch {
		case err != nil:
			return nil, err
		case s.verb != expect:
			return nil, s.at.Errorf("%s must start with expect; what follows from it goes under then", what)
		case s.optional || s.time != 0 || s.chance < 1 && what != "a rule":
			return nil, s.at.Errorf("%s cannot have optional, within or chance of its own", what)
		}
		all = append(all, s)
	}
	return all, nil
}

func (c *compiler) step(w *writtenStep) (s *step, err error) {
	s = &step{chance: 1}
	s.optional = w.Optional
	if err := errors.Join(c.duration(w.Within, &s.time), c.readChance(w.Chance, &s.chance)); err != nil {
		return nil, err
	}
	switch {
	case w.Send.Given():
		s.verb, s.at = send, w.Send
		return s, c.send(s, w)
	case w.Expect.Given():
		s.verb, s.at = expect, w.Expect
		return s, c.expect(s, w)
	case w.Wait.Given():
		s.verb, s.at = wait, w.Wait
		return s, c.duration(w.Wait, &s.time)
	case w.Silence.Given():
		s.verb, s.at = silence, w.Silence
		return s, errors.Join(c.duration(w.Silence, &s.time), c.legName(s, w))
	case w.Do.Given():
		s.verb, s.at = sequence, w.Do
		return s, c.procedure(s, w)
	case w.OneOf != nil:
		s.verb = oneOf
		s.steps, err = c.group(w.OneOf, "a step of one-of")
	default:
		s.verb = anyOrder
		s.steps, err = c.group(w.AnyOrder, "a step of any-order")
	}
	if err == nil {
		s.at = s.steps[0].at
	}
	return s, err
}

func (c *compiler) procedure(s *step, w *writtenStep) error {
	name, err := c.text(w.Do)
	if err != nil {
		return err
	}
	steps, ok := c.procedures[name]
	if !ok {
		var names []string
		for name := range c.procedures {
			names = append(names, name)
		}
		return w.Do.Errorf("%q is not under procedures; %s", name, nearest(name, names, "define it there"))
	}
	given, err := substitute(w.Vars, c.find, false)
	if err != nil {
		return err
	}
	given = seal(given)
	outer, hidden := c.vars, slices.DeleteFunc(slices.Clone(c.late), func(name string) bool { return given.Member(name) == nil })
	c.late = slices.DeleteFunc(c.late, func(name string) bool { return slices.Contains(hidden, name) })
	c.depth++
	defer func() { c.vars, c.late, c.depth = outer, append(c.late, hidden...), c.depth-1 }()
	if c.depth > maxDepth/2 {
		return w.Do.Errorf("the procedure %s does itself", name)
	}
	// What is given replaces a variable whole, even one that is taken.
	c.vars.root.Children = slices.DeleteFunc(slices.Clone(outer.root.Children), func(n node) bool { return given.Member(n.Key) != nil })
	if err := c.vars.Add(given); err != nil {
		return err
	}
	s.steps, err = c.sequence(steps)
	return err
}

func (c *compiler) duration(n node, d *time.Duration) error {
	text, err := c.text(n)
	if err != nil || !n.Given() {
		return err
	}
	if *d, err = time.ParseDuration(strings.ReplaceAll(text, " ", "")); err != nil || *d < 0 || *d == 0 && n.Key == "within" {
		return n.Errorf("%q is not a time with its unit, such as 500ms, 30s or 5m", text)
	}
	return nil
}

func (c *compiler) readChance(n node, chance *float64) error {
	text, err := c.text(n)
	if err != nil || !n.Given() {
		return err
	}
	digits, isPercent := strings.CutSuffix(text, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if *chance = percent / 100; err != nil || !isPercent || !(0 <= percent && percent <= 100) {
		return n.Errorf("%q is not a share from 0%% to 100%%, such as 2.5%%", text)
	}
	return nil
}

// layer reads tcap or component, where a single value is the type.
func (c *compiler) layer(n node) (template, error) {
	if n.Kind == yamlfile.Scalar && !strings.HasPrefix(n.Text, "$") {
		inner := n
		inner.Key = "type"
		n.Kind, n.Children = yamlfile.Mapping, []node{inner}
	}
	return c.template(n)
}

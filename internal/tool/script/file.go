// Package script reads and plays the YAML scripts that docs/scripts.md describes.
package script

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

type node = yamlfile.Node

// writtenFile is a file as it is written: one script, or several cases that share its nodes, variables and rules.
type writtenFile struct {
	Play       node                     `yaml:"play"`
	Peers      node                     `yaml:"peers"`
	Procedures map[string][]writtenStep `yaml:"procedures"`
	Common     writtenCase              `yaml:",inline"`
	Cases      []writtenCase            `yaml:"cases"`
}

type writtenCase struct {
	Name   node          `yaml:"name"`
	Clause string        `yaml:"clause"`
	Needs  node          `yaml:"needs"`
	Vars   node          `yaml:"vars"`
	Ignore node          `yaml:"ignore"`
	Rules  []writtenStep `yaml:"rules"`
	Steps  []writtenStep `yaml:"steps"`
}

// writtenStep has one verb. The tag "with" lists the verbs that any other key goes with.
type writtenStep struct {
	Send     node          `yaml:"send"`
	Expect   node          `yaml:"expect"`
	Wait     node          `yaml:"wait"`
	Silence  node          `yaml:"silence"`
	Do       node          `yaml:"do"`
	OneOf    []writtenStep `yaml:"one-of"`
	AnyOrder []writtenStep `yaml:"any-order"`

	To        node          `yaml:"to" with:"send"`
	From      node          `yaml:"from" with:"expect"`
	As        node          `yaml:"as" with:"send expect"`
	Call      node          `yaml:"call" with:"send expect silence"`
	Dialogue  node          `yaml:"dialogue" with:"send expect silence"`
	Value     node          `yaml:"value" with:"send expect"`
	Version   node          `yaml:"version" with:"send expect"`
	Context   node          `yaml:"context" with:"send"`
	TCAP      node          `yaml:"tcap" with:"send expect"`
	Component node          `yaml:"component" with:"send expect"`
	SCCP      node          `yaml:"sccp" with:"send expect"`
	Hex       node          `yaml:"hex" with:"send"`
	More      bool          `yaml:"more" with:"send"`
	Fault     node          `yaml:"fault" with:"expect"`
	Take      node          `yaml:"take" with:"expect"`
	Within    node          `yaml:"within" with:"expect one-of any-order"`
	NotBefore node          `yaml:"not-before" with:"expect"`
	Optional  bool          `yaml:"optional" with:"expect one-of"`
	Then      []writtenStep `yaml:"then" with:"expect"`
	Chance    node          `yaml:"chance" with:"send expect wait do"`
	Vars      node          `yaml:"vars" with:"do"`
}

// Validate checks which keys stand together.
func (w *writtenStep) Validate() error {
	verb := ""
	for field, value := range reflect.ValueOf(w).Elem().Fields() {
		key, with := field.Tag.Get("yaml"), field.Tag.Get("with")
		switch {
		case value.IsZero():
		case value.Kind() == reflect.Slice && value.Len() == 0 && with == "":
			return fmt.Errorf("%s has no steps", key)
		case with == "" && verb != "":
			return fmt.Errorf("a step has both %s and %s; start each step with a dash", verb, key)
		case with == "":
			verb = key
		case verb != "" && !slices.Contains(strings.Fields(with), verb):
			return fmt.Errorf("%s goes with %s, and not with %s", key, strings.Join(strings.Fields(with), " or "), verb)
		}
	}
	if verb == "" {
		return errors.New("a step needs one of send, expect, wait, silence, one-of, any-order and do")
	}
	return nil
}

// Script is one test, checked and ready to play.
type Script struct {
	Name, Clause string
	// NotApplicable, unless it is empty, says why the variables rule the script out. It then has no steps.
	NotApplicable string
	// Uses are the variables that it reads, as they are written.
	Uses []string

	played, peers []*party
	ignored       []message
	rules, steps  []*step
	// ownRLC says that the steps send RLC, so that none is sent for them.
	ownRLC bool
}

// HasSteps reports whether the script has more than rules.
func (s *Script) HasSteps() bool { return len(s.steps) > 0 }

// Options say how to read a script.
type Options struct {
	Variant mtp3.Variant
	// Vars take the place of the script's own.
	Vars Vars
	// PerRun names variables that get their value when the script is played.
	PerRun []string
	// Optional, if set, reports whether lacking a variable makes a script not applicable, and not wrong.
	Optional func(name string) bool
}

// Parse returns a file's scripts. Its error names a line.
func Parse(name string, data []byte, o Options) (all []*Script, err error) {
	var f writtenFile
	reader := yamlfile.New(name)
	if err := reader.Decode(data, &f); err != nil {
		return nil, err
	}
	cases := f.Cases
	switch {
	case cases != nil && f.Common.Steps != nil:
		return nil, reader.At(errors.New("a file has steps or cases, and not both"), &f.Common.Steps)
	case len(cases) == 0:
		cases = []writtenCase{{Name: f.Common.Name, Clause: f.Common.Clause, Steps: f.Common.Steps}}
	}
	for i := range cases {
		c := &cases[i]
		switch {
		case len(c.Steps) == 0 && (f.Cases != nil || len(f.Common.Rules) == 0):
			return nil, reader.At(errors.New("steps is missing"), c, &f)
		case c.Name.Kind > yamlfile.Scalar:
			return nil, c.Name.Errorf("needs a single value")
		case f.Cases != nil && c.Name.Text == "":
			return nil, reader.At(errors.New("name is missing"), c)
		case slices.ContainsFunc(all, func(s *Script) bool { return s.Name == c.Name.Text }):
			return nil, c.Name.Errorf("an earlier case has this name")
		}
		s, err := compile(&f, c, o)
		if err != nil {
			return nil, err
		}
		s.Name, s.Clause = cmp.Or(c.Name.Text, filepath.Base(name)), c.Clause
		all = append(all, s)
	}
	return all, nil
}

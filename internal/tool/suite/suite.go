// Package suite holds the built-in scripts that test an HLR, a VLR, a GMSC or an EIR, and reports how scripts went.
package suite

import (
	"cmp"
	"embed"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/internal/base/yamlfile"
	"github.com/mapgw/mapgw/internal/tool/match"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

//go:embed cases/*.yaml profiles/*.yaml
var files embed.FS

// Names are the suites'.
var Names = []string{"hlr", "vlr", "gmsc", "combined", "handover", "eir"}

func file(name string) []byte {
	data, _ := files.ReadFile(name) // the names are those of the embedded files
	return data
}

// Source returns a suite's scripts as they are written.
func Source(name string) []byte {
	return slices.Concat(file("cases/"+name+".yaml"), file("cases/"+name+".services.yaml"), file("cases/"+name+".location.yaml"))
}

// LabProfile returns a suite's profile for the lab. Its comments say what to provision.
func LabProfile(name string) []byte { return file("profiles/" + name + ".yaml") }

// mayLack are the groups of a profile whose members may be left out, so that the cases for them are not applicable.
var mayLack = []string{"subscribers", "numbers", "options"}

// haveDefaults are the groups whose members are the lab's unless a profile gives them.
var haveDefaults = []string{"causes", "timers"}

// Suite is a built-in suite, with a profile.
type Suite struct {
	Name    string
	Scripts []*script.Script
	profile script.Vars
}

// Load returns a suite's cases. profile describes the node under test, and is the lab's if it is nil.
// The variables of set take the place of the profile's.
func Load(name string, profile *script.Vars, set script.Vars, v mtp3.Variant) (*Suite, error) {
	var lab script.Vars
	if err := lab.Read(name+" profile", LabProfile(name)); err != nil {
		return nil, err
	}
	s := &Suite{Name: name, profile: lab}
	if profile != nil {
		s.profile = *profile
	}
	if err := cmp.Or(s.profile.Add(*set.Tree()), checkKeys(s.profile.Tree(), lab.Tree())); err != nil {
		return nil, err
	}
	given, usual := *s.profile.Tree(), *lab.Tree()
	usual.Children = slices.DeleteFunc(slices.Clone(usual.Children), func(n yamlfile.Node) bool { return !slices.Contains(haveDefaults, n.Key) })
	s.profile = script.Vars{}
	if err := cmp.Or(s.profile.Add(usual), s.profile.Add(given)); err != nil {
		return nil, err
	}
	var err error
	s.Scripts, err = script.Parse(name+".yaml", Source(name), script.Options{Variant: v, Vars: s.profile, Optional: func(name string) bool {
		parts := strings.Split(name, ".")
		return len(parts) <= 2 && slices.Contains(mayLack, parts[0])
	}})
	return s, err
}

// checkKeys holds a profile against the lab's, which has every key. A misspelt one would rule cases out unnoticed.
func checkKeys(n, model *yamlfile.Node) error {
	keys := []string{}
	for _, m := range model.Children {
		keys = append(keys, m.Key)
	}
	isNode := slices.Contains(keys, "point-code")
	switch {
	case model.Kind == yamlfile.Mapping && n.Kind != yamlfile.Mapping:
		return n.Errorf("needs keys with values: %s", strings.Join(keys, ", "))
	case model.Text == "true" || model.Text == "false":
		if !slices.Contains([]string{"true", "false", "yes", "no", "on", "off"}, strings.ToLower(n.Text)) {
			return n.Errorf("%q is neither true nor false", n.Text)
		}
	case model.Kind == yamlfile.Scalar && model.Key != "cics" && n.Kind != yamlfile.Scalar:
		return n.Errorf("needs a single value")
	case model.Key == "imsi" || model.Key == "msisdn" || len(model.Text) > 10 && strings.Trim(model.Text, "0123456789") == "":
		if n.Text = probe.Digits(n.Text); len(n.Text) < 5 || len(n.Text) > 15 || strings.Trim(n.Text, "0123456789") != "" {
			return n.Errorf("%q is not 5 to 15 digits", n.Text)
		}
	}
	for i := range n.Children {
		c := &n.Children[i]
		switch m := model.Member(c.Key); {
		case m == nil && isNode, n.Kind == yamlfile.List: // the script checks a node's keys
		case m == nil:
			return c.Errorf("unknown key; %s", yamlfile.Hint(c.Key, keys))
		case model.Key != "causes":
			if err := checkKeys(c, m); err != nil {
				return err
			}
		}
	}
	for _, key := range keys {
		if n.Member(key) == nil && !slices.ContainsFunc([]string{key, model.Key}, mayBeLeftOut) && key != "cics" && key != "ssn" {
			return n.Errorf("%s is missing", key)
		}
	}
	return nil
}

func mayBeLeftOut(key string) bool {
	return slices.Contains(mayLack, key) || slices.Contains(haveDefaults, key)
}

// WriteList writes the cases, and what the node needs for them.
func (s *Suite) WriteList(out io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "The %s suite has %d cases:\n\n", s.Name, len(s.Scripts))
	for _, c := range s.Scripts {
		if b.WriteString("  " + Title(c.Name, c)); c.NotApplicable != "" {
			b.WriteString(": not applicable, since " + c.NotApplicable)
		}
		b.WriteByte('\n')
	}
	b.WriteString("\nProvision the node, and the STP, as follows:\n\n")
	s.writeNeeds(&b)
	_, err := io.WriteString(out, b.String())
	return err
}

// writeNeeds writes each entry of the profile with the comment that the lab's has above it.
func (s *Suite) writeNeeds(b *strings.Builder) {
	var lab script.Vars
	_ = lab.Read("", LabProfile(s.Name)) // Load has read it
	lines := strings.Split(string(LabProfile(s.Name)), "\n")
	for _, group := range lab.Tree().Children {
		entries := group.Children
		if group.Key == "node" {
			entries = []yamlfile.Node{group}
		}
		for _, entry := range entries {
			path, given := group.Key, s.profile.Tree().Member(group.Key)
			if group.Key != "node" {
				if path += "." + entry.Key; given != nil {
					given = given.Member(entry.Key)
				}
			}
			first := entry.Line - 1
			for first > 0 && strings.HasPrefix(strings.TrimSpace(lines[first-1]), "#") {
				first--
			}
			if first == entry.Line-1 {
				continue
			}
			if given == nil {
				fmt.Fprintf(b, "  %s is not in the profile\n", path)
			} else {
				fmt.Fprintf(b, "  %s: %s\n", path, match.Flow(given))
			}
			for _, comment := range lines[first : entry.Line-1] {
				fmt.Fprintf(b, "     %s\n", strings.TrimPrefix(strings.TrimSpace(comment), "#"))
			}
		}
	}
}

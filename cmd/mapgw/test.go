package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/suite"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// scriptFlags are those of the commands that play scripts.
type scriptFlags struct {
	set, files []string
	seed       uint64
}

func (f *scriptFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.set, "set", nil, "give a script's variable a value: `NAME=VALUE`")
	flags.StringArrayVar(&f.files, "vars", nil, "take a script's variables from this YAML `file`")
	flags.Uint64Var(&f.seed, "seed", 1, "the `number` that decides a script's chances")
}

func (f *scriptFlags) vars() (v script.Vars, err error) {
	err = eachValue("vars", f.files, func(path string) error { return readVars(&v, path) })
	return v, cmp.Or(err, eachValue("set", f.set, v.Set))
}

func readVars(v *script.Vars, path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return v.Read(path, data)
}

// checkUsed refuses a --set that no script reads, as a misspelt one.
func (f *scriptFlags) checkUsed(scripts []*script.Script) error {
	for _, text := range f.set {
		name := text[:strings.IndexAny(text, ".=")]
		if !slices.ContainsFunc(scripts, func(s *script.Script) bool { return slices.Contains(s.Uses, name) || s.NotApplicable != "" }) {
			return fmt.Errorf("--set: no script uses a variable %s", name)
		}
	}
	return nil
}

type testFlags struct {
	linkFlags
	scriptFlags
	profile, only, junit, html                     string
	list, verbose, standIn, showProfile, showCases bool
}

func testCommand() *cobra.Command {
	var f testFlags
	cmd := &cobra.Command{
		Use:   "test FILE|SUITE...",
		Short: "Run scripts, or the built-in suites hlr, vlr, gmsc, combined, handover and eir",
		Long: "A script plays one or more nodes in MAP, CAP and ISUP, and checks what the peer sends. A suite plays the nodes\n" +
			"around an HLR, a VLR or a GMSC. Without --link they go to a running 'mapgw lab'. The exit status is 1 if a case fails.",
		Example: "  mapgw test examples/scripts/call.yml --set msisdn=447700900014\n" +
			"  mapgw test hlr --show-profile > hlr.yaml\n" +
			"  mapgw test hlr --profile hlr.yaml --link sctp://192.0.2.1 --junit out.xml\n" +
			"  mapgw test --stand-in examples/scripts/flaky-hlr.yml",
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	f.linkFlags.add(cmd, probe.LabURL, 5*time.Second)
	f.scriptFlags.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.profile, "profile", "", "the `file` that describes a suite's node (default: the lab's)")
	flags.StringVar(&f.only, "case", "", "run only the cases whose name or clause has this `text`")
	flags.BoolVar(&f.list, "list", false, "check the scripts, list their cases and what to provision, and send nothing")
	flags.BoolVar(&f.showProfile, "show-profile", false, "print a suite's profile for the lab, to edit")
	flags.BoolVar(&f.showCases, "show-script", false, "print a suite's scripts")
	flags.BoolVar(&f.standIn, "stand-in", false, "keep answering by the scripts' rules, until interrupted")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "draw the ladders of the cases that pass too")
	flags.StringVar(&f.junit, "junit", "", "write the outcome to this `file` as JUnit XML")
	flags.StringVar(&f.html, "html", "", "write the outcome and the ladders to this `file` as a page")
	cmd.MarkFlagsMutuallyExclusive("list", "show-profile", "show-script", "stand-in")
	cmd.MarkFlagsMutuallyExclusive("stand-in", "junit")
	cmd.MarkFlagsMutuallyExclusive("stand-in", "html")
	return cmd
}

// source is a file or a suite, with the scripts of it that are to run.
type source struct {
	name    string
	suite   *suite.Suite // nil for a file
	scripts []*script.Script
}

func (f *testFlags) load(arg string, vars script.Vars, v mtp3.Variant) (s source, err error) {
	if !slices.Contains(suite.Names, arg) {
		data, err := os.ReadFile(arg)
		if errors.Is(err, os.ErrNotExist) {
			return s, fmt.Errorf("%s is neither a file nor one of the suites %s", arg, strings.Join(suite.Names, ", "))
		} else if err != nil {
			return s, err
		}
		s.name = filepath.Base(arg)
		s.scripts, err = script.Parse(arg, data, script.Options{Variant: v, Vars: vars})
		return s, err
	}
	var profile *script.Vars
	if f.profile != "" {
		profile = new(script.Vars)
		if err := readVars(profile, f.profile); err != nil {
			return s, err
		}
	}
	if s.suite, err = suite.Load(arg, profile, vars, v); err != nil {
		return s, err
	}
	s.name, s.scripts = arg, s.suite.Scripts
	return s, nil
}

// sources checks all that the arguments name before anything is sent.
func (f *testFlags) sources(args []string, v mtp3.Variant) (sources []source, all []*script.Script, _ error) {
	vars, err := f.vars()
	if err != nil {
		return nil, nil, err
	}
	for _, arg := range args {
		s, err := f.load(arg, vars, v)
		if err != nil {
			return nil, nil, err
		}
		sources, all = append(sources, s), append(all, s.scripts...)
	}
	if err := f.checkUsed(all); err != nil {
		return nil, nil, err
	}
	all = nil
	for i := range sources {
		s := &sources[i]
		s.scripts = slices.DeleteFunc(slices.Clone(s.scripts), func(c *script.Script) bool {
			return !strings.Contains(strings.ToLower(suite.Title(s.name, c)), strings.ToLower(f.only))
		})
		all = append(all, s.scripts...)
	}
	switch {
	case all == nil:
		return nil, nil, fmt.Errorf("--case: no case has %q in its name or clause; --list shows them", f.only)
	case f.profile != "" && !slices.ContainsFunc(sources, func(s source) bool { return s.suite != nil }):
		return nil, nil, errors.New("--profile is for a suite; a script takes its variables from --vars")
	}
	for _, s := range all {
		if !f.list && !f.standIn && s.NotApplicable == "" && !s.HasSteps() {
			return nil, nil, fmt.Errorf("%s has rules and no steps: run it with --stand-in", s.Name)
		} else if f.standIn && s.HasSteps() && !s.Answers() {
			return nil, nil, fmt.Errorf("%s cannot stand in, since its steps do not start with expect", s.Name)
		}
	}
	return sources, all, nil
}

func (f *testFlags) run(cmd *cobra.Command, args []string) error {
	if f.showProfile || f.showCases {
		if len(args) > 1 || !slices.Contains(suite.Names, args[0]) {
			return usagef("name one of the suites %s", strings.Join(suite.Names, ", "))
		}
		text := suite.Source(args[0])
		if f.showProfile {
			text = suite.LabProfile(args[0])
		}
		_, err := cmd.OutOrStdout().Write(text)
		return err
	}
	for _, input := range slices.Concat(args, f.files, []string{f.profile}) {
		if sameFile(input, f.junit) || sameFile(input, f.html) || sameFile(input, f.pcap.path) {
			return usagef("%s is read by this command, and would be overwritten", input)
		}
	}
	config, err := f.wireConfig()
	if err != nil {
		return usageError{err}
	}
	sources, all, err := f.sources(args, config.Link.Variant)
	switch {
	case err != nil:
		return usageError{err}
	case f.list:
		return listCases(cmd.OutOrStdout(), sources)
	case config.Link.Key.RoutingContext.Present && script.PointCodes(all) > 1:
		return usagef("--routing-context is for one played point code; several each use their own")
	}
	return f.pcap.writing(func(w *capture.Writer) error {
		c := script.Config{Config: tapped(config, w), Seed: f.seed}
		if f.standIn {
			return standIn(cmd, c, all)
		}
		return f.test(cmd, c, sources, all)
	})
}

func listCases(out io.Writer, sources []source) (err error) {
	for _, s := range sources {
		if s.suite != nil {
			s.suite.Scripts = s.scripts
			err = errors.Join(err, s.suite.WriteList(out))
			continue
		}
		for _, c := range s.scripts {
			_, failure := fmt.Fprintln(out, suite.Title(s.name, c))
			err = errors.Join(err, failure)
		}
	}
	return err
}

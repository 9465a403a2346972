package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/load"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// isScript tells a file's name from kinds of request.
func isScript(arg string) bool {
	if _, err := load.ParseMix(arg); err == nil {
		return false
	}
	_, err := os.Stat(arg)
	return err == nil || slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(arg)))
}

// variables returns those that change from run to run.
func (f *loadFlags) variables(cmd *cobra.Command) (v load.Variables, err error) {
	if f.csv != "" {
		data, err := os.ReadFile(f.csv)
		if err == nil {
			err = v.AddCSV(data)
		}
		if err != nil {
			return nil, fmt.Errorf("--csv %s: %w", f.csv, err)
		}
	}
	s := f.traffic.Subscribers
	s.IMSI, s.MSISDN = probe.Digits(s.IMSI), probe.Digits(s.MSISDN)
	if changed := cmd.Flags().Changed; changed("imsi") || changed("msisdn") || changed("subscribers") {
		err = cmp.Or(s.Validate(), v.CountUp("imsi", s.IMSI, s.Count), v.CountUp("msisdn", s.MSISDN, s.Count))
	}
	return v, cmp.Or(err, eachValue("range", f.ranges, v.AddRange))
}

// model returns the scripts that take turns, and their variables.
func (f *loadFlags) model(cmd *cobra.Command, path string, variant mtp3.Variant) ([]*script.Script, load.Variables, error) {
	vars, errVars := f.vars()
	perRun, errPerRun := f.variables(cmd)
	data, errFile := os.ReadFile(path)
	own := refuseFlags(cmd, "is not for a script, which names its own nodes and steps", "point-code", "peer-point-code", "global-title", "to", "cic", "hold", "release")
	if err := cmp.Or(errVars, errPerRun, errFile, own); err != nil {
		return nil, nil, err
	}
	// The first run's values show what is wrong with all of them, and which are not used.
	sample := vars
	for name, value := range perRun.For(0) {
		if err := sample.Set(name + "=" + value); err != nil {
			return nil, nil, err
		}
	}
	tried, err := script.Parse(path, data, script.Options{Variant: variant, Vars: sample})
	if err != nil {
		return nil, nil, err
	}
	uses := func(name string) bool {
		return slices.ContainsFunc(tried, func(s *script.Script) bool { return slices.Contains(s.Uses, name) })
	}
	if names := perRun.Names(); names != nil && !slices.ContainsFunc(names, uses) {
		return nil, nil, fmt.Errorf("%s does not use $%s", path, strings.Join(names, " or $"))
	}
	scripts, err := script.Parse(path, data, script.Options{Variant: variant, Vars: vars, PerRun: perRun.Names()})
	if err = cmp.Or(err, f.checkUsed(tried)); err != nil {
		return nil, nil, err
	}
	scripts = slices.DeleteFunc(scripts, func(s *script.Script) bool { return s.NotApplicable != "" })
	if len(scripts) == 0 || slices.ContainsFunc(scripts, func(s *script.Script) bool { return !s.HasSteps() || s.Answers() }) {
		return nil, nil, errors.New("a traffic model needs steps that start by sending")
	}
	calls := int64(0)
	for _, s := range scripts {
		if circuits := int64(s.Circuits()); circuits > 0 { // and a subscriber takes one call at a time
			calls = max(min(cmp.Or(calls, circuits), circuits, perRun.Count()/2), 1)
		}
	}
	return scripts, perRun, f.pace(cmd, calls)
}

func (f *loadFlags) runScript(cmd *cobra.Command, path string) error {
	if sameFile(path, f.pcap.path) || sameFile(f.csv, f.pcap.path) {
		return usagef("%s is read by this command, and would be overwritten", f.pcap.path)
	}
	config, err := f.wireConfig()
	if err != nil {
		return usageError{err}
	}
	scripts, perRun, err := f.model(cmd, path, config.Link.Variant)
	if err != nil {
		return usageError{err}
	}
	return f.pcap.writing(func(w *capture.Writer) error {
		player, err := script.Attach(cmd.Context(), script.Config{Config: tapped(config, w), Seed: f.seed}, scripts...)
		if err != nil {
			return err
		}
		defer player.Close(cmd.Context())
		player.Settle(cmd.Context())
		player.StandIn(scripts...)
		return f.measure(cmd, &load.Runner{Pace: f.Pace}, load.ScriptWork(player, scripts, perRun))
	})
}

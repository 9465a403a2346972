package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/replay"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

type replayFlags struct {
	linkFlags
	options                                    replay.Options
	play, against, pointCodes, numbers, titles []string
	cics, junit, recordedVariant               string
	list, dryRun, flatOut, script              bool
}

func replayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Play one side of a capture against a live peer, and compare the answers",
		Long: "Without --play it lists the capture's nodes. With it, it attaches as those nodes at --link, sends what they\n" +
			"sent, and expects what they received. The exit status is 1 if anything differs.",
		Example: "  mapgw replay call.pcap\n" +
			"  mapgw replay call.pcap --play 1 --point-code 1=7 --link tcp://127.0.0.1:2905\n" +
			"  mapgw replay call.pcap --play 1 --point-code 1=7 --script > call.yaml\n" +
			"  mapgw replay sri.pcap --play 2 --number '4479*=4477*' --flat-out --loops 100 --junit out.xml --link sctp://192.0.2.1",
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	f.add(cmd, "", 5*time.Second)
	flags, o := cmd.Flags(), &f.options
	flags.Lookup("timeout").Usage = "how much later than recorded a message may come"
	flags.BoolVar(&f.list, "list", false, "list the capture's nodes")
	flags.StringSliceVar(&f.play, "play", nil, "play this `node` of the capture: a point code, a global title, an IP address, or ssn:NUMBER")
	flags.StringSliceVar(&f.against, "against", nil, "only its messages with this `node` (default: all)")
	flags.StringSliceVar(&f.pointCodes, "point-code", nil, "give a node, named as for --play, another point code: `OLD=NEW`")
	flags.StringSliceVar(&f.numbers, "number", nil, "rewrite a number, IMSI or global title: `OLD=NEW`, OLD*=NEW* or OLD*=NEW")
	flags.StringSliceVar(&f.titles, "global-title", nil, "the same for global titles alone: `OLD=NEW`")
	flags.StringVar(&f.cics, "cic", "", "the `range` of circuits for calls that it makes (default: as recorded)")
	flags.StringVar(&f.recordedVariant, "capture-variant", "", "the capture's `variant` (default: worked out from the messages)")
	flags.StringSliceVar(&o.Ignore, "ignore", nil, "do not compare this `field`; or let the peer begin this operation unasked")
	flags.Float64Var(&o.Speed, "speed", 1, "play faster than recorded by this `factor`")
	flags.BoolVar(&f.flatOut, "flat-out", false, "wait only for the peer's messages")
	cmd.MarkFlagsMutuallyExclusive("speed", "flat-out")
	flags.IntVar(&o.Loops, "loops", 1, "play this `number` of times")
	flags.BoolVar(&f.dryRun, "dry-run", false, "show what would be sent and expected, and send nothing")
	flags.BoolVar(&f.script, "script", false, "print the capture as a script for 'mapgw test', and send nothing")
	cmd.MarkFlagsMutuallyExclusive("dry-run", "script")
	flags.StringVar(&f.junit, "junit", "", "write the outcome to this `file` as JUnit XML")
	return cmd
}

// source reads the capture from its start each time. A cut is only a warning.
func (f *replayFlags) source(cmd *cobra.Command, file *os.File, name string) (replay.Source, error) {
	variant, err := optionalVariant(f.recordedVariant)
	if err != nil {
		return nil, usagef("--capture-variant: %w", err)
	}
	var warn sync.Once
	return func(take func(*dissect.Record) bool) error {
		if err := replay.Read(io.NewSectionReader(file, 0, math.MaxInt64), variant, take); errors.Is(err, capture.ErrCutOff) {
			warn.Do(func() { fmt.Fprintf(cmd.ErrOrStderr(), "mapgw: warning: %s: %v\n", name, err) })
		} else if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return cmd.Context().Err()
	}, nil
}

// rereadable opens a capture. One from a pipe is copied to a file that has no name.
func rereadable(cmd *cobra.Command, path string) (_ *os.File, name string, _ error) {
	in, name, err := openCapture(cmd, path)
	if err != nil {
		return nil, name, err
	}
	if file, ok := in.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return file, name, nil
		}
	}
	defer in.Close()
	file, err := os.CreateTemp("", "mapgw-replay-")
	if err != nil {
		return nil, name, err
	}
	_ = os.Remove(file.Name()) // where an open file cannot be removed, it stays among the temporary ones
	if _, err := io.Copy(file, in); err != nil {
		return nil, name, errors.Join(err, file.Close())
	}
	return file, name, nil
}

func (f *replayFlags) run(cmd *cobra.Command, args []string) error {
	listing := f.list || f.play == nil && f.link == "" && !f.script
	switch {
	case sameFile(args[0], f.pcap.path) || sameFile(args[0], f.junit):
		return usagef("%s is the capture itself, and would be overwritten", args[0])
	case listing:
	case f.play == nil:
		return usagef("--play must name a node; without flags, replay lists them")
	case f.link == "" && !f.dryRun && !f.script:
		return usagef("--link must name the peer, such as tcp://127.0.0.1:2905 for a running lab")
	}
	file, name, err := rereadable(cmd, args[0])
	if err != nil {
		return err
	}
	defer file.Close()
	plan := &replay.Plan{}
	if plan.Source, err = f.source(cmd, file, name); err != nil {
		return err
	}
	if listing {
		nodes := replay.Nodes{}
		return cmp.Or(plan.Source(nodes.Add), listNodes(cmd.OutOrStdout(), nodes))
	}
	// What a point code of three fields means is known with the first message.
	var recorded mtp3.Variant
	if err := plan.Source(func(r *dissect.Record) bool { recorded = r.Variant; return false }); err != nil {
		return err
	}
	if err := f.prepare(plan, recorded); err != nil {
		return usageError{err}
	}
	switch err := plan.Survey(); {
	case err != nil:
		return err
	case plan.Messages == 0:
		return usagef("%s has no call or dialogue between %s and another node; --list shows its nodes", args[0], strings.Join(f.play, ", "))
	case plan.Partial > 0:
		fmt.Fprintf(cmd.ErrOrStderr(), "mapgw: warning: %d messages are left out, since their calls or dialogues began before the capture\n", plan.Partial)
	}
	switch {
	case f.dryRun:
		return plan.DryRun(cmd.OutOrStdout(), f.options)
	case f.script:
		return plan.WriteScript(cmd.OutOrStdout(), filepath.Base(name), f.options)
	}
	return f.pcap.writing(func(w *capture.Writer) error { return f.perform(cmd, plan, filepath.Base(args[0]), w) })
}

// prepare reads the flags.
func (f *replayFlags) prepare(plan *replay.Plan, recorded mtp3.Variant) (err error) {
	o := &f.options
	if o.Config, err = f.wireConfig(); err != nil {
		return err
	}
	if f.cics != "" {
		o.CICs = new(isup.CICRange)
		if *o.CICs, err = isup.ParseCICRange(f.cics); err != nil {
			return fmt.Errorf("--cic: %w", err)
		}
	}
	switch {
	case !(o.Speed > 0) || math.IsInf(o.Speed, 0) || o.Loops < 1:
		return errors.New("--speed and --loops must be above zero")
	case o.Link.Key.RoutingContext.Present && len(f.play) > 1:
		return errors.New("--routing-context is for one played node; several each use their point code")
	case f.flatOut:
		o.Speed = 0
	}
	rules := &plan.Rules
	rules.PointCodes = map[replay.Side]mtp3.PointCode{}
	into := func(list *[]replay.Side) func(string) error {
		return func(text string) error {
			side, err := replay.ParseSide(text, recorded)
			*list = append(*list, side)
			return err
		}
	}
	return errors.Join(
		eachValue("play", f.play, into(&plan.Play)), eachValue("against", f.against, into(&plan.Against)),
		eachValue("number", f.numbers, rules.Numbers.Add), eachValue("global-title", f.titles, rules.Titles.Add),
		eachValue("point-code", f.pointCodes, func(text string) error {
			before, after, _ := strings.Cut(text, "=")
			old, errOld := replay.ParseSide(before, recorded)
			live, errLive := o.Link.Variant.ParsePointCode(after)
			if rules.PointCodes[old] = live; after == "" {
				return fmt.Errorf("%q is not OLD=NEW", text)
			}
			return cmp.Or(errOld, errLive)
		}),
	)
}

func (f *replayFlags) perform(cmd *cobra.Command, plan *replay.Plan, name string, w *capture.Writer) error {
	o := f.options
	o.Config = tapped(o.Config, w)
	bar := newProgress(cmd, "replaying", int64(plan.Messages)*int64(o.Loops), progressbar.OptionShowCount())
	o.Progress = func() { _ = bar.Add(1) }
	o.Awaiting = func(what string) {
		_ = bar.Clear()
		fmt.Fprintf(cmd.ErrOrStderr(), "mapgw: waiting for %s\n", dissect.Printable(what))
	}
	report, err := plan.Run(cmd.Context(), o)
	if _ = bar.Close(); report == nil {
		return err
	}
	if err = errors.Join(err, report.WriteText(cmd.OutOrStdout())); f.junit != "" {
		file, failure := createPrivate(f.junit)
		if failure == nil {
			failure = errors.Join(report.WriteJUnit(file, name), file.Close())
		}
		err = errors.Join(err, failure)
	}
	if report.Differences > 0 {
		err = errors.Join(err, errors.New("the peer did not do as the capture has it"))
	}
	return err
}

func listNodes(out io.Writer, nodes replay.Nodes) error {
	if len(nodes) == 0 {
		return errors.New("the capture has no ISUP call and no TCAP dialogue")
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	printRow(w, "POINT CODE", "SENT", "RECEIVED", "GLOBAL TITLES", "BEGINS")
	for _, n := range nodes.Sorted() {
		var begins []string
		for _, what := range slices.Sorted(maps.Keys(n.Begins)) {
			begins = append(begins, fmt.Sprint(n.Begins[what], " ", what))
		}
		printRow(w, strings.TrimSpace(fmt.Sprintf("%d (%s) %s", n.PointCode, n.Variant.FormatPointCode(n.PointCode), n.Side)),
			fmt.Sprint(n.Sent), fmt.Sprint(n.Received), strings.Join(n.Titles, " "), strings.Join(begins, ", "))
	}
	return w.Flush()
}

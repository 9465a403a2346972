package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/replay"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/isup"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

type replayFlags struct {
	linkFlags
	options                                    replay.Options
	play, against, pointCodes, numbers, titles []string
	cics, junit, recordedVariant               string
	list, dryRun, flatOut                      bool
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
			"  mapgw replay sri.pcap --play 2 --number '4479*=4477*' --flat-out --loops 100 --junit out.xml --link sctp://192.0.2.1",
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	f.add(cmd, "", 5*time.Second)
	flags, o := cmd.Flags(), &f.options
	flags.Lookup("timeout").Usage = "how much later than recorded a message may come"
	flags.BoolVar(&f.list, "list", false, "list the capture's nodes")
	flags.StringSliceVar(&f.play, "play", nil, "play the node with this point `code` in the capture")
	flags.StringSliceVar(&f.against, "against", nil, "only its messages with this point `code` (default: all)")
	flags.StringSliceVar(&f.pointCodes, "point-code", nil, "rewrite a point code: `OLD=NEW`")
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
	flags.StringVar(&f.junit, "junit", "", "write the outcome to this `file` as JUnit XML")
	return cmd
}

// read passes on the capture's messages. A cut is only a warning.
func (f *replayFlags) read(cmd *cobra.Command, path string, take func(*dissect.Record)) error {
	variant, err := optionalVariant(f.recordedVariant)
	if err != nil {
		return usagef("--capture-variant: %w", err)
	}
	file, name, err := openCapture(cmd, path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err = replay.Read(file, variant, take); errors.Is(err, capture.ErrCutOff) {
		fmt.Fprintf(cmd.ErrOrStderr(), "mapgw: warning: %s: %v\n", name, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (f *replayFlags) run(cmd *cobra.Command, args []string) error {
	switch {
	case sameFile(args[0], f.pcap.path) || sameFile(args[0], f.junit):
		return usagef("%s is the capture itself, and would be overwritten", args[0])
	case f.list || f.play == nil && f.link == "":
		nodes := replay.Nodes{}
		return cmp.Or(f.read(cmd, args[0], nodes.Add), listNodes(cmd.OutOrStdout(), nodes))
	case f.play == nil:
		return usagef("--play must name a node; without flags, replay lists them")
	case f.link == "" && !f.dryRun:
		return usagef("--link must name the peer, such as tcp://127.0.0.1:2905 for a running lab")
	}
	// What a point code of three fields means is known with the first message.
	var script *replay.Script
	var wrong error
	if err := f.read(cmd, args[0], func(r *dissect.Record) {
		if script == nil {
			script, wrong = f.prepare(r.Variant)
		}
		script.Add(r)
	}); err != nil {
		return err
	}
	switch {
	case wrong != nil:
		return usageError{wrong}
	case script == nil || script.Len() == 0:
		return usagef("%s has no call or dialogue between %s and another node; --list shows its nodes", args[0], strings.Join(f.play, ", "))
	case script.Partial > 0:
		fmt.Fprintf(cmd.ErrOrStderr(), "mapgw: warning: %d messages are left out, since their calls or dialogues began before the capture\n", script.Partial)
	}
	if f.dryRun {
		return script.DryRun(cmd.OutOrStdout(), f.options)
	}
	return f.pcap.writing(func(w *capture.Writer) error { return f.perform(cmd, script, filepath.Base(args[0]), w) })
}

// prepare reads the flags. It returns a script even with an error.
func (f *replayFlags) prepare(recorded mtp3.Variant) (s *replay.Script, err error) {
	s, o := &replay.Script{}, &f.options
	if o.Link, err = f.linkConfig(); err != nil {
		return s, err
	}
	if f.cics != "" {
		o.CICs = new(isup.CICRange)
		if *o.CICs, err = isup.ParseCICRange(f.cics); err != nil {
			return s, fmt.Errorf("--cic: %w", err)
		}
	}
	switch {
	case !(o.Speed > 0) || math.IsInf(o.Speed, 0) || o.Loops < 1:
		return s, errors.New("--speed and --loops must be above zero")
	case o.Link.Key.RoutingContext.Present && len(f.play) > 1:
		return s, errors.New("--routing-context is for one played node; several each use their point code")
	case f.flatOut:
		o.Speed = 0
	}
	o.Timeout, o.NoContext, o.Rules.PointCodes = f.timeout, f.routingContext == "none", map[mtp3.PointCode]mtp3.PointCode{}
	into := func(list *[]mtp3.PointCode) func(string) error {
		return func(text string) error {
			pc, err := recorded.ParsePointCode(text)
			*list = append(*list, pc)
			return err
		}
	}
	return s, errors.Join(
		eachValue("play", f.play, into(&s.Play)), eachValue("against", f.against, into(&s.Against)),
		eachValue("number", f.numbers, o.Rules.Numbers.Add), eachValue("global-title", f.titles, o.Rules.Titles.Add),
		eachValue("point-code", f.pointCodes, func(text string) error {
			before, after, _ := strings.Cut(text, "=")
			old, errOld := recorded.ParsePointCode(before)
			live, errLive := o.Link.Variant.ParsePointCode(after)
			if o.Rules.PointCodes[old] = live; after == "" {
				return fmt.Errorf("%q is not OLD=NEW", text)
			}
			return cmp.Or(errOld, errLive)
		}),
	)
}

func (f *replayFlags) perform(cmd *cobra.Command, script *replay.Script, name string, w *capture.Writer) error {
	o := f.options
	if w != nil {
		o.Tap = func(pc mtp3.PointCode) func(m3ua.Packet) { return w.Tap(pc) }
	}
	bar := newProgress(cmd, "replaying", int64(script.Len())*int64(o.Loops), progressbar.OptionShowCount())
	o.Progress = func() { _ = bar.Add(1) }
	report, err := script.Run(cmd.Context(), o)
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
		printRow(w, fmt.Sprintf("%d (%s)", n.PointCode, n.Variant.FormatPointCode(n.PointCode)),
			fmt.Sprint(n.Sent), fmt.Sprint(n.Received), strings.Join(n.Titles, " "), strings.Join(begins, ", "))
	}
	return w.Flush()
}

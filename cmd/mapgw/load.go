package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/internal/base/heap"
	"github.com/mapgw/mapgw/internal/tool/load"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/isup"
)

type loadFlags struct {
	probeFlags
	scriptFlags
	load.Pace
	traffic   load.Traffic
	cics, csv string
	ranges    []string
}

func loadCommand() *cobra.Command {
	var f loadFlags
	cmd := &cobra.Command{
		Use:   "load KIND[=WEIGHT][,...] | SCRIPT",
		Short: "Generate traffic, check every answer, and measure it",
		Long: "KIND is sri, prn, psi, ul (a location update, to this node), call (IAM to RLC), sms (a message\n" +
			"to a service centre) or mt-sms (SRI-for-SM, and then the message to the MSC). With a script, a request is one run of it.\n" +
			"Without other flags it goes to a running 'mapgw lab'. The exit status is 1 if a request fails.",
		Example: "  mapgw load psi --count 100000\n" +
			"  mapgw load sri --release --rate 1000 --duration 30s\n" +
			"  mapgw load call=9,psi --imsi 001011000000000 --msisdn 447700900100000 --subscribers 10000 --cic 1-4095\n" +
			"  mapgw load model.yaml --range msisdn=447700900100000-447700900109999 --rate 100",
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	f.probeFlags.add(cmd, 10*time.Second)
	f.scriptFlags.add(cmd)
	flags, t := cmd.Flags(), &f.traffic
	flags.Int64Var(&f.Count, "count", 0, "make exactly this `number` of requests")
	flags.DurationVar(&f.Duration, "duration", 10*time.Second, "make requests for this long")
	cmd.MarkFlagsMutuallyExclusive("count", "duration")
	flags.Float64Var(&f.Rate, "rate", 0, "make this `number` a second; latency counts from when each was due")
	flags.IntVar(&f.Window, "window", 0, "have at most this `number` open (default: 256, or with --rate 65536; for calls, what the range allows)")
	flags.StringVar(&t.Subscribers.IMSI, "imsi", "001010000000001", "the first subscriber's `IMSI`")
	flags.StringVar(&t.Subscribers.MSISDN, "msisdn", "447700900001", "the first subscriber's `number`")
	flags.Int64Var(&t.Subscribers.Count, "subscribers", 1, "the `number` of subscribers, whose IMSIs and numbers count up")
	flags.StringVar(&t.Ends.Title, "global-title", probe.LabTitle, "the own global `title`")
	flags.StringVar(&t.Ends.PeerTitle, "to", "", "the peer's global `title` (default: the lab's node, or none with --peer-point-code)")
	flags.BoolVar(&t.Release, "release", false, "give each roaming number back with ReleaseResources, so that the pool lasts")
	flags.StringVar(&f.cics, "cic", "1-31", "the trunk's `range` of circuits")
	flags.DurationVar(&t.Hold, "hold", 0, "how long an answered call lasts")
	flags.StringArrayVar(&f.ranges, "range", nil, "count a script's variable up from run to run: `NAME=FIRST-LAST`")
	flags.StringVar(&f.csv, "csv", "", "give each run of a script a row of this `file`, whose header names the variables")
	return cmd
}

func (f *loadFlags) client(cmd *cobra.Command, mix string) (_ *load.Client, err error) {
	t := &f.traffic
	if t.Mix, err = load.ParseMix(mix); err != nil {
		return nil, err
	}
	if t.CICs, err = isup.ParseCICRange(f.cics); err != nil {
		return nil, fmt.Errorf("--cic: %w", err)
	}
	t.Subscribers.IMSI, t.Subscribers.MSISDN, t.Timeout = probe.Digits(t.Subscribers.IMSI), probe.Digits(t.Subscribers.MSISDN), f.timeout
	calls := int64(0)
	if slices.Contains(t.Mix, load.Call) {
		// A subscriber takes one call at a time, and a circuit is not free until its RLC.
		calls = max(min(t.Subscribers.Count/2, int64(t.CICs.Last-t.CICs.First+1)/2), 1)
	}
	if err := cmp.Or(f.pace(cmd, calls), refuseFlags(cmd, "is for a script", "range", "csv", "set", "vars", "seed")); err != nil {
		return nil, err
	}
	return load.NewClient(*t)
}

func refuseFlags(cmd *cobra.Command, why string, names ...string) error {
	if i := slices.IndexFunc(names, cmd.Flags().Changed); i >= 0 {
		return fmt.Errorf("--%s %s", names[i], why)
	}
	return nil
}

// pace checks the flags of the pace, and gives the window its default. calls, unless it is zero, bounds that.
func (f *loadFlags) pace(cmd *cobra.Command, calls int64) error {
	switch {
	case f.Count < 0 || f.Count == 0 && cmd.Flags().Changed("count") || f.Duration <= 0 || f.traffic.Hold < 0:
		return errors.New("--count and --duration must be above zero, and --hold not below")
	case !(f.Rate >= 0) || math.IsInf(f.Rate, 0) || f.Window < 0 || f.Window > load.MaxWindow:
		return fmt.Errorf("--rate must be above zero, and --window from 1 to %d", load.MaxWindow)
	}
	window := int64(256)
	if f.Rate > 0 {
		window = 1 << 16
	}
	f.Window = cmp.Or(f.Window, int(min(window, cmp.Or(calls, window))))
	return nil
}

func (f *loadFlags) run(cmd *cobra.Command, args []string) error {
	defer heap.Floor()()
	if isScript(args[0]) {
		return f.runScript(cmd, args[0])
	}
	link, peer, err := f.config()
	var client *load.Client
	if f.traffic.Ends.PeerPointCode = peer; err == nil {
		client, err = f.client(cmd, args[0])
	}
	if err != nil {
		return usageError{err}
	}
	return f.capturing(&link, func() error {
		defer client.Close(cmd.Context())
		if err := client.Attach(cmd.Context(), link); err != nil {
			return err
		}
		return f.measure(cmd, &load.Runner{Pace: f.Pace, Permit: client.Permit, Start: client.Starter()}, client.Work)
	})
}

func (f *loadFlags) measure(cmd *cobra.Command, runner *load.Runner, work load.Work) (err error) {
	report := f.watch(cmd, runner, work)
	if f.json {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(report)
	} else {
		_, err = fmt.Fprint(cmd.OutOrStdout(), report)
	}
	if report.Failed == 0 {
		return cmp.Or(err, cmd.Context().Err())
	}
	hint := ""
	if !f.traffic.Release && (slices.Contains(f.traffic.Mix, load.SRI) || slices.Contains(f.traffic.Mix, load.PRN)) {
		hint = "; if the VLR has run out of roaming numbers, --release gives them back"
	}
	return fmt.Errorf("%d of %d requests failed%s", report.Failed, report.Sent, hint)
}

// watch shows the runner's progress while it runs.
func (f *loadFlags) watch(cmd *cobra.Command, runner *load.Runner, work load.Work) load.Report {
	bar := newProgress(cmd, "0 failed", f.Count, progressbar.OptionShowCount(), progressbar.OptionShowIts(), progressbar.OptionSetItsString("requests"))
	defer bar.Close()
	var watching sync.WaitGroup
	defer watching.Wait()
	running, stop := context.WithCancel(context.Background())
	defer stop()
	watching.Go(func() {
		for tick := time.Tick(200 * time.Millisecond); ; {
			select {
			case <-tick:
			case <-running.Done():
				return
			}
			done, failed := runner.Progress()
			bar.Describe(fmt.Sprint(failed, " failed"))
			_ = bar.Set64(done)
		}
	})
	return runner.Run(cmd.Context(), work)
}

package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/internal/trace/ladder"
)

type demoFlags struct {
	list, all bool
	stp       string
	pcap      pcapFlag
	logger    func() *slog.Logger
}

func demoCommand() *cobra.Command {
	var f demoFlags
	cmd := &cobra.Command{
		Use:   "demo [SCENARIO...]",
		Short: "Run scenarios on the lab network, and draw each as a ladder",
		Long: "Each scenario starts a lab network of its own on loopback, and is drawn from the messages that passed.\n" +
			"Without names, a few run that show SRI, PRN, PSI, RCH and RestoreData.",
		Example: "  mapgw demo\n  mapgw demo --list\n  mapgw demo mt-call --pcap call.pcap\n  mapgw demo --all --stp sctp://127.0.0.1:2905",
		RunE:    f.run,
		ValidArgsFunction: func(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
			for _, s := range lab.Scenarios() {
				names = append(names, s.Name+"\t"+s.Title)
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
	}
	cmd.Flags().BoolVar(&f.list, "list", false, "list the scenarios")
	cmd.Flags().BoolVar(&f.all, "all", false, "run every scenario")
	cmd.Flags().StringVar(&f.stp, "stp", "", "attach every node to the STP at this `URL`")
	f.pcap.add(cmd)
	f.logger = logFlag(cmd, slog.LevelError)
	return cmd
}

func (f *demoFlags) run(cmd *cobra.Command, names []string) error {
	out := cmd.OutOrStdout()
	if f.list {
		w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
		for _, s := range lab.Scenarios() {
			fmt.Fprintf(w, "%s\t%s\t%s\n", s.Name, s.Clause, s.Title)
		}
		return w.Flush()
	}
	scenarios, err := f.choose(names)
	if err == nil {
		err = checkURL("--stp", f.stp)
	}
	if err != nil {
		return err
	}
	return f.pcap.writing(func(w *capture.Writer) error {
		var failed []string
		for _, s := range scenarios {
			ok, err := f.play(cmd.Context(), s, out, w)
			if err != nil {
				return fmt.Errorf("%s: %w", s.Name, err)
			}
			if !ok {
				failed = append(failed, s.Name)
			}
		}
		if failed != nil {
			return fmt.Errorf("%d of %d scenarios ended wrongly: %s", len(failed), len(scenarios), strings.Join(failed, ", "))
		}
		fmt.Fprintf(out, "%d of %d scenarios ended as they should.\n", len(scenarios), len(scenarios))
		return nil
	})
}

func (f *demoFlags) choose(names []string) (chosen []lab.Scenario, _ error) {
	all := lab.Scenarios()
	switch {
	case f.all && len(names) > 0:
		return nil, usagef("give --all or names, not both")
	case len(names) == 0:
		return slices.DeleteFunc(all, func(s lab.Scenario) bool { return !s.Short && !f.all }), nil
	}
	for _, name := range names {
		i := slices.IndexFunc(all, func(s lab.Scenario) bool { return strings.EqualFold(s.Name, name) })
		if i < 0 {
			return nil, usagef("no scenario is named %q; 'mapgw demo --list' shows them", name)
		}
		chosen = append(chosen, all[i])
	}
	return chosen, nil
}

// play runs and draws one scenario, and reports whether it ended as it should.
func (f *demoFlags) play(ctx context.Context, s lab.Scenario, out io.Writer, w *capture.Writer) (bool, error) {
	outcome, err := s.Run(ctx, lab.Options{STP: f.stp, Hooks: gateway.Hooks{Logger: f.logger()}})
	if err != nil {
		return false, err
	}
	picture := ladder.New(outcome.Messages, outcome.Names)
	picture.Title = fmt.Sprintf("%s: %s (%s)", s.Name, s.Title, s.Clause)
	fmt.Fprintln(out, picture)
	if outcome.Err != nil {
		fmt.Fprintf(out, "FAILED: %v\n\n", outcome.Err)
	}
	if w != nil {
		for _, m := range outcome.Wire {
			_ = w.Write(m.Time, m.Octets) // the writer keeps its error
		}
	}
	return outcome.Err == nil, ctx.Err()
}

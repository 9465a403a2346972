package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/probe"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// labDrainTime is short, since a call that the lab's handset answers never ends by itself.
const labDrainTime = 500 * time.Millisecond

type labFlags struct {
	listen, stp, store string
	without            []string
	pcap               pcapFlag
	logger             func() *slog.Logger
}

func labCommand() *cobra.Command {
	var f labFlags
	cmd := &cobra.Command{
		Use:   "lab",
		Short: "Keep the lab network running, for your own peer to attach to",
		Long: "The lab is a fixed exchange, GMSCs, an HLR, MSC/VLRs with simulated handsets, and an STP.\n" +
			"It prints a line \"ready\" when it is. Point code 7 is left for you, or for 'mapgw send' and 'mapgw call'.",
		Example: "  mapgw lab\n  mapgw lab --listen sctp://0.0.0.0:2905 --pcap lab.pcap\n  mapgw lab --stp sctp://192.0.2.1:2905 --without hlr",
		Args:    cobra.NoArgs,
		RunE:    f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.listen, "listen", "", "the `URL` at which the lab's STP takes outside ASPs (default "+probe.LabURL+")")
	flags.StringVar(&f.stp, "stp", "", "attach every node to the STP at this `URL` instead")
	cmd.MarkFlagsMutuallyExclusive("listen", "stp")
	flags.StringVar(&f.store, "store", "", "keep the subscribers in this SQLite `file` or postgres:// URL (default: in memory)")
	flags.StringSliceVar(&f.without, "without", nil, "leave out this `node`, to play it yourself: fixed, gmsc, hlr, msc, ...")
	f.pcap.add(cmd)
	f.logger = logFlag(cmd, slog.LevelWarn)
	return cmd
}

// checkURL refuses a link that is given and is wrong.
func checkURL(flag, url string) error {
	if _, err := transport.Parse(url); err != nil && url != "" {
		return usagef("%s: %w", flag, err)
	}
	return nil
}

func (f *labFlags) run(cmd *cobra.Command, _ []string) (err error) {
	ctx := cmd.Context()
	o := lab.Options{Listen: f.listen, STP: f.stp, Without: f.without, Logger: f.logger()}
	if o.STP == "" {
		o.Listen = cmp.Or(o.Listen, probe.LabURL)
	}
	if err := cmp.Or(checkURL("--listen", f.listen), checkURL("--stp", f.stp), o.Validate()); err != nil {
		return usageError{err}
	}
	if f.store != "" {
		if o.Store, err = subscriber.Open(ctx, f.store); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, o.Store.Close()) }()
	}
	return f.pcap.writing(func(w *capture.Writer) error {
		o.Tap = tapsOf(w)
		l, err := lab.Start(ctx, o)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "The lab's STP is at %s. Point code 7 is yours.\n", l.URL)
		fmt.Fprintln(cmd.OutOrStdout(), "ready")
		<-ctx.Done()
		draining, cancel := context.WithTimeout(context.Background(), labDrainTime)
		defer cancel()
		_ = l.Shutdown(draining) // calls that are still up are released
		return nil
	})
}

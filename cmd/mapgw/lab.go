package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/admin"
	"github.com/mapgw/mapgw/gateway/lab"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/heap"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/m3ua/transport"
)

// labDrainTime is short, since a call that the lab's handset answers never ends by itself.
const labDrainTime = 500 * time.Millisecond

type labFlags struct {
	listen, stp, store, api string
	crowd                   int
	without                 []string
	pcap                    pcapFlag
	logger                  func() *slog.Logger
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
	flags.IntVar(&f.crowd, "crowd", 0, "add this `number` of subscribers, and wide trunks, for 'mapgw load'")
	flags.StringVar(&f.api, "api", "", "the loopback `address` of the API and console, or none (default "+new(gateway.AdminConfig).Address()+", or else a free port)")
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
	defer heap.Floor()()
	ctx := cmd.Context()
	o := lab.Options{Listen: f.listen, STP: f.stp, Without: f.without, Crowd: f.crowd, Hooks: gateway.Hooks{Logger: f.logger()}}
	if o.STP == "" {
		o.Listen = cmp.Or(o.Listen, probe.LabURL)
	}
	if err := cmp.Or(checkURL("--listen", f.listen), checkURL("--stp", f.stp), o.Validate()); err != nil {
		return usageError{err}
	}
	if f.store != "" {
		if o.Store, err = subscriber.OpenWithKey(ctx, f.store, ""); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, o.Store.Close()) }()
	}
	return f.pcap.writing(func(w *capture.Writer) error {
		tapInto(w, &o.Hooks)
		server, err := f.listenAPI(ctx, &o.Hooks)
		if err != nil {
			return err
		}
		if server != nil {
			defer server.Close()
		}
		l, err := lab.StartWithSuites(ctx, o)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "The lab's STP is at %s. Point code 7 is yours.\n", l.URL)
		if server != nil {
			server.Serve(l.Gateway, l.Console())
			fmt.Fprintf(cmd.ErrOrStderr(), "The console is at %s\n", server.URL())
		}
		fmt.Fprintln(cmd.OutOrStdout(), "ready")
		<-ctx.Done()
		draining, cancel := context.WithTimeout(context.Background(), labDrainTime)
		defer cancel()
		_ = l.Shutdown(draining) // calls that are still up are released
		return nil
	})
}

// listenAPI returns nil if the lab is to have none.
func (f *labFlags) listenAPI(ctx context.Context, hooks *gateway.Hooks) (*admin.Server, error) {
	cfg := gateway.AdminConfig{Listen: strings.TrimPrefix(f.api, "http://")}
	if f.api == "none" {
		return nil, nil
	}
	if cfg.Validate() != nil {
		return nil, usagef("--api: %q is not a loopback address and a port; the lab's API has no token", f.api)
	}
	server, err := admin.Listen(ctx, cfg, hooks)
	if err != nil && f.api == "" { // another lab has it
		return admin.Listen(ctx, gateway.AdminConfig{Listen: "127.0.0.1:0"}, hooks)
	}
	return server, err
}

package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/admin"
	"github.com/mapgw/mapgw/internal/base/heap"
)

const defaultDrainTime = 30 * time.Second

// configFlag is the flag -c.
type configFlag struct{ path string }

func (f *configFlag) add(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.path, "config", "c", "", "the YAML `file`")
	_ = cmd.MarkFlagRequired("config")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml")
}

func (f *configFlag) load() (*gateway.Config, error) {
	cfg, err := gateway.Load(f.path)
	if err != nil {
		return nil, usageError{err}
	}
	return cfg, nil
}

func checkCommand() *cobra.Command {
	var config configFlag
	cmd := &cobra.Command{
		Use:   "check -c FILE",
		Short: "Validate a configuration, without touching the network",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := config.load()
			if err != nil {
				return err
			}
			for _, warning := range cfg.Warnings() {
				fmt.Fprintln(cmd.ErrOrStderr(), "mapgw: warning:", warning)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "%s is valid\n", config.path)
			for _, n := range cfg.Nodes {
				fmt.Fprintf(cmd.OutOrStdout(), "  %s: point code %s, %s\n", n.Name, n.PointCode, strings.Join(n.Roles(), ", "))
			}
			return nil
		},
	}
	config.add(cmd)
	return cmd
}

type serveFlags struct {
	config configFlag
	pcap   pcapFlag
	logger func() *slog.Logger
}

func serveCommand() *cobra.Command {
	var f serveFlags
	cmd := &cobra.Command{
		Use:   "serve -c FILE",
		Short: "Run the roles that a YAML file describes",
		Long: "It prints a line \"ready\" when every node has a link in service.\n" +
			"SIGTERM lets the calls that are up finish, and then takes the links down in order.\n" +
			"SIGHUP reloads the routes and the screening.",
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	f.config.add(cmd)
	f.pcap.add(cmd)
	f.logger = logFlag(cmd, slog.LevelInfo)
	return cmd
}

func (f *serveFlags) run(cmd *cobra.Command, _ []string) error {
	defer heap.Floor()()
	ctx, hooks := cmd.Context(), gateway.Hooks{Logger: f.logger()}
	cfg, err := f.config.load()
	if err != nil {
		return err
	}
	for _, warning := range cfg.Warnings() {
		hooks.Logger.Warn(warning)
	}
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)
	return f.pcap.writing(func(w *capture.Writer) error {
		tapInto(w, &hooks)
		var server *admin.Server
		if cfg.Admin != nil {
			if server, err = admin.Listen(ctx, *cfg.Admin, &hooks); err != nil {
				return usagef("admin: %w", err)
			}
			defer server.Close()
		}
		g, err := gateway.Start(ctx, cfg, gateway.Options{Hooks: hooks})
		if err != nil {
			return err
		}
		if server != nil {
			server.Serve(g, nil)
		}
		f.keepRunning(cmd, g, hangUps, hooks.Logger)
		draining, cancel := context.WithTimeout(context.Background(), cmp.Or(cfg.DrainTime, defaultDrainTime))
		defer cancel()
		hooks.Logger.Info("draining")
		if err := g.Shutdown(draining); err != nil {
			hooks.Logger.Warn("the drain time is over", "error", err)
		}
		return nil
	})
}

// keepRunning returns when the command is to end.
func (f *serveFlags) keepRunning(cmd *cobra.Command, g *gateway.Gateway, hangUps <-chan os.Signal, log *slog.Logger) {
	var waiting sync.WaitGroup
	defer waiting.Wait()
	waiting.Go(func() {
		if g.Ready(cmd.Context()) == nil {
			fmt.Fprintln(cmd.OutOrStdout(), "ready")
		}
	})
	for {
		select {
		case <-cmd.Context().Done():
			return
		case <-hangUps:
		}
		next, err := f.config.load()
		if err == nil {
			err = g.Reload(next)
		}
		if err != nil {
			log.Error("not reloaded: the old configuration stays", "error", err)
		} else {
			log.Info("reloaded")
		}
	}
}

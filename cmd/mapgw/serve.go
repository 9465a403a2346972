package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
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
			"SIGTERM lets the calls that are up finish, and then takes the links down in order.",
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	f.config.add(cmd)
	f.pcap.add(cmd)
	f.logger = logFlag(cmd, slog.LevelInfo)
	return cmd
}

func (f *serveFlags) run(cmd *cobra.Command, _ []string) error {
	ctx, log := cmd.Context(), f.logger()
	cfg, err := f.config.load()
	if err != nil {
		return err
	}
	return f.pcap.writing(func(w *capture.Writer) error {
		g, err := gateway.Start(ctx, cfg, gateway.Options{Logger: log, Tap: tapsOf(w)})
		if err != nil {
			return err
		}
		if g.Ready(ctx) == nil {
			fmt.Fprintln(cmd.OutOrStdout(), "ready")
		}
		<-ctx.Done()
		draining, cancel := context.WithTimeout(context.Background(), cmp.Or(cfg.DrainTime, defaultDrainTime))
		defer cancel()
		if err := g.Shutdown(draining); err != nil {
			log.Warn("the drain time is over", "error", err)
		}
		return nil
	})
}

package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/internal/tool/script"
	"github.com/mapgw/mapgw/internal/tool/suite"
)

func (f *testFlags) test(cmd *cobra.Command, c script.Config, sources []source, all []*script.Script) (err error) {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	report := &suite.Report{Name: strings.Join(cmd.Flags().Args(), " ")}
	// The reports' files are made first, so that a wrong path does not cost a whole run.
	for path, write := range map[*string]func(io.Writer) error{&f.junit: report.WriteJUnit, &f.html: report.WriteHTML} {
		if *path != "" {
			file, failure := createPrivate(*path)
			if failure != nil {
				return usageError{failure}
			}
			defer func() {
				if report.Entries == nil { // an empty report would pass for success
					err = errors.Join(err, file.Close(), removeIfEmpty(*path))
				} else {
					err = errors.Join(err, write(file), file.Close())
				}
			}()
		}
	}
	player, err := script.Attach(ctx, c, all...)
	if err != nil {
		return err
	}
	defer player.Close(ctx)
	if first := slices.IndexFunc(all, (*script.Script).HasSteps); first >= 0 && all[first].Answers() {
		fmt.Fprintln(cmd.ErrOrStderr(), "ready")
	} else if first >= 0 {
		player.Settle(ctx)
	}
	began := time.Now()
	for _, source := range sources {
		for i := 0; i < len(source.scripts) && ctx.Err() == nil; i++ {
			entry := suite.Entry{Source: source.name, Result: player.Test(ctx, source.scripts[i])}
			report.Entries, err = append(report.Entries, entry), cmp.Or(err, entry.WriteText(out, f.verbose))
		}
	}
	report.Duration = time.Since(began)
	fmt.Fprintln(out, report.Summary())
	switch failed := report.Count(suite.Failed); {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case failed > 0:
		return fmt.Errorf("%d of %d cases failed", failed, len(report.Entries))
	case report.Count(suite.Passed) == 0:
		return errors.New("no case was applicable")
	}
	return err
}

func removeIfEmpty(path string) error {
	if info, err := os.Lstat(path); err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		return os.Remove(path)
	}
	return nil
}

// standIn answers until it is interrupted.
func standIn(cmd *cobra.Command, c script.Config, scripts []*script.Script) error {
	// A flood of failures is counted, and not all printed.
	failures := make(chan error, 64)
	c.Failed = func(err error) {
		select {
		case failures <- err:
		default:
		}
	}
	ctx := cmd.Context()
	player, err := script.Attach(ctx, c, scripts...)
	if err != nil {
		return err
	}
	player.StandIn(scripts...)
	fmt.Fprintln(cmd.OutOrStdout(), "ready")
	for ctx.Err() == nil {
		select {
		case err := <-failures:
			fmt.Fprintln(cmd.ErrOrStderr(), err)
		case <-ctx.Done():
		}
	}
	player.Close(ctx)
	s := player.Stats()
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%d taken by a rule, %d dropped by a rule and %d refused for lack of one; %d rules failed\n", s.Answered, s.Dropped, s.Refused, s.Failed)
	return err
}

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// importer imports one kind of file.
type importer func(provision.Service, context.Context, io.Reader, provision.ImportOptions) (provision.Imported, error)

func (f *subscriberFlags) importCommand() *cobra.Command {
	return f.importing(&cobra.Command{
		Use:   "import FILE|-",
		Short: "Add or change many subscribers, all or none",
		Long: "FILE is CSV with at least the columns imsi and msisdn, JSON lines, or an OsmoHLR database.\n" +
			"A subscriber who exists keeps whatever the file has no column for.",
	}, provision.Service.Import)
}

// importing makes cmd import a file with take.
func (f *subscriberFlags) importing(cmd *cobra.Command, take importer) *cobra.Command {
	var o provision.ImportOptions
	cmd.Args = cobra.ExactArgs(1)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if _, err := os.Stat(f.store); o.DryRun && errors.Is(err, os.ErrNotExist) && isPath(f.store) {
			// A dry run makes no file, and one of the same kind serves as well.
			dir, err := os.MkdirTemp("", "mapgw-dry-run-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			f.store = dir + "/store.db"
		}
		outcome, err := f.importFile(cmd, args[0], o, take)
		for _, warning := range outcome.Warnings {
			fmt.Fprintln(cmd.ErrOrStderr(), "mapgw: warning:", dissect.Printable(warning))
		}
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w; nothing was imported", args[0], err)
		case f.json:
			return json.NewEncoder(cmd.OutOrStdout()).Encode(outcome)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s%d added, %d changed, %d unchanged\n",
			either(o.DryRun, "dry run: ", ""), outcome.Added, outcome.Changed, outcome.Unchanged)
		return err
	}
	cmd.Flags().BoolVar(&o.DryRun, "dry-run", false, "check the file and count, and change nothing")
	cmd.Flags().StringVar(&o.Encoding, "encoding", "", "the `name` of the file's encoding, if it is not Unicode or windows-1252")
	return cmd
}

func isPath(store string) bool { return store != "" && store != subscriber.Memory && !isURL(store) }

func (f *subscriberFlags) importFile(cmd *cobra.Command, path string, o provision.ImportOptions, take importer) (outcome provision.Imported, _ error) {
	in, size, converted := cmd.InOrStdin(), int64(-1), func() []string { return nil }
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return outcome, errors.Unwrap(err)
		}
		defer file.Close()
		head := make([]byte, len(provision.SQLiteMagic))
		if _, _ = file.ReadAt(head, 0); string(head) == provision.SQLiteMagic {
			var stop func()
			in, converted, stop = fromOsmoHLR(cmd.Context(), path)
			defer stop()
		} else if info, err := file.Stat(); err == nil {
			in, size = file, info.Size()
		}
	}
	bar := newProgress(cmd, "importing", size, progressbar.OptionShowBytes(true))
	defer bar.Close()
	err := f.using(cmd.Context(), true, func(s provision.Service) (err error) {
		outcome, err = take(s, cmd.Context(), io.TeeReader(in, bar), o)
		return err
	})
	if err == nil {
		outcome.Warnings = append(outcome.Warnings, converted()...)
	}
	return outcome, err
}

// fromOsmoHLR returns a database as CSV. Its warnings are known once all has been read.
func fromOsmoHLR(ctx context.Context, path string) (_ io.Reader, warnings func() []string, stop func()) {
	r, w := io.Pipe()
	done := make(chan []string, 1)
	go func() {
		warnings, err := provision.OsmoHLRToCSV(ctx, path, w)
		done <- warnings
		w.CloseWithError(err)
	}()
	return r, func() []string { return <-done }, func() { r.Close() }
}

func (f *subscriberFlags) exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export [FILE]",
		Short: "Print every subscriber as CSV, or with --json as JSON lines",
		Long:  "FILE, if it is given, is made readable by its owner only.",
		Args:  cobra.MaximumNArgs(1),
	}
	keys := cmd.Flags().Bool("with-keys", false, "include the keys and passwords")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return f.using(cmd.Context(), false, func(s provision.Service) error {
			o := provision.ExportOptions{JSON: f.json, Keys: *keys}
			if len(args) == 0 || args[0] == "-" {
				return s.Export(cmd.Context(), cmd.OutOrStdout(), o)
			}
			if sameFile(args[0], f.store) {
				return usagef("%s is the store itself", args[0])
			}
			file, err := createPrivate(args[0])
			if err != nil {
				return err
			}
			err = s.Export(cmd.Context(), file, o)
			return errors.Join(err, file.Close())
		})
	}
	return cmd
}

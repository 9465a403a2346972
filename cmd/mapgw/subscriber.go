package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/jsontree"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

type subscriberFlags struct {
	api                 apiFlags
	store, keyFile, hlr string
	json                bool
}

func subscriberCommand() *cobra.Command {
	f := new(subscriberFlags)
	cmd := &cobra.Command{
		Use:   "subscriber",
		Short: "Add, show, list, set, delete, import and export subscribers",
		Long: "It works on a store (--store), or through a running gateway (--api). Either way, a running HLR\n" +
			"tells the serving VLR of a change.",
		Example: "  mapgw subscriber add 001010000000001 447700900001 --store hlr.db\n" +
			"  mapgw subscriber set 447700900001 --cfb 442079460006 --store hlr.db\n" +
			"  mapgw subscriber import subscribers.csv --dry-run --store postgres://hlr@db/mapgw",
	}
	flags := cmd.PersistentFlags()
	f.api.add(flags)
	flags.StringVar(&f.store, "store", "", "the SQLite `file` or postgres:// URL")
	flags.StringVar(&f.keyFile, "key-file", "", "the `file` with the key of an encrypted store")
	flags.StringVar(&f.hlr, "node", "", "with --api, the HLR's `name` (default: the first)")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	cmd.MarkFlagsMutuallyExclusive("store", "api")
	cmd.MarkFlagsMutuallyExclusive("key-file", "api")
	cmd.AddCommand(f.encryptCommand(), f.decryptCommand())
	cmd.AddCommand(f.addCommand(), f.showCommand(), f.listCommand(), f.setCommand(), f.deleteCommand(), f.importCommand(), f.exportCommand(), f.portedCommand())
	return needingVerb(cmd)
}

// using runs work on the store or the gateway. Only a verb that creates may make a new file.
func (f *subscriberFlags) using(ctx context.Context, creates bool, work func(provision.Service) error) error {
	if f.store == "" {
		client, err := f.api.client()
		if err != nil {
			return err
		}
		client.HLR = f.hlr
		return work(client)
	}
	if _, err := os.Stat(f.store); err != nil && !creates && isPath(f.store) {
		return fmt.Errorf("--store: %w", err)
	}
	store, err := subscriber.OpenWithKey(ctx, f.store, f.keyFile)
	if err != nil {
		return err
	}
	err = work(provision.Local{Store: store})
	return errors.Join(err, store.Close())
}

// showing runs work, and prints the subscriber that it returns.
func (f *subscriberFlags) showing(cmd *cobra.Command, creates bool, work func(provision.Service) (*subscriber.Record, error)) error {
	return f.using(cmd.Context(), creates, func(s provision.Service) error {
		r, err := work(s)
		if err != nil {
			return err
		}
		text, err := json.Marshal(r)
		if tree, bad := jsontree.Parse(text); bad == nil && !f.json {
			text = nil
			for line := range strings.Lines(string(tree.AppendTree(nil, ""))) {
				text = append(append(text, dissect.Printable(strings.TrimSuffix(line, "\n"))...), '\n')
			}
		} else {
			text = append(text, '\n')
		}
		if err == nil {
			_, err = cmd.OutOrStdout().Write(text)
		}
		return err
	})
}

// editFlags adds a flag for each column, and returns what makes an edit of them.
func editFlags(cmd *cobra.Command) func() (provision.Edit, error) {
	for _, c := range provision.Columns() {
		cmd.Flags().String(c.Name, "", c.Usage)
	}
	patch := cmd.Flags().String("patch", "", "any other fields, as a JSON merge patch: `JSON`, a file, or - for standard input")
	return func() (e provision.Edit, err error) {
		text := []byte("{}")
		if *patch != "" {
			text, err = readJSONArgument(cmd.InOrStdin(), *patch)
		}
		if err == nil {
			e, err = provision.ParseEdit(text)
		}
		if err != nil {
			return nil, usagef("--patch: %w", err)
		}
		values := map[string]string{}
		_ = json.Unmarshal(e["columns"], &values) // the edit refuses it later if it is faulty
		for _, c := range provision.Columns() {
			if flag := cmd.Flags().Lookup(c.Name); flag.Changed {
				values[c.Name] = flag.Value.String()
				provision.Set(e, "columns", values)
			}
		}
		return e, nil
	}
}

func (f *subscriberFlags) addCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "add IMSI [MSISDN]", Short: "Add a subscriber, by default with telephony and short messages", Args: cobra.MaximumNArgs(2)}
	imsi, edit := cmd.Flags().String("imsi", "", "the `IMSI`, if it is not the first argument"), editFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		e, err := edit()
		if err != nil {
			return err
		}
		if *imsi != "" {
			args = append([]string{*imsi}, args...)
		}
		if len(args) > 2 || len(args) == 0 && e["imsi"] == nil {
			return usagef("add takes one IMSI, and one number")
		}
		for i, value := range args {
			provision.Set(e, [...]string{"imsi", "msisdn"}[i], value)
		}
		return f.showing(cmd, true, func(s provision.Service) (*subscriber.Record, error) { return s.Add(cmd.Context(), e) })
	}
	return cmd
}

// oneID takes one IMSI or number.
func oneID(cmd *cobra.Command, args []string) error {
	if len(args) == 1 && strings.Trim(args[0], " ./") == "" {
		return errors.New("name an IMSI or a number")
	}
	return cobra.ExactArgs(1)(cmd, args)
}

func (f *subscriberFlags) showCommand() *cobra.Command {
	return &cobra.Command{
		Use: "show IMSI|NUMBER", Short: "Show a subscriber", Args: oneID,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.showing(cmd, false, func(s provision.Service) (*subscriber.Record, error) { return s.Show(cmd.Context(), args[0]) })
		},
	}
}

func (f *subscriberFlags) setCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "set IMSI|NUMBER", Short: "Change a subscriber; an empty value clears a field", Args: oneID}
	edit := editFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		e, err := edit()
		if err != nil {
			return err
		}
		if len(e) == 0 {
			return usagef("say what to change; 'mapgw subscriber set --help' shows the flags")
		}
		return f.showing(cmd, false, func(s provision.Service) (*subscriber.Record, error) { return s.Set(cmd.Context(), args[0], e) })
	}
	return cmd
}

func (f *subscriberFlags) deleteCommand() *cobra.Command {
	return &cobra.Command{
		Use: "delete IMSI|NUMBER", Short: "Delete a subscriber", Args: oneID,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.using(cmd.Context(), false, func(s provision.Service) error { return s.Delete(cmd.Context(), args[0]) })
		},
	}
}

func (f *subscriberFlags) listCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the subscribers, in the order of their IMSIs", Args: cobra.NoArgs}
	after := cmd.Flags().String("after", "", "start after this `IMSI`")
	limit := cmd.Flags().Uint("limit", 0, "stop after this `number` of them")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return f.using(cmd.Context(), false, func(s provision.Service) error {
			return f.list(cmd.Context(), s, cmd.OutOrStdout(), *after, *limit)
		})
	}
	return cmd
}

func (f *subscriberFlags) list(ctx context.Context, s provision.Service, out io.Writer, after string, limit uint) error {
	w := tabwriter.NewWriter(out, 17, 0, 2, ' ', 0)
	if !f.json {
		printRow(w, "IMSI", "MSISDN", "VLR", "NAME")
	}
	for listed := uint(0); limit == 0 || listed < limit; {
		size := uint(provision.MaxPage)
		if limit > 0 {
			size = min(size, limit-listed)
		}
		page, err := s.List(ctx, after, int(size))
		for _, r := range page.Subscribers {
			if f.json {
				err = errors.Join(err, json.NewEncoder(out).Encode(r))
			} else {
				printRow(w, r.IMSI.String(), r.MSISDN.Digits(), r.Location.VLR.Digits(), r.Name)
			}
		}
		if err != nil {
			return err
		}
		if err := w.Flush(); err != nil || page.Next == "" {
			return err
		}
		after, listed = page.Next, listed+size
	}
	return nil
}

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
)

// porting returns the ported numbers of the store or the gateway that s stands for.
func porting(s provision.Service) provision.Porting {
	if local, ok := s.(provision.Local); ok {
		return provision.LocalPorting{Table: local.Store.(subscriber.Portability)}
	}
	return s.(provision.Porting)
}

func (f *subscriberFlags) portedCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "ported", Short: "Set, show, delete, import and export ported numbers",
		Example: "  mapgw subscriber ported set 447700900033 --prefix D123 --store hlr.db\n" +
			"  mapgw subscriber ported import ported.csv --store hlr.db",
	}
	cmd.AddCommand(f.setPortedCommand(), &cobra.Command{
		Use: "show NUMBER", Short: "Show where a number has gone", Args: oneID,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.showingPorted(cmd, false, func(p provision.Porting) (subscriber.PortedNumber, error) {
				return p.ShowPorted(cmd.Context(), args[0])
			})
		},
	}, &cobra.Command{
		Use: "delete NUMBER", Short: "Take a number out of the table", Args: oneID,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.using(cmd.Context(), false, func(s provision.Service) error { return porting(s).DeletePorted(cmd.Context(), args[0]) })
		},
	}, f.importing(&cobra.Command{
		Use: "import FILE|-", Short: "Add or change many ported numbers, all or none",
		Long: "FILE is CSV with the column msisdn, and address, prefix or ported-in.",
	}, func(s provision.Service, ctx context.Context, in io.Reader, o provision.ImportOptions) (provision.Imported, error) {
		return porting(s).ImportPorted(ctx, in, o)
	}), &cobra.Command{
		Use: "export", Short: "Print every ported number as CSV", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if f.json {
				return usagef("ported numbers are exported as CSV only")
			}
			return f.using(cmd.Context(), false, func(s provision.Service) error { return porting(s).ExportPorted(cmd.Context(), cmd.OutOrStdout()) })
		},
	})
	return needingVerb(cmd)
}

func (f *subscriberFlags) setPortedCommand() *cobra.Command {
	var to provision.Destination
	cmd := &cobra.Command{
		Use: "set NUMBER", Short: "Say where a number has gone", Args: oneID,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.showingPorted(cmd, true, func(p provision.Porting) (subscriber.PortedNumber, error) {
				return p.SetPorted(cmd.Context(), args[0], to)
			})
		},
	}
	cmd.Flags().StringVar(&to.Address, "address", "", "the international `number` that its calls are routed to")
	cmd.Flags().StringVar(&to.Prefix, "prefix", "", "the routeing number's `digits`, 0 to 9 and A to E, which go after its country code")
	cmd.Flags().BoolVar(&to.In, "ported-in", false, "it has come to this network")
	cmd.MarkFlagsOneRequired("address", "prefix", "ported-in")
	cmd.MarkFlagsMutuallyExclusive("address", "prefix", "ported-in")
	return cmd
}

func (f *subscriberFlags) showingPorted(cmd *cobra.Command, creates bool, work func(provision.Porting) (subscriber.PortedNumber, error)) error {
	return f.using(cmd.Context(), creates, func(s provision.Service) error {
		p, err := work(porting(s))
		switch {
		case err != nil:
		case f.json:
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(p)
		default:
			to := p.RouteingAddress()
			_, err = fmt.Fprintln(cmd.OutOrStdout(), p.MSISDN.Digits(), either(to == "", "is ported in", "is ported out, and routed to "+to))
		}
		return err
	})
}

package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/isup"
)

type callFlags struct {
	probeFlags
	from, cics           string
	hold                 time.Duration
	national, restricted bool
}

func callCommand() *cobra.Command {
	var f callFlags
	cmd := &cobra.Command{
		Use:   "call NUMBER",
		Short: "Place one ISUP call, and show its progress and release cause",
		Long: "Without other flags the call goes to the GMSC of a running 'mapgw lab'. A call that comes back,\n" +
			"as a forwarded one can, is answered. The exit status is 0 only if the call was answered.",
		Example: "  mapgw call 447700900001\n" +
			"  mapgw call 447700900001 --link sctp://192.0.2.1 --point-code 1-1-2 --peer-point-code 1-1-1 --cic 1-15",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := f.call(args[0])
			if err != nil {
				return usageError{err}
			}
			c.Progress = cmd.OutOrStdout()
			return f.capturing(&c.Link, func() error { return c.Place(cmd.Context()) })
		},
	}
	f.add(cmd, time.Minute)
	flags := cmd.Flags()
	flags.StringVar(&f.from, "from", probe.LabLine, "the calling `number`, or \"\" for none")
	flags.BoolVar(&f.restricted, "restricted", false, "withhold the calling number")
	flags.BoolVar(&f.national, "national", false, "send NUMBER as a national number, not an international one")
	flags.StringVar(&f.cics, "cic", "1-31", "the trunk's circuit, or its `range`")
	flags.DurationVar(&f.hold, "hold", time.Second, "how long an answered call lasts")
	return cmd
}

func (f *callFlags) call(number string) (*probe.Call, error) {
	link, peer, err := f.config()
	if err != nil {
		return nil, err
	}
	c := &probe.Call{Link: link, Peer: probe.LabGMSC, Timeout: f.timeout, Hold: f.hold, JSON: f.json}
	if peer != nil {
		c.Peer = *peer
	}
	if c.CICs, err = isup.ParseCICRange(f.cics); err != nil {
		return nil, fmt.Errorf("--cic: %w", err)
	}
	switch {
	case f.hold < 0:
		return nil, errors.New("--hold must not be negative")
	case c.Peer == link.Key.PointCode:
		return nil, errors.New("--peer-point-code must differ from --point-code")
	}
	c.IAM, err = f.iam(probe.Digits(number), probe.Digits(f.from))
	return c, err
}

func (f *callFlags) iam(called, calling string) (*isup.Message, error) {
	const maxDigits = 20
	for _, digits := range []string{called, calling} {
		if called == "" || len(digits) > maxDigits || strings.Trim(digits, "0123456789") != "" {
			return nil, fmt.Errorf("%q is not a number of 1 to %d digits", digits, maxDigits)
		}
	}
	iam := isup.NewIAM(called, calling)
	if number, _ := isup.Get[isup.CalledPartyNumber](iam); f.national {
		number.Nature = isup.NatureNational
		iam.Set(number)
	}
	if number, ok := isup.Get[isup.CallingPartyNumber](iam); ok && f.restricted {
		number.Presentation = isup.PresentationRestricted
		iam.Set(number)
	}
	return iam, nil
}

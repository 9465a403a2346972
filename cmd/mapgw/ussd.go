package main

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/internal/mmi"
	"github.com/mapgw/mapgw/internal/tool/message"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	gsmmap "github.com/mapgw/mapgw/map"
)

type ussdFlags struct {
	nodeFlags
	imsi, hlr, notify, ask string
	replies                []string
}

func ussdCommand() *cobra.Command {
	var f ussdFlags
	cmd := &cobra.Command{
		Use:   "ussd CODE",
		Short: "Run one USSD session, or dial a supplementary service's code",
		Long: "The command plays a subscriber's VLR. A question from the network is answered by the next --reply, or else\n" +
			"by a line of standard input. With --notify or --ask it plays an application, and sends CODE as text to a handset.\n" +
			"Without other flags it uses a running 'mapgw lab'.",
		Example: "  mapgw ussd '*#100#'\n  mapgw ussd '*150#' --reply 1\n  mapgw ussd '**21*+442079460001#'\n" +
			"  mapgw ussd 'Your credit is low' --notify 447700900001",
		Args: cobra.ExactArgs(1),
		RunE: f.run,
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.imsi, "imsi", "001010000000001", "the subscriber who dials")
	flags.StringVar(&f.hlr, "to", "447700900903", "the HLR's global `title`")
	flags.StringArrayVar(&f.replies, "reply", nil, "the `text` that answers the next question")
	flags.StringVar(&f.notify, "notify", "", "show the text on the handset with this `number`")
	flags.StringVar(&f.ask, "ask", "", "ask the text of the handset with this `number`, and print its reply")
	cmd.MarkFlagsMutuallyExclusive("imsi", "notify", "ask")
	return cmd
}

func (f *ussdFlags) run(cmd *cobra.Command, args []string) error {
	n, err := f.node()
	if err != nil {
		return usageError{err}
	}
	s, err := f.session(args[0])
	if err != nil {
		return usageError{err}
	}
	out := cmd.OutOrStdout()
	s.Ask = f.asker(cmd)
	s.Show = func(text string) {
		if f.json {
			_ = json.NewEncoder(out).Encode(map[string]string{"text": text})
			return
		}
		for line := range strings.Lines(text) {
			fmt.Fprintln(out, dissect.Printable(strings.TrimRight(line, "\r\n")))
		}
	}
	return f.capturing(&n.Link, func() error { return n.Run(cmd.Context(), s) })
}

func (f *ussdFlags) session(code string) (s *message.Session, err error) {
	s = &message.Session{}
	if s.HLR, err = parseNumber("--to", f.hlr); err != nil {
		return nil, err
	}
	if code == "" {
		return nil, errors.New("CODE is empty")
	}
	if number := cmp.Or(f.notify, f.ask); number != "" {
		if s.Request.Operation = gsmmap.OpUnstructuredSSRequest; f.notify != "" {
			s.Request.Operation = gsmmap.OpUnstructuredSSNotify
		}
		if s.Subscriber, err = parseNumber("the handset's number", number); err == nil {
			s.Request.Argument, err = mmi.Argument(code)
		}
		return s, err
	}
	imsi, err := gsmmap.ParseIMSI(probe.Digits(f.imsi))
	if err != nil {
		return nil, fmt.Errorf("--imsi: %w", err)
	}
	s.Subscriber, _ = gsmmap.NewAddress(gsmmap.NatureInternational, gsmmap.PlanLandMobile, imsi.String())
	s.Request, err = mmi.Parse(code)
	return s, err
}

// asker returns what gives the replies: those of the flags, and then lines of standard input.
func (f *ussdFlags) asker(cmd *cobra.Command) func(context.Context) (string, error) {
	lines := bufio.NewScanner(cmd.InOrStdin())
	return func(ctx context.Context) (reply string, _ error) {
		if len(f.replies) > 0 {
			reply, f.replies = f.replies[0], f.replies[1:]
			return reply, nil
		}
		if isTerminal(cmd.ErrOrStderr()) {
			fmt.Fprint(cmd.ErrOrStderr(), "> ")
		}
		// A read cannot be interrupted, so it is left behind if the session ends first.
		read := make(chan bool, 1)
		go func() { read <- lines.Scan() }()
		select {
		case ok := <-read:
			if reply = strings.TrimSpace(lines.Text()); !ok || reply == "" {
				return "", errors.New("the question has no reply, so the session is ended")
			}
			return reply, nil
		case <-ctx.Done():
			return "", context.Cause(ctx)
		}
	}
}

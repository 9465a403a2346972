package main

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/internal/tool/message"
	"github.com/mapgw/mapgw/internal/tool/probe"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// nodeFlags are those of the commands that speak MAP as a small node.
type nodeFlags struct {
	probeFlags
	title   string
	version uint8
}

func (f *nodeFlags) add(cmd *cobra.Command) {
	f.probeFlags.add(cmd, 30*time.Second)
	cmd.Flags().StringVar(&f.title, "global-title", probe.LabTitle, "the own global title")
	cmd.Flags().Uint8Var(&f.version, "version", 0, "the highest MAP version to propose (default: the latest)")
}

func (f *nodeFlags) node() (n *message.Node, err error) {
	n = &message.Node{Version: gsmmap.Version(f.version), Timeout: f.timeout}
	if n.Link, n.Via, err = f.config(); err != nil {
		return nil, err
	}
	if f.version > 3 {
		return nil, errors.New("--version is 1 to 3")
	}
	n.Title, err = parseNumber("--global-title", f.title)
	return n, err
}

func parseNumber(what, typed string) (gsmmap.Address, error) {
	digits := probe.Digits(typed)
	a, err := gsmmap.ParseAddress(digits)
	if err != nil || digits[0] == '0' || strings.Trim(digits, "0123456789") != "" {
		return a, fmt.Errorf("%s: %q is not an international number, such as 447700900001", what, typed)
	}
	return a, nil
}

type smsFlags struct {
	nodeFlags
	from, centre         string
	direct, data, report bool
	validity             time.Duration
}

func smsCommand() *cobra.Command {
	var f smsFlags
	cmd := &cobra.Command{
		Use:   "sms NUMBER TEXT",
		Short: "Send one short message",
		Long: "The command plays the sender's MSC, and submits the message to a service centre. With --direct it plays\n" +
			"the service centre, and delivers the message itself. Without other flags it uses a running 'mapgw lab'.",
		Example: "  mapgw sms 447700900001 'Hello'\n  mapgw sms 447700900001 'Your code is 1234' --direct --from Example",
		Args:    cobra.ExactArgs(2),
		RunE:    f.run,
	}
	f.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.from, "from", "447700900002", "the sender's `number` or, with --direct, a name of up to 11 characters")
	flags.StringVar(&f.centre, "centre", probe.LabCentre, "the service centre's `number`")
	flags.BoolVar(&f.direct, "direct", false, "ask the HLR and deliver to the MSC, as a service centre does")
	flags.BoolVar(&f.data, "data", false, "TEXT is 8-bit data, in hexadecimal")
	flags.BoolVar(&f.report, "report", false, "ask for a status report, which goes to --from")
	flags.DurationVar(&f.validity, "validity", 0, "how long the service centre is to try (default: its own time)")
	for _, other := range []string{"centre", "report", "validity"} {
		cmd.MarkFlagsMutuallyExclusive("direct", other)
	}
	return cmd
}

func (f *smsFlags) run(cmd *cobra.Command, args []string) error {
	n, err := f.node()
	if err != nil {
		return usageError{err}
	}
	text, err := f.text(args[0], args[1])
	if err != nil {
		return usageError{err}
	}
	send, done := n.Submit, "accepted by the service centre"
	if f.direct {
		send, done = n.Deliver, "delivered through the MSC"
	} else if n.Via == nil && text.Centre.Digits() == probe.LabCentre {
		n.Via = new(probe.LabPoints()[probe.LabCentre])
	}
	return f.capturing(&n.Link, func() error {
		sent, err := send(cmd.Context(), text)
		if err != nil {
			sent.Error = err.Error()
		}
		if f.json {
			return errors.Join(err, json.NewEncoder(cmd.OutOrStdout()).Encode(sent))
		}
		if sent.Sent > 0 {
			fmt.Fprintf(cmd.OutOrStdout(), "%s %s: %d of %d %s, %s\n", done, sent.By, sent.Sent, sent.Parts, either(sent.Parts == 1, "part", "parts"), sent.Alphabet)
		}
		return err
	})
}

func (f *smsFlags) text(number, body string) (*message.Text, error) {
	to, err := parseNumber("NUMBER", number)
	if err != nil {
		return nil, err
	}
	t := &message.Text{To: sms.Number(to.Digits()), Report: f.report, Validity: f.validity}
	if t.Centre, err = parseNumber("--centre", f.centre); err != nil {
		return nil, err
	}
	switch from, err := parseNumber("--from", f.from); {
	case err == nil:
		t.From = sms.Number(from.Digits())
	case f.direct && f.from != "":
		t.From = sms.Name(f.from)
	default:
		return nil, fmt.Errorf("%w; a name needs --direct", err)
	}
	if _, err := (&sms.Deliver{Originator: t.From}).AppendBinary(nil); err != nil {
		return nil, fmt.Errorf("--from: %w", err)
	}
	if _, err := (&sms.Submit{Validity: sms.Validity{Format: sms.Relative, Period: f.validity}}).AppendBinary(nil); err != nil || f.validity < 0 {
		return nil, errors.New("--validity is up to 63 weeks")
	}
	reference := uint8(rand.Uint())
	if !f.data {
		t.Parts, err = sms.Split(body, reference)
		return t, err
	}
	data, err := hex.DecodeString(strings.ReplaceAll(body, " ", ""))
	if err != nil {
		return nil, fmt.Errorf("--data: %w", err)
	}
	t.Parts, err = sms.SplitData(data, reference)
	return t, err
}

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/m3ua"
	gsmmap "github.com/mapgw/mapgw/map"
)

type sendFlags struct {
	probeFlags
	ends           probe.Ends
	version        uint8
	open, template string
	answers        []string
	list           bool
}

func sendCommand() *cobra.Command {
	var f sendFlags
	cmd := &cobra.Command{
		Use:   "send OPERATION [JSON|FILE|-]",
		Short: "Send one MAP or CAP operation to a peer, and show its answer",
		Long: "OPERATION is a name, a code, or an abbreviation such as sri, prn, psi, rch or idp. Its argument comes from\n" +
			"JSON, from flags, or both. Without other flags it goes to the right node of a running 'mapgw lab'.",
		Example: "  mapgw send sri --msisdn 447700900001\n" +
			"  mapgw send psi --imsi 001010000000001 --json\n" +
			"  mapgw send initialDP --called 447700900032 --service-key 100 --version 2\n" +
			"  mapgw send updateLocation --template > ul.json; mapgw send updateLocation ul.json\n" +
			"  mapgw send sri --msisdn 447700900001 --link sctp://192.0.2.1 --point-code 1-1-2 --peer-point-code 1-1-1",
		Args: cobra.MaximumNArgs(2),
		RunE: f.run,
	}
	f.add(cmd, 30*time.Second)
	flags := cmd.Flags()
	for _, field := range probe.Fields() {
		flags.String(field.Flag, "", field.Usage)
	}
	flags.StringVar(&f.ends.Title, "global-title", probe.LabTitle, "the own global title; \"\" to be addressed by point code")
	flags.Uint8Var((*uint8)(&f.ends.SSN), "ssn", 0, "the own subsystem `number` (default: the usual one for the operation)")
	flags.StringVar(&f.ends.PeerTitle, "to", "", "the peer's global `title` (default: the lab's node, or none with --peer-point-code)")
	flags.Uint8Var((*uint8)(&f.ends.PeerSSN), "peer-ssn", 0, "the peer's subsystem `number` (default: the usual one for the operation)")
	flags.Uint8Var(&f.version, "version", 0, "the MAP version or CAMEL phase to propose (default: the latest)")
	flags.StringVar(&f.open, "open", "", "MAP-OPEN's information, as `JSON`: destinationReference and originationReference")
	flags.StringArrayVar(&f.answers, "answer", nil, "the result for what the peer invokes, as `OPERATION=JSON` (default: an empty one)")
	flags.StringVar(&f.template, "template", "", "print an argument to edit, with the mandatory `fields`, or with --template=all")
	flags.Lookup("template").NoOptDefVal = "mandatory"
	flags.BoolVar(&f.list, "list", false, "list the operations")
	return cmd
}

func (f *sendFlags) run(cmd *cobra.Command, args []string) error {
	out := cmd.OutOrStdout()
	if f.list {
		return listOperations(out)
	}
	if len(args) > 0 {
		if op, ok := dissect.CAPOpcodeNamed(args[0]); ok {
			return f.runCAP(cmd, op, args)
		}
	}
	o, err := f.operation(args)
	if err == nil && f.template != "" {
		return f.printTemplate(out, o.Op.String(), args, probe.Template(o.Op, f.template == "all"))
	}
	if err == nil {
		err = f.complete(cmd, o, args[1:])
	}
	if err != nil {
		return usageError{err}
	}
	return f.send(cmd, &o.Link, o.Send)
}

func (f *sendFlags) send(cmd *cobra.Command, link *m3ua.Config, send func(context.Context) (*probe.Outcome, error)) error {
	out := cmd.OutOrStdout()
	return f.capturing(link, func() error {
		outcome, err := send(cmd.Context())
		if f.json {
			return errors.Join(err, json.NewEncoder(out).Encode(outcome))
		}
		return errors.Join(err, outcome.WriteText(out))
	})
}

func listOperations(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, op := range gsmmap.Opcodes() {
		fmt.Fprintf(w, "%d\t%v\t%v\n", op, op, op.Context())
	}
	for _, op := range cap.Opcodes() {
		fmt.Fprintf(w, "%d\t%v\t%v\n", op, op, op.Context())
	}
	return w.Flush()
}

func mapOperationNamed(name string) (gsmmap.Opcode, error) {
	if op, ok := dissect.OpcodeNamed(name); ok {
		return op, nil
	}
	if code, err := strconv.ParseUint(name, 10, 8); err == nil && gsmmap.Opcode(code).Context() != 0 {
		return gsmmap.Opcode(code), nil
	}
	return 0, fmt.Errorf("MAP has no operation %q; 'mapgw send --list' shows them", name)
}

// operation returns the operation with its context, which is all that a template needs.
func (f *sendFlags) operation(args []string) (*probe.Operation, error) {
	if len(args) == 0 {
		return nil, errors.New("name an operation; 'mapgw send --list' shows them")
	}
	op, err := mapOperationNamed(args[0])
	if err != nil {
		return nil, err
	}
	latest := op.Context()
	if _, current := gsmmap.OpcodeNamed(op.String()); !current {
		latest = latest.In(1)
	}
	o := &probe.Operation{Op: op, Context: latest, Timeout: f.timeout}
	if f.version != 0 {
		o.Context = latest.In(gsmmap.Version(f.version))
	}
	if o.Context < latest.Oldest() || o.Context > latest {
		return nil, fmt.Errorf("--version: %v has versions %d to %d", op, latest.Oldest().Version(), latest.Version())
	}
	return o, nil
}

func (f *sendFlags) printTemplate(out io.Writer, op string, args []string, text []byte) error {
	if f.template != "mandatory" && f.template != "all" || len(args) > 1 {
		return usagef("write --template, or --template=all, and give no argument")
	}
	if text == nil {
		return usagef("%v has no argument", op)
	}
	_, err := out.Write(text)
	return err
}

// complete adds the link, the addresses and the values.
func (f *sendFlags) complete(cmd *cobra.Command, o *probe.Operation, args []string) (err error) {
	arg := probe.Argument{Op: o.Op, Version: o.Context.Version()}
	if arg.JSON, arg.Flags, err = argumentOf(cmd, args); err != nil {
		return err
	}
	if o.Link, f.ends.PeerPointCode, err = f.config(); err != nil {
		return err
	}
	if o.Route, err = f.ends.Route(o.Op, arg.IMSI()); err != nil {
		return err
	}
	if o.Argument, err = arg.Value(o.Route); err != nil {
		return err
	}
	if f.open != "" {
		var pdu gsmmap.DialoguePDU
		if err := probe.ParseValue(&pdu, []byte(`{"map-open":`+f.open+`}`)); err != nil {
			return fmt.Errorf("--open: %w", err)
		}
		o.Open = pdu.Open
	}
	o.Answers = map[gsmmap.Opcode]gsmmap.Value{}
	for _, answer := range f.answers {
		name, text, _ := strings.Cut(answer, "=")
		op, err := mapOperationNamed(name)
		if o.Answers[op] = gsmmap.Context(0).NewResult(op); err == nil && o.Answers[op] == nil {
			err = fmt.Errorf("%v has no result", op)
		}
		if err == nil {
			err = probe.ParseValue(o.Answers[op], []byte(text))
		}
		if err != nil {
			return fmt.Errorf("--answer: %w", err)
		}
	}
	return nil
}

// argumentOf returns the JSON that has been given, if any, and the flags that set its fields.
func argumentOf(cmd *cobra.Command, args []string) (text []byte, flags map[string]string, err error) {
	flags = map[string]string{}
	for _, field := range probe.Fields() {
		if flag := cmd.Flags().Lookup(field.Flag); flag.Changed {
			flags[field.Flag] = flag.Value.String()
		}
	}
	if len(args) > 0 {
		text, err = readJSONArgument(cmd.InOrStdin(), args[0])
	}
	return text, flags, err
}

// readJSONArgument takes JSON as it stands, or from the file that it names.
func readJSONArgument(in io.Reader, source string) ([]byte, error) {
	const limit = 1 << 20
	if text := strings.TrimSpace(source); text != "" && strings.ContainsRune(`{["`, rune(text[0])) {
		return []byte(text), nil
	}
	if source != "-" {
		file, err := os.Open(source)
		if err != nil {
			return nil, fmt.Errorf("the argument is neither JSON nor a file: %w", err)
		}
		defer file.Close()
		in = file
	}
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(in, unicode.BOMOverride(transform.Nop)), limit+1))
	if err == nil && len(text) > limit {
		err = errors.New("the argument is longer than 1 MiB")
	}
	return text, err
}

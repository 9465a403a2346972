package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/internal/tool/decode"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

type decodeFlags struct {
	json, tree, ladder, html, hex, stats, meaning bool
	variant, layer, as, context                   string
	numbers, imsis, operations, points, aliases   []string
}

func decodeCommand() *cobra.Command {
	var f decodeFlags
	cmd := &cobra.Command{
		Use:   "decode FILE|-|HEX",
		Short: "Read the SS7 messages in a capture, or in pasted octets",
		Long: "Read a pcap or pcapng file, gzipped or not, or standard input (-), or messages in hexadecimal, alone or in a log.\n" +
			"It shows one line per message, and counts on standard error what it has left out.",
		Example: "  mapgw decode trace.pcap --ladder --number 447700900001\n" +
			"  mapgw decode trace.pcapng.gz --html > trace.html\n" +
			"  tcpdump -U -w - sctp | mapgw decode - --json\n" +
			"  mapgw decode trace.pcap --stats\n" +
			"  mapgw decode --as sri:result a30a890800010100000000f1\n" +
			"  mapgw decode --tree '01 00 0c 02 00 02 80 91'",
		Args: cobra.MinimumNArgs(1),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.json, "json", false, "print one JSON object per message")
	flags.BoolVar(&f.tree, "tree", false, "print every field of each message")
	flags.BoolVar(&f.ladder, "ladder", false, "draw a ladder per call")
	flags.BoolVar(&f.html, "html", false, "print the ladders as one HTML page, in which a click opens a message")
	flags.BoolVar(&f.stats, "stats", false, "count operations by peer, with errors and answer times, and calls by cause")
	flags.BoolVar(&f.meaning, "meaning", false, "with --json, add what the coded fields say, as --tree shows it")
	cmd.MarkFlagsMutuallyExclusive("json", "tree", "ladder", "html")
	cmd.MarkFlagsMutuallyExclusive("stats", "tree", "ladder", "html")
	flags.StringSliceVar(&f.numbers, "number", nil, "only messages about this `number` or global title; 4477* is a prefix")
	flags.StringSliceVar(&f.imsis, "imsi", nil, "only messages about this `IMSI`; 00101* is a prefix")
	flags.StringSliceVar(&f.operations, "operation", nil, "only this `operation` or ISUP message: sendRoutingInfo, SRI, InitialDP, 22, IAM")
	flags.StringSliceVar(&f.points, "point-code", nil, "only messages from or to this point `code`")
	flags.StringSliceVar(&f.aliases, "name", nil, "call a point code by a name: `CODE=NAME`")
	flags.StringVar(&f.variant, "variant", "", "itu, ansi, china or japan (default: worked out from the messages)")
	flags.BoolVar(&f.hex, "hex", false, "take the arguments as octets even if a file has that name")
	flags.StringVar(&f.layer, "layer", "", "the `protocol` of pasted octets: "+strings.Trim(fmt.Sprint(decode.Layers()), "[]")+" (default: worked out)")
	flags.StringVar(&f.as, "as", "", "read pasted octets as a bare value of this `name`: an operation (sri, sri:result), an error or an ASN.1 type")
	cmd.MarkFlagsMutuallyExclusive("layer", "as")
	flags.StringVar(&f.context, "context", "", "the `user` of dialogues that name no context: map, map1 to map4, cap, or cap2 to cap4 (default: worked out)")
	return cmd
}

func (f *decodeFlags) run(cmd *cobra.Command, args []string) error {
	o, err := f.options()
	if err != nil {
		return usageError{err}
	}
	name, text := args[0], strings.Join(args, " ")
	var in io.Reader
	if _, statErr := os.Stat(name); text != "-" && (f.hex || statErr != nil && decode.IsHex(text)) {
		name, in = "pasted octets", strings.NewReader(text)
	} else if len(args) > 1 {
		return usagef("decode reads one file, or pairs of hexadecimal digits")
	} else {
		var file io.ReadCloser
		if file, name, err = openCapture(cmd, name); err != nil {
			return err
		}
		defer file.Close()
		in = file
	}
	o.Title = filepath.Base(name)
	defer o.PaceCollector()()
	summary, err := decode.Run(cmd.Context(), in, cmd.OutOrStdout(), o)
	if summary.CutOff != nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "mapgw: warning: %s: %v\n", name, summary.CutOff)
	}
	if !summary.Pasted && (err == nil || summary.Frames > 0) {
		fmt.Fprintln(cmd.ErrOrStderr(), summary)
	}
	for _, doubt := range summary.Doubts {
		fmt.Fprintln(cmd.ErrOrStderr(), "mapgw: note:", dissect.Printable(doubt))
	}
	if summary.OtherLines > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "lines without octets: %d\n", summary.OtherLines)
	}
	if err == nil && summary.Pasted && summary.Faulty > 0 {
		err = errors.New("a message could not be read whole")
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

// openCapture opens a file, or for "-" standard input, which an interrupt ends as if it were closed.
func openCapture(cmd *cobra.Command, path string) (_ io.ReadCloser, name string, _ error) {
	if path != "-" {
		file, err := os.Open(path)
		return file, path, err
	}
	r, w := io.Pipe()
	stop := context.AfterFunc(cmd.Context(), func() { w.Close() })
	go func() {
		defer stop()
		_, err := io.Copy(w, cmd.InOrStdin())
		w.CloseWithError(err)
	}()
	return r, "standard input", nil
}

// optionalVariant reads a flag whose default is to work the variant out.
func optionalVariant(s string) (m3ua.Optional[mtp3.Variant], error) {
	if s == "" {
		return m3ua.Optional[mtp3.Variant]{}, nil
	}
	v, err := mtp3.ParseVariant(s)
	return m3ua.Some(v), err
}

func (f *decodeFlags) options() (o decode.Options, err error) {
	for format, chosen := range map[decode.Format]bool{decode.JSON: f.json, decode.Tree: f.tree, decode.Ladders: f.ladder, decode.HTML: f.html} {
		if chosen {
			o.Format = format
		}
	}
	if o.Meaning = f.meaning; f.stats {
		o.Format = map[bool]decode.Format{false: decode.Stats, true: decode.StatsJSON}[f.json]
	}
	if o.Context, err = dissect.ParseAssumed(f.context); err != nil {
		return o, fmt.Errorf("--context: %w", err)
	}
	if f.as != "" {
		if o.As, err = decode.ParseAs(f.as, o.Context); err != nil {
			return o, fmt.Errorf("--as: %w", err)
		}
	}
	if o.Variant, err = optionalVariant(f.variant); err != nil {
		return o, fmt.Errorf("--variant: %w", err)
	}
	if o.Layer = capture.Protocol(strings.ToLower(f.layer)); o.Layer != "" && !slices.Contains(decode.Layers(), o.Layer) {
		return o, fmt.Errorf("--layer: %q is not one of %v", f.layer, decode.Layers())
	}
	o.Names = ladder.Names{}
	return o, errors.Join(
		eachValue("number", f.numbers, o.Filter.AddNumber), eachValue("imsi", f.imsis, o.Filter.AddIMSI),
		eachValue("operation", f.operations, o.Filter.AddOperation), eachValue("point-code", f.points, o.Filter.AddPointCode),
		eachValue("name", f.aliases, func(s string) error { return o.Names.Add(s, o.Variant) }),
	)
}

// eachValue passes on the values of a flag that may repeat.
func eachValue(flag string, values []string, add func(string) error) error {
	for _, v := range values {
		if err := add(v); err != nil {
			return fmt.Errorf("--%s: %w", flag, err)
		}
	}
	return nil
}

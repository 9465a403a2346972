package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/m3ua"
	"github.com/mapgw/mapgw/m3ua/mtp3"
)

// pcapFlag is the flag --pcap.
type pcapFlag struct{ path string }

func (f *pcapFlag) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "pcap", "", "write the messages to this `file`, for Wireshark")
}

// writing runs work with the capture's writer, which is nil if none was asked for.
func (f *pcapFlag) writing(work func(*capture.Writer) error) error {
	if f.path == "" {
		return work(nil)
	}
	file, err := createPrivate(f.path)
	if err != nil {
		return usagef("--pcap: %w", err)
	}
	w, err := capture.NewWriter(file)
	if err == nil {
		err = work(w)
		err = errors.Join(err, w.Err())
	}
	return errors.Join(err, file.Close())
}

// tapInto has a gateway's traffic written to w, which may be nil.
func tapInto(w *capture.Writer, hooks *gateway.Hooks) {
	if w != nil {
		// The writer keeps its error.
		hooks.AddTaps(func(pc mtp3.PointCode) func(m3ua.Packet) { return w.Tap(pc) }, func(m capture.Message) { _ = w.WriteGSUP(m) })
	}
}

package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/capture"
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

// tapsOf returns what gives each node of a gateway its tap into w, which may be nil.
func tapsOf(w *capture.Writer) func(mtp3.PointCode) func(m3ua.Packet) {
	if w == nil {
		return nil
	}
	return func(pc mtp3.PointCode) func(m3ua.Packet) { return w.Tap(pc) }
}

// createPrivate makes or empties a file that only its owner can read.
func createPrivate(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		_ = file.Chmod(0o600) // another user's file keeps its mode
	}
	return file, nil
}

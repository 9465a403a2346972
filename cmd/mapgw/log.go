package main

import (
	"log/slog"

	"github.com/spf13/cobra"
)

// logLevel is the flag --log-level.
type logLevel struct{ slog.Level }

func (l *logLevel) Set(s string) error { return l.UnmarshalText([]byte(s)) }
func (l *logLevel) Type() string       { return "level" }

// logFlag adds the flags of the log to cmd, and returns what makes its logger once they are read.
func logFlag(cmd *cobra.Command, level slog.Level) func() *slog.Logger {
	flag := &logLevel{level}
	cmd.Flags().Var(flag, "log-level", "what to log on standard error: debug, info, warn or error")
	asJSON := cmd.Flags().Bool("log-json", false, "log in JSON lines")
	numbers := cmd.Flags().Bool("log-numbers", false, "log numbers and IMSIs whole, and not masked")
	return func() *slog.Logger {
		o := &slog.HandlerOptions{Level: flag.Level, ReplaceAttr: maskAttr}
		if *numbers {
			o.ReplaceAttr = nil
		}
		if *asJSON {
			return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), o))
		}
		return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), o))
	}
}

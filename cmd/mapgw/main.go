// Command mapgw is an SS7/SIGTRAN gateway, and the tools to test one.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// The exit statuses.
const (
	exitDone   = 0
	exitFailed = 1
	exitUsage  = 2
)

// usageError is wrong usage or configuration, as opposed to work that failed.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal winds down; a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Whatever cobra refuses before a command starts is wrong usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	fmt.Fprint(stderr, "mapgw: ")
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(stderr, dissect.Printable(strings.ReplaceAll(line, "\t", "  "))) // it may quote a peer or a file
	}
	if !started {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
	}
	if !started || errors.As(err, new(usageError)) {
		return exitUsage
	}
	return exitFailed
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "mapgw",
		Short:         "An SS7/SIGTRAN gateway: GMSC, HLR and MSC/VLR over MAP and ISUP",
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		demoCommand(), labCommand(), serveCommand(), checkCommand(), statusCommand(), circuitCommand(), subscriberCommand(),
		smsCommand(), ussdCommand(),
		sendCommand(), callCommand(), decodeCommand(), replayCommand(), testCommand(), loadCommand(), versionCommand(),
	)
	return root
}

// needingVerb makes it wrong usage to give cmd no subcommand, or an unknown one.
func needingVerb(cmd *cobra.Command) *cobra.Command {
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return usagef("a verb is missing; '%s --help' shows them", cmd.CommandPath())
	}
	return cmd
}

package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by "make dist". Otherwise Go knows it.
var version string

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) {
			built := "(unknown)"
			if info, ok := debug.ReadBuildInfo(); ok {
				built = info.Main.Version
			}
			fmt.Fprintf(cmd.OutOrStdout(), "mapgw %s %s/%s %s\n", cmp.Or(version, built), runtime.GOOS, runtime.GOARCH, runtime.Version())
		},
	}
}

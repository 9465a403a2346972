package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

func (f *subscriberFlags) encryptCommand() *cobra.Command {
	return &cobra.Command{
		Use: "encrypt NEW-KEY-FILE", Short: "Encrypt the subscribers' keys in a store, or change its key", Args: cobra.ExactArgs(1),
		Long: "It writes a new key into the file, unless that exists. For a store that is encrypted already, --key-file has the present key.\n" +
			"Stop the store's HLRs first, and start them with the new key-file.",
		Example: "  mapgw subscriber encrypt hlr.key --store hlr.db\n  mapgw subscriber encrypt new.key --key-file hlr.key --store hlr.db",
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == "" {
				return usagef("name the file for the new key")
			}
			return f.encrypt(cmd, args[0], "the store is encrypted with the key in "+args[0]+"; keep a copy of it, since nothing else opens the store")
		},
	}
}

func (f *subscriberFlags) decryptCommand() *cobra.Command {
	return &cobra.Command{
		Use: "decrypt", Short: "Turn a store's encryption off", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.encrypt(cmd, "", "the store is not encrypted") },
	}
}

func (f *subscriberFlags) encrypt(cmd *cobra.Command, newKeyFile, done string) error {
	if f.store == "" {
		return usagef("%s needs --store", cmd.Name())
	}
	if _, err := os.Stat(f.store); err != nil && isPath(f.store) && newKeyFile == "" {
		return fmt.Errorf("--store: %w", err)
	}
	if err := subscriber.Encrypt(cmd.Context(), f.store, f.keyFile, newKeyFile); err != nil {
		return err
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), done)
	return err
}

// Command asn1gen compiles MAP's ASN.1 modules into package gsmmap.
//
//	asn1gen ASN1_DIR OUTPUT_DIR
//
// ASN1_DIR holds the modules of TS 29.002 and of GSM 09.02, each in its folder.
package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/mapgw/mapgw/internal/compiler/asn1syntax"
	"github.com/mapgw/mapgw/internal/compiler/mapgen"
)

const (
	currentFolder = "3gpp-29.002-v17.2.0/"
	oldFolder     = "gsm-09.02-v4.19.1/"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: asn1gen ASN1_DIR OUTPUT_DIR")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "asn1gen:", err)
		os.Exit(1)
	}
}

func run(in, out string) error {
	current, err := asn1syntax.Read(os.DirFS(in), currentFolder+"*.asn1")
	if err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	old, err := asn1syntax.Read(os.DirFS(in), oldFolder+"M*.asn")
	if err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	files, err := mapgen.Generate(current, old)
	if err != nil {
		return err
	}
	stale, err := filepath.Glob(filepath.Join(out, "gen_*.go"))
	if err != nil {
		return err
	}
	for _, path := range stale {
		if files[filepath.Base(path)] == nil {
			if err := os.Remove(path); err != nil {
				return err
			}
		}
	}
	for name, source := range files {
		if err := os.WriteFile(filepath.Join(out, name), source, 0o644); err != nil {
			return err
		}
	}
	return nil
}

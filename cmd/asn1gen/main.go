// Command asn1gen compiles the ASN.1 modules of MAP and CAP into packages gsmmap and cap.
//
//	asn1gen ASN1_DIR PROJECT_DIR
//
// ASN1_DIR holds the modules of TS 29.002, GSM 09.02, TS 29.078 and X.880, each in its folder.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/mapgw/mapgw/internal/compiler/asn1syntax"
	"github.com/mapgw/mapgw/internal/compiler/gogen"
)

const (
	mapModules    = "3gpp-29.002-v17.2.0/*.asn1"
	oldMAPModules = "gsm-09.02-v4.19.1/M*.asn"
	capFolder     = "3gpp-29.078-v16.0.0/"
)

// capModules leaves out GPRS, and the contracts: package cap has those as a table, with the earlier phases'.
var capModules = []string{
	capFolder + "CAP-classes.asn", capFolder + "CAP-datatypes.asn", capFolder + "CAP-error*.asn", capFolder + "CAP-operationcodes.asn",
	capFolder + "CAP-gsmS*-ops-args.asn", capFolder + "CAP-SMS-ops-args.asn", capFolder + "CAP-U-ABORT-Data.asn", capFolder + "CS*.asn",
	"itu-t-x.880-1994/*Information-Objects.asn1", mapModules,
}

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: asn1gen ASN1_DIR PROJECT_DIR")
		os.Exit(2)
	}
	if err := run(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "asn1gen:", err)
		os.Exit(1)
	}
}

func run(in, out string) error {
	var specs gogen.Specs
	var errs [3]error
	dir := os.DirFS(in)
	specs.MAP, errs[0] = asn1syntax.Read(dir, mapModules)
	specs.OldMAP, errs[1] = asn1syntax.Read(dir, oldMAPModules)
	specs.CAP, errs[2] = asn1syntax.ReadWith(gogen.EarlierPhases, dir, capModules...)
	if err := errors.Join(errs[:]...); err != nil {
		return fmt.Errorf("%s: %w", in, err)
	}
	files, err := gogen.Generate(specs)
	if err != nil {
		return err
	}
	for _, folder := range []string{"map", "cap"} {
		stale, _ := filepath.Glob(filepath.Join(out, folder, "gen_*.go"))
		for _, path := range stale {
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

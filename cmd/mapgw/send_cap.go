package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mapgw/mapgw/cap"
	"github.com/mapgw/mapgw/internal/tool/probe"
	"github.com/mapgw/mapgw/internal/trace/dissect"
)

// runCAP is run for an operation of CAP, for which --version is the phase.
func (f *sendFlags) runCAP(cmd *cobra.Command, op cap.Opcode, args []string) error {
	if f.template != "" {
		return f.printTemplate(cmd.OutOrStdout(), op.String(), args, probe.CAPTemplate(op, f.template == "all"))
	}
	o := &probe.CAPOperation{Op: op, Timeout: f.timeout, Context: op.Context().In(cmp.Or(cap.Phase(f.version), op.Context().Phase()))}
	if err := f.completeCAP(cmd, o, args[1:]); err != nil {
		return usageError{err}
	}
	return f.send(cmd, &o.Link, o.Send)
}

func (f *sendFlags) completeCAP(cmd *cobra.Command, o *probe.CAPOperation, args []string) error {
	if o.Context.Name() == nil || !o.Context.Has(o.Op) {
		return fmt.Errorf("--version: CAMEL phase %d has no %v", f.version, o.Op)
	}
	if f.open != "" {
		return errors.New("--open: CAP has no MAP-OPEN")
	}
	text, flags, err := argumentOf(cmd, args)
	if err != nil {
		return err
	}
	if o.Link, f.ends.PeerPointCode, err = f.config(); err != nil {
		return err
	}
	if o.Route, err = f.ends.CAPRoute(o.Op); err != nil {
		return err
	}
	if o.Argument, err = probe.CAPArgument(o.Op, text, flags, o.Route); err != nil {
		return err
	}
	o.Answers = map[cap.Opcode]cap.Value{}
	for _, answer := range f.answers {
		name, text, _ := strings.Cut(answer, "=")
		op, ok := dissect.CAPOpcodeNamed(name)
		if o.Answers[op] = o.Context.NewResult(op); !ok || o.Answers[op] == nil {
			return fmt.Errorf("--answer: %q is no operation of CAP that has a result", name)
		}
		if err := probe.ParseValue(o.Answers[op], []byte(text)); err != nil {
			return fmt.Errorf("--answer: %w", err)
		}
	}
	return nil
}

package config

import (
	"fmt"
	"reflect"

	"github.com/mapgw/mapgw/gateway/eir"
	"github.com/mapgw/mapgw/gateway/internal/screen"
)

// CheckReload returns an error if next differs from f in anything that a running gateway cannot take over.
func (f *File) CheckReload(next *File) error {
	if len(next.Nodes) != len(f.Nodes) || next.CallRecords != f.CallRecords || next.DrainTime != f.DrainTime || !reflect.DeepEqual(next.Admin, f.Admin) {
		return fmt.Errorf("%s: the list of nodes or a key beside it has changed, which needs a restart", next.Source())
	}
	for i := range next.Nodes {
		was, is := reflect.ValueOf(f.Nodes[i].fixed()), reflect.ValueOf(next.Nodes[i].fixed())
		for field := range was.Type().Fields() {
			if !reflect.DeepEqual(was.FieldByIndex(field.Index).Interface(), is.FieldByIndex(field.Index).Interface()) {
				return next.source.At(fmt.Errorf("a change to %s needs a restart", field.Tag.Get("yaml")), &next.Nodes[i])
			}
		}
	}
	return nil
}

// fixed returns the node without what can be reloaded.
func (n Node) fixed() Node {
	n.Routes, n.SCCP.Rules, n.Screening = nil, nil, screen.Config{}
	if n.M3UA != nil {
		n.M3UA = new(*n.M3UA)
		n.M3UA.Routes = nil
	}
	if n.EIR != nil {
		n.EIR = &eir.Config{}
	}
	if n.STP != nil {
		n.STP = new(*n.STP)
		n.STP.Keys, n.STP.Peers = nil, nil
	}
	return n
}

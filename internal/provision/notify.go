package provision

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mapgw/mapgw/gateway/subscriber"
)

// conditions gives the forwardings by the names of their columns.
var conditions = map[string]subscriber.Condition{"cfu": subscriber.CFU, "cfb": subscriber.CFB, "cfnry": subscriber.CFNRy, "cfnrc": subscriber.CFNRc}

// notifyColumn lists which of the named forwardings for all services have an option.
func notifyColumn(name, usage string, option func(*subscriber.Forwarding) *bool, names ...string) Column {
	return Column{
		Name: name, Usage: usage,
		get: func(r *subscriber.Record) string {
			return join(slices.DeleteFunc(slices.Clone(names), func(name string) bool {
				f := setting(r, conditions[name])
				return f == nil || !*option(f)
			}))
		},
		set: func(r *subscriber.Record, s string) error {
			wanted := split[string](strings.ToLower(s))
			for _, name := range wanted {
				if !slices.Contains(names, name) {
					return fmt.Errorf("%q is not one of: %s", name, strings.Join(names, ", "))
				}
				// The option is the operator's, and can wait for the subscriber to register a number.
				if setting(r, conditions[name]) == nil {
					r.Forwarding = append(r.Forwarding, subscriber.Forwarding{Condition: conditions[name]})
				}
			}
			for _, name := range names {
				if f := setting(r, conditions[name]); f != nil {
					*option(f) = slices.Contains(wanted, name)
				}
			}
			r.Forwarding = slices.DeleteFunc(r.Forwarding, func(f subscriber.Forwarding) bool {
				return reflect.DeepEqual(f, subscriber.Forwarding{Condition: f.Condition})
			})
			return nil
		},
	}
}

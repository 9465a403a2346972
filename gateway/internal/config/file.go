// Package config is the YAML configuration: its keys, its checks, and what it
// means to each layer. docs/configuration.md describes it, and users store it,
// so a key once released stays.
package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/base/yamlfile"
	gsmmap "github.com/mapgw/mapgw/map"
)

// File is a whole configuration: the nodes of one process.
type File struct {
	Nodes []Node `yaml:"nodes" required:"true"`
	// CallRecords is the file that gets a line of JSON for each call.
	CallRecords string `yaml:"call-records"`
	// DrainTime is how long calls may go on after SIGTERM. The default is 30 s.
	DrainTime time.Duration `yaml:"drain-time"`

	// Admin, if set, turns on the HTTP API, the metrics and the console.
	Admin *Admin `yaml:"admin"`

	source *yamlfile.File
}

// Parse reads and checks a configuration. name is the file's path, for errors
// and for the paths that it holds. An error is a *yamlfile.Error.
func Parse(name string, data []byte) (*File, error) {
	f := &File{source: yamlfile.New(name)}
	teach(f.source)
	if err := f.source.Decode(data, f); err != nil {
		return nil, err
	}
	if a := f.Admin; a != nil {
		a.TokenFile, a.TLSCert, a.TLSKey = f.Path(a.TokenFile), f.Path(a.TLSCert), f.Path(a.TLSKey)
	}
	return f, f.Check()
}

// Source returns the path that the file was read from.
func (f *File) Source() string { return f.source.Name }

func teach(source *yamlfile.File) {
	unspaced := strings.NewReplacer(" ", "").Replace
	yamlfile.Teach(source, func(s string) (gsmmap.Address, error) { return gsmmap.ParseAddress(unspaced(s)) })
	yamlfile.Teach(source, func(s string) (gsmmap.IMSI, error) { return gsmmap.ParseIMSI(unspaced(s)) })
	yamlfile.Teach(source, func(s string) (gsmmap.IMEI, error) { return gsmmap.ParseIMEI(unspaced(s)) })
	yamlfile.Teach(source, func(s string) (gsmmap.Opcode, error) {
		if op, ok := gsmmap.OpcodeNamed(s); ok {
			return op, nil
		}
		return 0, fmt.Errorf("%q is not a MAP operation, such as sendRoutingInfo", s)
	})
	teachM3UA(source)
	teachSCCP(source)
	teachISUP(source)
}

// Path returns a path that the file gave, as seen from the working directory. A URL stays as it is.
func (f *File) Path(path string) string {
	if path == "" || filepath.IsAbs(path) || path == subscriber.Memory || strings.Contains(path, "://") {
		return path
	}
	return filepath.Join(filepath.Dir(f.source.Name), path)
}

// Node returns the node with a name, or nil.
func (f *File) Node(name string) *Node {
	for i := range f.Nodes {
		if f.Nodes[i].Name == name {
			return &f.Nodes[i]
		}
	}
	return nil
}

// fault is an error, with pointers to the values that it is about, the most exact first.
type fault struct {
	error
	at []any
}

func faultAt(pointer any, err error) error {
	if err == nil {
		return nil
	}
	var inner fault
	if errors.As(err, &inner) {
		return fault{inner.error, append(inner.at, pointer)}
	}
	return fault{err, []any{pointer}}
}

func faultf(pointer any, format string, args ...any) error {
	return faultAt(pointer, fmt.Errorf(format, args...))
}

// Check returns the first fault that shows only between values, without touching the network.
func (f *File) Check() error {
	var found fault
	for i := range f.Nodes {
		n := &f.Nodes[i]
		err := n.check()
		if err == nil && f.Node(n.Name) != n {
			err = faultf(&n.Name, "another node is named %q too", n.Name)
		}
		if errors.As(faultAt(n, err), &found) {
			return f.source.At(found.error, found.at...)
		}
	}
	return nil
}

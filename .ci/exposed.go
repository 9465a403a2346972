//go:build ignore

// Exposed prints the types of internal packages that a user can reach from the
// public ones, through aliases, fields and signatures. Run it in a module's root.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
)

const module = "github.com/mapgw/mapgw"

// reached holds the module's named types that have been met, as folder.Name.
type reached map[string]bool

func (r reached) visit(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		r.visitNamed(t)
	case *types.Map:
		r.visit(t.Key())
		r.visit(t.Elem())
	case interface{ Elem() types.Type }:
		r.visit(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() || field.Embedded() {
				r.visit(field.Type())
			}
		}
	case *types.Interface:
		for method := range t.Methods() {
			r.visitIfExported(method)
		}
	case *types.Signature:
		for _, v := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			r.visit(v.Type())
		}
	}
}

func (r reached) visitNamed(t *types.Named) {
	for argument := range t.TypeArgs().Types() {
		r.visit(argument)
	}
	if t.Obj().Pkg() == nil {
		return
	}
	folder, ours := strings.CutPrefix(t.Obj().Pkg().Path(), module+"/")
	name := folder + "." + t.Obj().Name()
	if !ours || r[name] {
		return
	}
	r[name] = true
	r.visit(t.Origin().Underlying())
	for method := range t.Origin().Methods() {
		r.visitIfExported(method)
	}
}

func (r reached) visitIfExported(o types.Object) {
	if o.Exported() {
		r.visit(o.Type())
	}
}

func main() {
	list, err := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./...").Output()
	if err != nil {
		log.Fatal(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(list)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	r := reached{}
	for path, file := range exports {
		if !strings.HasPrefix(path, module) || strings.Contains(path, "/internal/") || file == "" {
			continue
		}
		p, err := packages.Import(path)
		if err != nil {
			log.Fatal(err)
		}
		for _, name := range p.Scope().Names() {
			r.visitIfExported(p.Scope().Lookup(name))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r)) {
		if strings.Contains("/"+name, "/internal/") {
			fmt.Println(name)
		}
	}
}

// Command gonames prints the exported names of the engine's public packages, with their types.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"strings"
)

func main() {
	packages := importer.ForCompiler(token.NewFileSet(), "gc", exportData)
	for _, path := range os.Args[1:] {
		pkg, err := packages.Import(path)
		if err != nil {
			log.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				printObject(pkg.Name()+"."+name, object)
			}
		}
	}
}

// exportData opens what the compiler recorded of a package's types.
func exportData(path string) (io.ReadCloser, error) {
	file, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", path).Output()
	if err != nil {
		return nil, err
	}
	return os.Open(strings.TrimSpace(string(file)))
}

func printType(name string, t types.Type) {
	fmt.Println(name, types.TypeString(t, (*types.Package).Name))
}

func printObject(name string, object types.Object) {
	if _, isType := object.(*types.TypeName); !isType {
		printType(name, object.Type())
		return
	}
	fmt.Println(name, "type")
	if s, ok := object.Type().Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			if field.Exported() {
				printType(name+"."+field.Name(), field.Type())
			}
		}
	}
	receiver := object.Type()
	if !types.IsInterface(receiver) {
		receiver = types.NewPointer(receiver)
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			printType(name+"."+method.Obj().Name(), method.Type())
		}
	}
}

// Command engine builds the shared library for every package and platform. It needs no shell.
// Run it from the root of the sources:
//
//	go run ./build/engine library OUTPUT [go build flags]
//	go run ./build/engine licenses OUTPUT
//	go run ./build/engine stage FOLDER
//
// ATLASLEARN_TARGET=os/arch, with a cross-compiler in CC, builds for another platform.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "atlaslearn:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) < 2 {
		return errors.New("pass library, licenses or stage, and a path")
	}
	path, err := filepath.Abs(args[1])
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err != nil {
		return err
	}
	switch args[0] {
	case "library":
		return buildLibrary(path, args[2:])
	case "licenses":
		return writeLicenses(path)
	case "stage":
		return stage(path)
	}
	return fmt.Errorf("%q is not library, licenses or stage", args[0])
}

// goCommand returns a run of the go tool for the target.
func goCommand(args ...string) *exec.Cmd {
	command := exec.Command("go", args...)
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=1"), os.Stderr
	if system, arch, ok := strings.Cut(os.Getenv("ATLASLEARN_TARGET"), "/"); ok {
		command.Env = append(command.Env, "GOOS="+system, "GOARCH="+arch)
	}
	return command
}

// moduleFlag makes staged sources use the dependencies that they bring, whatever the user's GOFLAGS say.
func moduleFlag() string {
	if _, err := os.Stat("vendor"); err == nil {
		return "-mod=vendor"
	}
	return "-mod=readonly"
}

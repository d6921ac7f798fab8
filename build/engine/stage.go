package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

var sources = []string{"LICENSE", "go.mod", "go.sum", "atlas", "capi", "include", "internal", "learn", "manifolds", "build/engine", "build/exports.map"}

// stage copies what the library is built from, with its dependencies, so that a source package builds alone and offline.
func stage(folder string) error {
	copyFile := func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "testdata":
			return fs.SkipDir
		case entry.IsDir() || strings.HasSuffix(path, "_test.go") || entry.Name() == "faults.go":
			return nil
		}
		target := filepath.Join(folder, path)
		if filepath.ToSlash(path) == linkedHeader {
			path = publicHeader
		}
		data, err := os.ReadFile(path)
		if err == nil {
			err = os.MkdirAll(filepath.Dir(target), 0o777)
		}
		if err != nil {
			return err
		}
		return os.WriteFile(target, data, 0o666)
	}
	for _, source := range sources {
		if err := filepath.WalkDir(source, copyFile); err != nil {
			return err
		}
	}
	return goCommand("-C", folder, "mod", "vendor").Run()
}

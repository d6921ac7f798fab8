package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// linkerFlags name the library as programs will ask for it. On Linux they also hide all but the C interface,
// since there the symbols of two Go libraries in one process would clash.
func linkerFlags(system, root string) string {
	switch system {
	case "windows":
		return "-static-libgcc"
	case "darwin":
		return "-Wl,-install_name,@rpath/libatlaslearn.0.dylib -Wl,-headerpad_max_install_names"
	}
	// The linker runs in a folder of its own, so it needs the script's full path.
	return `-Wl,-soname,libatlaslearn.so.0 -Wl,-z,nodelete "-Wl,--version-script=` + filepath.Join(root, "build", "exports.map") + `"`
}

func buildLibrary(output string, flags []string) error {
	root, err := os.Getwd()
	if err != nil {
		return err
	}
	system, err := goCommand("env", "GOOS").Output()
	if err != nil {
		return err
	}
	if header, _ := os.ReadFile(linkedHeader); !bytes.Contains(header, []byte("ATL_VERSION")) {
		overlay := output + ".overlay.json"
		if err := writeOverlay(overlay); err != nil {
			return err
		}
		defer func() { _ = os.Remove(overlay) }()
		flags = append(flags, "-overlay", overlay)
	}
	linker := "-w -extldflags '" + linkerFlags(strings.TrimSpace(string(system)), root) + "'"
	args := []string{"build", moduleFlag(), "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags", linker, "-o", output}
	if err := goCommand(slices.Concat(args, flags, []string{"./capi"})...).Run(); err != nil {
		return fmt.Errorf("the engine did not build, which takes Go 1.24 or later and a C compiler (on Windows, MinGW-w64's gcc): %w", err)
	}
	// cgo writes a header of its own, which is not the interface.
	if err := os.Remove(strings.TrimSuffix(output, filepath.Ext(output)) + ".h"); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}

// linkedHeader is a link to publicHeader, but git on Windows checks a link out as a file that holds its target's name.
const linkedHeader, publicHeader = "capi/atlaslearn.h", "include/atlaslearn.h"

func writeOverlay(path string) error {
	text, err := json.Marshal(map[string]any{"Replace": map[string]string{linkedHeader: publicHeader}})
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}

// writeLicenses gathers those of everything that is linked into the library.
func writeLicenses(output string) error {
	listing, err := goCommand("list", moduleFlag(), "-buildvcs=false", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", "./capi").Output()
	if err != nil {
		return err
	}
	text, err := os.ReadFile("LICENSE")
	if err != nil {
		return err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(listing)))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		if folder == "" {
			folder = filepath.Join("vendor", module)
		}
		license, err := os.ReadFile(filepath.Join(folder, "LICENSE"))
		if err != nil {
			return err
		}
		text = fmt.Appendf(text, "\n==== %s ====\n\n%s", module, license)
	}
	text = append(text, "\nThe Go runtime and standard library are under the Go project's BSD licence, at https://go.dev/LICENSE.\n"...)
	return os.WriteFile(output, text, 0o666)
}

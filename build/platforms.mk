# The other platforms, from x86-64 Debian. As root, each target installs what it needs.
#
#   make test-arm64     Linux on arm64: the kernels' tests and the C tests, under qemu
#   make test-windows   the DLL, and the C tests under Wine
#   make test-macos     compile and link for both processors; nothing is run

.PHONY: env-arm64 env-windows test-arm64 test-windows test-macos portable-results

env-arm64:
	build/apt.sh qemu-user-static gcc-aarch64-linux-gnu libc6-dev-arm64-cross

env-windows:
	build/apt.sh gcc-mingw-w64-x86-64-posix wine wine64

ci-setup: env-arm64 env-windows env-macos

# The first model is learned and saved here. The field comes before the atlases that follow it.
PORTABLE := build/out/portable
MODELS := $(PORTABLE)/fresh.arrow tests/models/v1/field.arrow \
	$(filter-out %/field.arrow %/timed.arrow,$(wildcard tests/models/*/*.arrow)) tests/models/v2/timed.arrow
R_PLATFORM := -Ibindings/r/src bindings/r/src/unix.c bindings/r/src/windows.c
R_HEADERS = $(if $(shell command -v R),$(shell R CMD config --cppflags))

portable-results: library
	mkdir -p $(PORTABLE)
	ln -sf ../$(LIBRARY) $(PORTABLE)/$(SONAME)
	$(CC) -std=c99 $(STRICT) -Iinclude -o $(PORTABLE)/record tests/c/portable.c $(PORTABLE)/$(SONAME) -Wl,-rpath,$(abspath $(PORTABLE)) -lm
	$(PORTABLE)/record record $(PORTABLE)/results $(MODELS)

# $(call c_programs,compiler,library,folder,suffix)
define c_programs
	$(1) -std=c99 $(STRICT) -Iinclude -o $(3)/c-example$(4) examples/c/trajectory.c $(2) -lm
	$(1) -std=c99 $(STRICT) -Iinclude -o $(3)/c-test$(4) tests/c/interface.c $(2) -lm -pthread
	$(1) -std=c99 $(STRICT) -Iinclude -o $(3)/portable$(4) tests/c/portable.c $(2) -lm
	$(1) -std=gnu99 $(STRICT) -Iinclude -o $(3)/host$(4) tests/c/host.c $(R_PLATFORM)
endef

# $(call c_runs,runner,library,folder,suffix)
define c_runs
	cd $(3) && $(1) ./c-example$(4) && $(1) ./c-test$(4) && $(1) ./host$(4) ./$(notdir $(2))
	$(1) $(3)/portable$(4) check $(PORTABLE)/results $(MODELS)
endef

# $(call r_glue,compiler) compiles the rest of R's C code, against this machine's headers of R.
r_glue = $(if $(R_HEADERS),for file in bindings/r/src/*.c; do \
	$(1) -std=gnu99 $(STRICT) -c -o $(2)/glue.o -Iinclude $(R_HEADERS) $$file || exit; done,@echo "left out: R's C code, for want of R")

ARM := $(OUT)/arm64
QEMU := qemu-aarch64-static -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$(ARM)

test-arm64: env-arm64 portable-results
	ATLASLEARN_TARGET=linux/arm64 CC=aarch64-linux-gnu-gcc build/library.sh $(ARM)/$(SONAME)
	GOARCH=arm64 go vet ./internal/simd
	GOARCH=arm64 go test -count=1 -trimpath -exec qemu-aarch64-static ./internal/simd ./internal/dense
	$(call c_programs,aarch64-linux-gnu-gcc,$(ARM)/$(SONAME),$(ARM))
	$(call c_runs,$(QEMU),$(SONAME),$(ARM))

WINDOWS := $(OUT)/windows
MINGW := x86_64-w64-mingw32-gcc
WINE_SETTINGS := WINEPREFIX=$(WINDOWS)/prefix WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml=
RANDOM_DLL := $(WINDOWS)/prefix/drive_c/windows/system32/bcryptprimitives.dll

$(RANDOM_DLL): | env-windows
	mkdir -p $(WINDOWS)
	$(WINE_SETTINGS) wine wineboot --init
	test -f $@ || $(MINGW) $(STRICT) -shared -o $@ tests/c/wine_random.c -ladvapi32

test-windows: env-windows portable-results $(RANDOM_DLL)
	ATLASLEARN_TARGET=windows/amd64 CC=$(MINGW) build/library.sh $(WINDOWS)/atlaslearn.dll
	$(call c_programs,$(MINGW) -static,$(WINDOWS)/atlaslearn.dll,$(WINDOWS),.exe)
	$(call r_glue,$(MINGW),$(WINDOWS))
	$(call c_runs,$(WINE_SETTINGS) wine,atlaslearn.dll,$(WINDOWS),.exe)
	$(WINE_SETTINGS) wineserver --wait

# Go's runtime names two libraries of the SDK, and calls neither here. Empty ones let the link go through.
STUBS := $(OUT)/macos-stubs
.PRECIOUS: $(STUBS)/%.tbd
$(STUBS)/%.tbd:
	mkdir -p $(@D)
	printf -- '--- !tapi-tbd\ntbd-version: 4\ntargets: [ x86_64-macos, arm64-macos ]\ninstall-name: /stub/$(notdir $*)\n...\n' > $@

# Zig's compiler brings the open part of Apple's headers, and a linker for its format.
test-macos: test-macos-arm64 test-macos-amd64

test-macos-%: ZIG = $(VENV)/bin/python -m ziglang cc -target $(if $(filter arm64,$*),aarch64,x86_64)-macos.12.0
test-macos-%: env-macos $(OUT)/go.mod $(STUBS)/libresolv.tbd $(STUBS)/CoreFoundation.framework/CoreFoundation.tbd
	ATLASLEARN_TARGET=darwin/$* CC="$(ZIG)" CGO_LDFLAGS="-L$(STUBS) -F$(STUBS)" build/library.sh $(OUT)/macos-$*/libatlaslearn.dylib
	$(call c_programs,$(ZIG),$(OUT)/macos-$*/libatlaslearn.dylib,$(OUT)/macos-$*)
	$(call r_glue,$(ZIG),$(OUT)/macos-$*)

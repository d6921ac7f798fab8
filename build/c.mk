# Installing the C library, and its tests, which build against installed files.

STRICT := -Wall -Wextra -Werror -pedantic
STAGED := $(OUT)/prefix

# $(call install_c,folder,prefix)
define install_c
	install -d "$(1)/lib/pkgconfig" "$(1)/include"
	install -m 644 include/atlaslearn.h "$(1)/include"
	install -m 755 $(OUT)/$(LIBRARY) "$(1)/lib/$(VERSIONED)"
	ln -sf $(VERSIONED) "$(1)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(1)/lib/$(LIBRARY)"
	sed 's|@PREFIX@|$(2)|; s|@VERSION@|$(VERSION)|' build/atlaslearn.pc.in > "$(1)/lib/pkgconfig/atlaslearn.pc"
endef

install: library
	$(call install_c,$(DESTDIR)$(abspath $(PREFIX)),$(abspath $(PREFIX)))

STAGED_FLAGS = -Wl,-rpath,$(STAGED)/lib -lm $(if $(shell command -v pkg-config), \
	$$(PKG_CONFIG_PATH=$(STAGED)/lib/pkgconfig pkg-config --cflags --libs atlaslearn), \
	-I$(STAGED)/include -L$(STAGED)/lib -latlaslearn)

test-c: library
	$(call install_c,$(STAGED),$(STAGED))
	$(if $(shell command -v $(CXX)),$(CXX) $(STRICT) -fsyntax-only -x c++ $(STAGED)/include/atlaslearn.h,@echo "left out: the header as C++, for want of $(CXX)")
	$(CC) -std=c99 $(STRICT) -o $(OUT)/c-example examples/c/trajectory.c $(STAGED_FLAGS)
	$(CC) -std=c99 $(STRICT) -pthread -o $(OUT)/c-test tests/c/interface.c $(STAGED_FLAGS)
	cd $(OUT) && ./c-example && ./c-test

ASAN_FLAGS = -std=c99 $(STRICT) -g -fsanitize=address -pthread -Iinclude $(OUT)/asan/$(SONAME) -Wl,-rpath,$(OUT)/asan -lm

test-asan:
	build/library.sh $(OUT)/asan/$(SONAME) -asan
	$(CC) -o $(OUT)/asan/c-example examples/c/trajectory.c $(ASAN_FLAGS)
	$(CC) -o $(OUT)/asan/c-test tests/c/interface.c $(ASAN_FLAGS)
	cd $(OUT)/asan && ./c-example && ./c-test

OUT := build/out

.PHONY: library
library:
	build/library.sh $(OUT)/libatlaslearn.so

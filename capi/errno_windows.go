package main

// #include <errno.h>
import "C"

import (
	"errors"
	"io/fs"
	"syscall"
)

// errnos holds the codes of Windows that errors.Is does not class.
var errnos = map[syscall.Errno]int32{
	19:  C.EROFS,        // ERROR_WRITE_PROTECT
	32:  C.EACCES,       // ERROR_SHARING_VIOLATION
	39:  C.ENOSPC,       // ERROR_HANDLE_DISK_FULL
	112: C.ENOSPC,       // ERROR_DISK_FULL
	123: C.EINVAL,       // ERROR_INVALID_NAME
	206: C.ENAMETOOLONG, // ERROR_FILENAME_EXCED_RANGE
	267: C.ENOTDIR,      // ERROR_DIRECTORY

	syscall.EISDIR: C.EISDIR,
}

// errnoOf returns C's errno for a code of Windows, or 0 if there is none; the message then says it.
func errnoOf(code syscall.Errno) int32 {
	switch {
	case errors.Is(code, fs.ErrNotExist):
		return C.ENOENT
	case errors.Is(code, fs.ErrPermission):
		return C.EACCES
	case errors.Is(code, fs.ErrExist):
		return C.EEXIST
	}
	return errnos[code]
}

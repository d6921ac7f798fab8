//go:build !windows

package main

import "syscall"

func errnoOf(code syscall.Errno) int32 { return int32(code) }

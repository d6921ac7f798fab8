package simd

import (
	"os"
	"slices"
)

const (
	levelGo = iota
	levelAVX2
	levelAVX512
)

var (
	levelNames = []string{"go", "avx2", "avx512"}
	level      = cappedLevel(os.Getenv("ATLASLEARN_SIMD"))
)

// Level names the instruction set in use: "go", "avx2" or "avx512".
func Level() string { return levelNames[level] }

func cappedLevel(name string) int {
	if limit := slices.Index(levelNames, name); limit >= 0 {
		return min(limit, supportedLevel())
	}
	return supportedLevel()
}

// LowerLevels names the levels below the one in use.
func LowerLevels() []string { return slices.Clone(levelNames[:level]) }

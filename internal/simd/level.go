package simd

import (
	"os"
	"slices"
)

// levelGo is the first of each architecture's levelNames.
const levelGo = 0

var level = cappedLevel(os.Getenv("ATLASLEARN_SIMD"))

// Level names the instruction set in use: "go", "avx2", "avx512" or "neon".
func Level() string { return levelNames[level] }

func cappedLevel(name string) int {
	if limit := slices.Index(levelNames, name); limit >= 0 {
		return min(limit, supportedLevel())
	}
	return supportedLevel()
}

// LowerLevels names the levels below the one in use.
func LowerLevels() []string { return slices.Clone(levelNames[:level]) }

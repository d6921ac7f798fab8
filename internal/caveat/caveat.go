// Package caveat words the warnings that both the cell analysis and single operations give.
// Each function takes a count, and returns no text if that is 0.
package caveat

import "fmt"

func counted(count int, text string) []string {
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%d %s", count, text)}
}

// LeftOut is for the rows that a field's fit could not use.
func LeftOut(nonFinite, zero, used int) []string {
	return counted(nonFinite+zero, fmt.Sprintf("of %d rows were left out of the field's fit: %d have a velocity that is not finite, and %d a zero velocity",
		nonFinite+zero+used, nonFinite, zero))
}

// Stalled is for paths that were given up.
func Stalled(paths int) []string {
	return counted(paths, "of the paths stalled before t_end: the field is too stiff or discontinuous, or t_end too long; smooth the field, or shorten t_end")
}

// Unreached is for cells that no root leads to.
func Unreached(cells int) []string {
	return counted(cells, "cells are far from the atlas, or in components of it that have no root; their pseudotime is infinite")
}

// NoFate is for cells that reach no end.
func NoFate(cells int) []string {
	return counted(cells, "cells are far from the atlas, or in components of it that have no fate; their fates are NaN")
}

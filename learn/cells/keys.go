package cells

import (
	"cmp"

	"atlaslearn/internal/container"
)

// Every stored key is the atlas's key, which holds its own record, and one of these endings.
const (
	chartColumn      = "_chart"
	residualColumn   = "_residual"
	coordinatesTable = "_coordinates"
	coversRecord     = "_covers"
	placesTable      = "_places"
	directionRecord  = "_direction"
	pseudotimeKey    = "_pseudotime" // a column and a record
	statesRecord     = "_states"
	terminalColumn   = "_terminal"
	initialColumn    = "_initial"
	branchesRecord   = "_branches"
	branchColumn     = "_branch"
	fatesKey         = "_fates"    // a table and a record
	lineagesKey      = "_lineages" // a table and a record
	phaseKey         = "_phase"    // a column and a record
	compareKey       = "_compare"  // a table and a record
	enrichmentColumn = "_enrichment"
)

// The entries that are read back from records.
const (
	paramsEntry      = "params"
	fingerprintEntry = "fingerprint"
	modelEntry       = "model"
	coversEntry      = "covers"
	fieldEntry       = "field"
	rootEntry        = "root"
	rootPointsEntry  = "root_points"
)

func (a *analysis) key(ending string) string { return a.AtlasKey + ending }

// target is the key that the step itself writes to.
func (a *analysis) target(ending string) string { return cmp.Or(a.KeyAdded, a.key(ending)) }

// timesColumn keeps the times of a direction with their cells.
func timesColumn(direction string) string { return direction + "_time" }

func tableAt(key, record, entry, kind string) container.Address {
	return container.Address{Slot: container.Table, Key: key, Record: record, Entry: entry, Kind: kind}
}

func (a *analysis) coordinatesAt() container.Address {
	return tableAt(a.key(coordinatesTable), "", "", container.Numbers)
}

func (a *analysis) placesAt() container.Address {
	return tableAt(a.key(placesTable), a.key(coversRecord), "places", container.Integers)
}

func fatesAt(key string) (probability, errors container.Address) {
	return tableAt(key, key, "probability", container.Numbers), tableAt(key+"_error", key, "standard_error", container.Numbers)
}

func enrichmentAt(key string) container.Address {
	return tableAt(key, key, "enrichment", container.Numbers)
}

func lineagesAt(key string) (weights, pseudotime container.Address) {
	return tableAt(key, key, "weights", container.Numbers), tableAt(key+"_pseudotime", key, "pseudotime", container.Numbers)
}

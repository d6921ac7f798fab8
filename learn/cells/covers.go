package cells

import (
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/container"
	"atlaslearn/learn/cells/internal/stamp"
	"atlaslearn/learn/internal/cover"
)

// covers returns the covers of these cells, and the cells' places on them. The stored ones are only a
// cache: they serve for the same cells, order, atlas and seed, and so are what would be laid anew.
func (a *analysis) covers() cover.Placed {
	if a.placed != nil {
		return *a.placed
	}
	key, inputs := a.key(coversRecord), stamp.Words(a.identities()).With(a.Seed).With(uint64(a.modelID))
	if kept, _ := a.stamp(key); kept.Parent == inputs {
		data, table := a.get(entryAt(key, coversEntry, container.Bytes)).Bytes, a.get(a.placesAt()).Codes
		if len(table) == 2*cover.Near*a.cells && kept.ID == stamp.Words(table).With(uint64(stamp.Bytes(data))) {
			set, err := cover.Decode(data)
			if placed := (cover.Placed{Set: set, Places: unpackPlaces(table)}); err == nil && placed.Check() == nil {
				a.placed = &placed
				return placed
			}
		}
	}
	placed := cover.Placed{Set: try(cover.Lay(a.ctx, a.model, a.gather(cover.Sample(a.cells, a.Seed)), a.Seed))}
	a.each(func(block atlas.Points, _ int) {
		own := try(placed.Place(a.ctx, block))
		placed.Places.Marks, placed.Places.Weights = append(placed.Places.Marks, own.Marks...), append(placed.Places.Weights, own.Weights...)
	})
	data, table := try(placed.MarshalBinary()), packPlaces(placed.Places)
	a.putRecord(key, params{"atlas_key": a.AtlasKey, "random_state": a.Seed}, stamp.Stamp{ID: stamp.Words(table).With(uint64(stamp.Bytes(data))), Parent: inputs})
	a.put(entryAt(key, coversEntry, container.Bytes), container.Value{Bytes: data})
	a.put(a.placesAt(), container.Value{Codes: table, Shape: []int{a.cells, 2 * cover.Near}})
	a.placed = &placed
	return placed
}

// packPlaces pairs each mark with the bits of its weight, since every host keeps whole numbers exactly.
func packPlaces(places cover.Places) []int32 {
	table := make([]int32, 0, 2*len(places.Marks))
	for i, mark := range places.Marks {
		table = append(table, mark, int32(math.Float32bits(places.Weights[i])))
	}
	return table
}

func unpackPlaces(table []int32) (places cover.Places) {
	for pair := range slices.Chunk(table, 2) {
		places.Marks, places.Weights = append(places.Marks, pair[0]), append(places.Weights, math.Float32frombits(uint32(pair[1])))
	}
	return places
}

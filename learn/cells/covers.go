package cells

import (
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
		if len(table) == cover.Near*a.cells && kept.ID == stamp.Words(table).With(uint64(stamp.Bytes(data))) {
			set, err := cover.Decode(data)
			if placed := (cover.Placed{Set: set, Places: table}); err == nil && placed.Check() == nil {
				a.placed = &placed
				return placed
			}
		}
	}
	placed := cover.Placed{Set: try(cover.Lay(a.ctx, a.model, a.gather(cover.Sample(a.cells, a.Seed)), a.Seed))}
	placed.Places = make(cover.Places, 0, cover.Near*a.cells)
	a.each(func(block atlas.Points, _ int) {
		placed.Places = append(placed.Places, try(placed.Place(a.ctx, block))...)
	})
	data, table := try(placed.MarshalBinary()), []int32(placed.Places)
	a.putRecord(key, params{"atlas_key": a.AtlasKey, "random_state": a.Seed}, stamp.Stamp{ID: stamp.Words(table).With(uint64(stamp.Bytes(data))), Parent: inputs})
	a.put(entryAt(key, coversEntry, container.Bytes), container.Value{Bytes: data})
	a.put(a.placesAt(), container.Value{Codes: table, Shape: []int{a.cells, cover.Near}})
	a.placed = &placed
	return placed
}

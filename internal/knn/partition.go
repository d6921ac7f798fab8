package knn

// entry is a point's number and the key by which it is ordered.
type entry struct {
	key   float64
	index int32
}

// before orders by key, then by number, so that no two points tie.
func (e entry) before(other entry) bool {
	return e.key < other.key || e.key == other.key && e.index < other.index
}

// partition moves the count first entries in order to the front, by quickselect.
func partition(entries []entry, count int) {
	for state := uint64(len(entries)); count > 0 && count < len(entries); {
		// Scrambled positions keep sorted or periodic data from being a worst case.
		state = state*6364136223846793005 + 1442695040888963407
		last, at := len(entries)-1, int((state>>32)*uint64(len(entries))>>32)
		pivot := entries[at]
		entries[at] = entries[last]
		below := 0
		for i, e := range entries[:last] {
			entries[i], entries[below] = entries[below], e
			step := 0 // added without a branch, which would be mispredicted half the time
			if e.key < pivot.key {
				step = 1
			}
			if e.key == pivot.key && e.index < pivot.index {
				step = 1
			}
			below += step
		}
		entries[last] = entries[below]
		entries[below] = pivot
		if count <= below {
			entries = entries[:below]
		} else {
			entries, count = entries[below+1:], count-below-1
		}
	}
}

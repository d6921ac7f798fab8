// Package stamp holds the fingerprint of a stored result: enough of what it came from to tell,
// on any subset of its cells and in any order, whether that is still so.
package stamp

import (
	"math"
	"slices"

	"atlaslearn/internal/container"
)

// witnesses is about how many cells a fingerprint remembers. A change to 2% of the cells escapes them once in 200 times.
const witnesses = 256

// Stamp is stored as JSON text, which every file format and language keeps as it is.
type Stamp struct {
	// ID stands for the result itself, and Parent is the ID of the one that it was made from.
	ID     Hash `json:"id,omitempty"`
	Parent Hash `json:"parent,omitempty"`
	Atlas  Hash `json:"atlas,omitempty"`
	Cells  Set  `json:"cells,omitzero"`

	// Field and Given are the call's field, by its name or by its hash.
	Field string `json:"field,omitempty"`
	Given Hash   `json:"given,omitempty"`
	// Direction stands for the root and the times, and Velocities for those of each witness.
	Direction  Hash `json:"direction,omitempty"`
	Velocities List `json:"velocities,omitempty"`
	// FieldAlone marks a result that followed a field, and so took no root into account beside velocities.
	FieldAlone bool `json:"field_alone,omitempty"`

	// Ends are the terminal states as they were written, and Edited says that the user had a hand in them.
	Ends   Labelling `json:"ends,omitempty"`
	Edited bool      `json:"edited,omitempty"`

	// Fates are the arguments of fates. They may be for some starts only, and may end in the stored states.
	Fates    container.FateOptions `json:"fates,omitzero"`
	Partial  bool                  `json:"partial,omitempty"`
	ByStates bool                  `json:"by_states,omitempty"`
}

// Set remembers some cells by their number, their sum, and the witnesses: those with the lowest hashes.
type Set struct {
	Count     int  `json:"count"`
	Sum       Hash `json:"sum"`
	Witnesses List `json:"witnesses"`
}

func (s Set) limit() Hash {
	if s.Count <= witnesses {
		return math.MaxUint64
	}
	return math.MaxUint64 / Hash(s.Count) * witnesses
}

// NewSet remembers the cells with these hashes.
func NewSet(cells []Hash) Set {
	s := Set{Count: len(cells)}
	limit := s.limit()
	for _, cell := range cells {
		if s.Sum += cell; cell <= limit {
			s.Witnesses = append(s.Witnesses, cell)
		}
	}
	slices.Sort(s.Witnesses)
	s.Witnesses = slices.Compact(s.Witnesses)
	return s
}

// Meeting is what a set makes of the present cells.
type Meeting struct {
	// Rows are those of the witnesses that are present, and Places their positions in the set's list.
	Rows, Places []int
	// Within says that the cells are the set's own, or some of them, as far as it can tell.
	Within bool
}

// Meet looks for the set's witnesses among some cells.
func (s Set) Meet(cells []Hash) Meeting {
	m, sum, limit := Meeting{Within: len(cells) <= s.Count}, Hash(0), s.limit()
	for row, cell := range cells {
		if sum += cell; cell > limit {
			continue
		}
		if place, known := slices.BinarySearch(s.Witnesses, cell); known {
			m.Rows, m.Places = append(m.Rows, row), append(m.Places, place)
		} else {
			m.Within = false
		}
	}
	m.Within = m.Within && (len(cells) < s.Count || sum == s.Sum)
	return m
}

// Labelling remembers the few cells that have each label. Under "" are unlabelled copies of those.
type Labelling map[string]List

// NewLabelling takes each cell's label, or "".
func NewLabelling(cells []Hash, label func(row int) string) Labelling {
	l := Labelling{}
	for row, cell := range cells {
		if name := label(row); name != "" {
			l[name] = append(l[name], cell)
		}
	}
	labelled := l.labels()
	for row, cell := range cells {
		if label(row) == "" && labelled[cell] != nil {
			l[""] = append(l[""], cell)
		}
	}
	return l
}

func (l Labelling) labels() map[Hash][]string {
	labels := map[Hash][]string{}
	for name, cells := range l {
		for _, cell := range cells {
			labels[cell] = append(labels[cell], name)
		}
	}
	return labels
}

// Holds reports whether each of the cells still has the label that it had.
func (l Labelling) Holds(cells []Hash, label func(row int) string) bool {
	labels := l.labels()
	for row, cell := range cells {
		if had := labels[cell]; !slices.Contains(had, label(row)) && (had != nil || label(row) != "") {
			return false
		}
	}
	return true
}

package cover

import (
	"context"
	"encoding/binary"
	"slices"

	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/knn"
)

// version changes with the way that covers are laid. Others are refused, and so are laid again.
const version = 1

// header is followed by the marks, their neighbours and their charts in each cover, all little-endian.
type header struct {
	Version, Marks, Columns uint32
	Seed                    uint64
}

// MarshalBinary returns the part of the set that is slow to find.
func (s *Set) MarshalBinary() (encoded []byte, err error) {
	parts := []any{header{version, uint32(s.Len()), uint32(s.Points.Cols), s.Seed}, s.Points.Data, convert[uint16](s.Near.Index)}
	for _, c := range s.Covers {
		parts = append(parts, convert[uint8](c.Home))
	}
	for i := 0; i < len(parts) && err == nil; i++ {
		encoded, err = binary.Append(encoded, binary.LittleEndian, parts[i])
	}
	return encoded, err
}

// Decode undoes MarshalBinary.
func Decode(encoded []byte) (*Set, error) {
	damaged := check.Errorf("the stored covers are damaged, or of another version; learn the atlas again")
	var h header
	at, err := binary.Decode(encoded, binary.LittleEndian, &h)
	n, cols := int(h.Marks), int(h.Columns)
	k := min(neighbors, n-1)
	if err != nil || h.Version != version || n < 2 || n > mostMarks || cols < 1 || len(encoded) != at+n*(8*cols+2*k+covers) {
		return nil, damaged
	}
	s, near, charts := &Set{Points: dense.New(n, cols), Seed: h.Seed}, make([]uint16, n*k), make([]uint8, n*covers)
	for _, part := range []any{s.Points.Data, near, charts} {
		read, _ := binary.Decode(encoded[at:], binary.LittleEndian, part) // the length is right
		at += read
	}
	if check.Finite("", s.Points.Data, cols, 0) != nil || int(slices.Max(near)) >= n {
		return nil, damaged
	}
	var homes [][]int32
	for home := range slices.Chunk(convert[int32](charts), n) {
		if used := slices.Compact(slices.Sorted(slices.Values(home))); int(used[len(used)-1]) >= len(used) {
			return nil, damaged
		}
		homes = append(homes, home)
	}
	s.Near, s.index = knn.Result{K: k, Index: convert[int32](near)}, knn.New(s.Points)
	s.measureReach()
	s.smooth()
	return s, s.describe(context.Background(), homes)
}

func convert[To, From uint8 | uint16 | int32](values []From) []To {
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

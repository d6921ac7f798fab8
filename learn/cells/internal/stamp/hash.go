package stamp

import (
	"context"
	"encoding/base64"
	"encoding/binary"
	"hash/crc64"
	"math"

	"atlaslearn/internal/batch"
	"atlaslearn/internal/parallel"
)

// Hash stands for some values. Stored fingerprints rest on these functions, so they must never change.
type Hash uint64

// With returns the hash of what h stands for, followed by a word.
func (h Hash) With(word uint64) Hash {
	x := (uint64(h) ^ word) + 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return Hash(x ^ x>>31)
}

// Numbers hashes values to the precision of float32, to which files and other languages may round them.
func Numbers(values []float64) (h Hash) {
	const dropped = 52 - 23
	for _, v := range values {
		bits := math.Float64bits(v)
		switch {
		case v == 0:
			bits = 0
		case math.IsNaN(v):
			bits = 1 << 63
		}
		h = h.With((bits + 1<<(dropped-1) - 1 + bits>>dropped&1) >> dropped)
	}
	return h
}

// Words hashes whole numbers, in their order.
func Words[T Hash | int32](words []T) (h Hash) {
	for _, word := range words {
		h = h.With(uint64(word))
	}
	return h
}

// Bytes hashes a model's bytes.
func Bytes(data []byte) Hash { return Hash(crc64.Checksum(data, crc64.MakeTable(crc64.ECMA))) }

// Rows writes the hash of each row. That of a cell's coordinates identifies it, whatever its name and place.
func Rows(ctx context.Context, dst []Hash, block batch.Source) error {
	const grain = 1024
	n, cols := block.Dims()
	return parallel.ForWith(ctx, n, grain, func() []float64 { return make([]float64, grain*cols) }, func(buffer []float64, lo, hi int) error {
		values := block.Read(buffer, lo, hi)
		for i := range hi - lo {
			dst[lo+i] = Numbers(values[i*cols : (i+1)*cols])
		}
		return nil
	})
}

// List is hashes that are stored as one text.
type List []Hash

// MarshalText implements [encoding.TextMarshaler].
func (l List) MarshalText() ([]byte, error) {
	data, err := binary.Append(nil, binary.LittleEndian, []Hash(l))
	return base64.StdEncoding.AppendEncode(nil, data), err
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (l *List) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	*l = make(List, len(data)/8)
	for i := range *l {
		(*l)[i] = Hash(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return err
}

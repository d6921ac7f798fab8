package dataset

import (
	"context"
	"slices"

	"atlaslearn/internal/compressed"
	"atlaslearn/internal/dense"
)

// leastRemainder is the smallest share of a sum of squares that a subtraction may leave, which costs three digits.
// Sums that skip the zeros cannot be centred first, so a gene that keeps less is done again with its zeros filled in.
const leastRemainder = 1e-3

// keepsDigits says whether a remainder is finite and can be trusted.
func keepsDigits(remainder, whole float64) bool {
	return isFinite(remainder) && remainder >= leastRemainder*whole
}

// sparseGenes is the main matrix, held in the host's memory.
type sparseGenes struct {
	whole   *compressed.Matrix
	columns []int // the last that were selected
	part    *compressed.Matrix
}

// holdSparse takes the main matrix whole, if the host has it sparse. That lasts only until the host
// is next asked for something, so from here on all blocks are cut from it, and no other item may be read.
func (r *reader) holdSparse(ctx context.Context, main int) error {
	if !r.Items[main].Sparse || r.ReadSparse == nil {
		return nil
	}
	whole, err := r.ReadSparse(main, r.Items[main])
	r.sparse = &sparseGenes{whole: whole}
	r.Read = func(_ int, rows, columns []int) (dense.Matrix, error) {
		part, err := r.sparse.byRows(ctx, columns)
		if err != nil {
			return dense.Matrix{}, err
		}
		return part.Dense(rows)
	}
	return err
}

// byRows returns some columns, which rise, stored by rows.
func (s *sparseGenes) byRows(ctx context.Context, columns []int) (*compressed.Matrix, error) {
	if !slices.Equal(columns, s.columns) {
		part, err := s.whole.Select(ctx, columns)
		if err != nil {
			return nil, err
		}
		s.columns, s.part = columns, part
	}
	return s.part, nil
}

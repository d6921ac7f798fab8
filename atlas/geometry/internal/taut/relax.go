package taut

import (
	"context"

	"atlaslearn/internal/simd"
)

const (
	// A path from the net is a few percent long, and these sweeps leave about a hundredth of that.
	relaxSweeps = 12
	// overRelaxation straightens long waves sooner; near 2 it would not settle against a wall.
	overRelaxation = 1.5
)

// relax is Tighten within the body of soft charts, which has no frames to solve in:
// each vertex in turn moves to the middle of its neighbours, and back within the body.
func (u *Puller) relax(ctx context.Context, p *Path) error {
	for sweep := 0; sweep < relaxSweeps && ctx.Err() == nil; sweep++ {
		share := overRelaxation
		if sweep >= relaxSweeps-2 {
			share = 1
		}
		for i := 1; i < p.Sides(); i++ {
			x := p.Points.Row(i)
			simd.Scale(1-share, x)
			simd.Axpy(share/2, p.Points.Row(i-1), x)
			simd.Axpy(share/2, p.Points.Row(i+1), x)
			u.cursor.Probe(x)
			u.cursor.Confine()
			copy(x, u.cursor.Point)
		}
	}
	return ctx.Err()
}

// settle is land within the body.
func (u *Puller) settle(p *Path, stride int) {
	for i := 1; i < p.Sides(); i += stride {
		u.cursor.Settle(p.Points.Row(i))
		u.cursor.Confine()
		copy(p.Points.Row(i), u.cursor.Point)
	}
}

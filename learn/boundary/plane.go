package boundary

import (
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/simd"
)

// planar is a tangent vector in a site's frame. Frames differ arbitrarily from
// site to site, so whatever is carried between sites is an ambient vector.
type planar struct{ x, y float64 }

func (p planar) dot(q planar) float64   { return p.x*q.x + p.y*q.y }
func (p planar) plus(q planar) planar   { return planar{p.x + q.x, p.y + q.y} }
func (p planar) times(s float64) planar { return planar{s * p.x, s * p.y} }
func (p planar) norm() float64          { return math.Sqrt(p.dot(p)) }
func (p planar) across() planar         { return planar{-p.y, p.x} }

// towards returns whichever of p and -p agrees with q.
func (p planar) towards(q planar) planar { return p.times(math.Copysign(1, p.dot(q))) }

// direction returns the tangent part of an ambient vector, at length 1 unless it is zero.
func direction(site *atlas.Site, v []float64) planar {
	p := planar{simd.Dot(site.Frame[:len(v)], v), simd.Dot(site.Frame[len(v):], v)}
	if length := p.norm(); length > 0 {
		return p.times(1 / length)
	}
	return p
}

// ambient writes a tangent vector as an ambient one.
func ambient(dst []float64, site *atlas.Site, p planar) {
	for i := range dst {
		dst[i] = p.x*site.Frame[i] + p.y*site.Frame[len(dst)+i]
	}
}

// ahead writes the site's point plus a tangent vector.
func ahead(dst []float64, site *atlas.Site, p planar) {
	ambient(dst, site, p)
	simd.Axpy(1, site.Point, dst)
}

// steepestChord is the sine of the largest angle between a chord and the tangent
// plane for which the chord still tells of a short path on the surface.
const steepestChord = 0.7

// nearLog returns the logarithm of a nearby point y, taking the geodesic for a
// circular arc, and its length. If the chord is too steep for that, by more than
// slack, y lies on another sheet or round a bend, and the length is infinite.
func nearLog(site *atlas.Site, y []float64, slack float64) (log planar, length float64) {
	first, second := site.Frame[:len(y)], site.Frame[len(y):][:len(y)]
	square := 0.0
	for i, x := range site.Point[:len(y)] {
		d := y[i] - x
		log.x += d * first[i]
		log.y += d * second[i]
		square += d * d
	}
	chord, flat := math.Sqrt(square), log.norm()
	rise := math.Sqrt(max(0, square-flat*flat))
	if rise > steepestChord*chord+slack {
		return planar{}, math.Inf(1)
	}
	if flat == 0 {
		return planar{}, chord
	}
	s := min(rise*rise/square, steepestChord*steepestChord)
	length = chord * (1 + s*(1.0/6+s*(3.0/40+s/14))) // asin(sine) / sine
	return log.times(length / flat), length
}

package simd

import "math"

func dotGo(a, b []float64) float64 {
	b = b[:len(a):len(b)]
	var s0, s1, s2, s3 float64
	for ; len(a) >= 4 && len(b) >= 4; a, b = a[4:], b[4:] {
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	for i, v := range a {
		s0 += v * b[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func sqDistGo(a, b []float64) (sum float64) {
	b = b[:len(a):len(b)]
	for i, v := range a {
		sum += (v - b[i]) * (v - b[i])
	}
	return sum
}

func sqDistBoxGo(x, box []float64) (sum float64) {
	upper := box[len(x) : 2*len(x) : len(box)]
	for i, v := range x {
		gap := max(box[i]-v, v-upper[i], 0)
		sum += gap * gap
	}
	return sum
}

func axpyGo(alpha float64, x, y []float64) {
	y = y[:len(x):len(y)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

func scaleGo(alpha float64, x []float64) {
	for i := range x {
		x[i] *= alpha
	}
}

func timesGo(dst, a, b []float64) {
	a, b = a[:len(dst):len(a)], b[:len(dst):len(b)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func subtractGo(dst, a, b []float64) {
	a, b = a[:len(dst):len(a)], b[:len(dst):len(b)]
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func rotateGo(x, y []float64, c, s float64) {
	y = y[:len(x):len(y)]
	for i, v := range x {
		x[i], y[i] = c*v-s*y[i], s*v+c*y[i]
	}
}

func expGo(dst, x []float64, scale float64) {
	dst = dst[:len(x):len(dst)]
	for i, v := range x {
		if v *= scale; v < -1021.5*math.Ln2 {
			dst[i] = 0
		} else {
			dst[i] = math.Exp(v)
		}
	}
}

func argMinGo(x []float64) (best int) {
	for i, v := range x {
		if v < x[best] {
			best = i
		}
	}
	return best
}

func atMostGo(x *[32]float64, limit float64) (mask uint32) {
	for i, v := range x {
		if v <= limit {
			mask |= 1 << i
		}
	}
	return mask
}

// multiplyGo keeps four sums of a row of c in registers.
func multiplyGo(c, a, b []float64, p *Product) {
	for i := 0; i < p.M && p.N > 0; i++ {
		row, j := c[i*p.CRow:][:p.N], 0
		if p.Overwrite {
			clear(row)
		}
		for ; j+4 <= p.N; j += 4 {
			var s0, s1, s2, s3 float64
			for k, ia, ib := p.K, i*p.ARow, j; k > 0; k, ia, ib = k-1, ia+p.AColumn, ib+p.BRow {
				v, four := a[ia], b[ib:ib+4:ib+4]
				s0, s1, s2, s3 = s0+v*four[0], s1+v*four[1], s2+v*four[2], s3+v*four[3]
			}
			row[j] += p.Alpha * s0
			row[j+1] += p.Alpha * s1
			row[j+2] += p.Alpha * s2
			row[j+3] += p.Alpha * s3
		}
		for ; j < p.N; j++ {
			sum := 0.0
			for k := range p.K {
				sum += a[i*p.ARow+k*p.AColumn] * b[k*p.BRow+j]
			}
			row[j] += p.Alpha * sum
		}
	}
}

func rowProductsGo(c, a, b []float64, p *Product) {
	for i := range p.M {
		for j := range p.N {
			c[i*p.CRow+j] = dotGo(a[i*p.ARow:][:p.K], b[j*p.BRow:])
		}
	}
}

func columnDistancesGo(dst, x, columns []float64, p *Product) {
	clear(dst)
	for i, v := range x {
		for j, c := range columns[i*p.BRow:][:len(dst)] {
			dst[j] += (v - c) * (v - c)
		}
	}
}

// spinGo does nothing: portable code has no peak to measure.
func spinGo(int) (operations int) { return 0 }

package galerkin

import (
	"cmp"
	"context"
	"math"
	"slices"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/parallel"
	"atlaslearn/internal/simd"
	"atlaslearn/internal/stats"
	"atlaslearn/internal/stored"
	"atlaslearn/learn/internal/neighbors"
	"atlaslearn/learn/internal/partition"
	"atlaslearn/learn/internal/pca"
)

const (
	// Soft charts get softPatches of degree 1 in softCoordinates. Fewer blur small populations
	// into their neighbours; more leave each too few cells to be sure of.
	softPatches, softCoordinates = 60, 3
	// rangeSpacings is a patch's radius, against the way to its neighbours: more is smoother, and has more overlaps to sum.
	rangeSpacings = 2
	// Thin charts get a patch each, within these bounds. The error of an eigenvalue falls as their number squared.
	fewestPatches, mostPatches = 96, 256
	// A curve needs fewer, and with many a function could jump in any gap between two points.
	curvePatches = 16
	// MaxSize bounds a basis, whose dense solve takes a second at this size.
	MaxSize = 2400
	// Up to this dimension the patches are quadratic.
	quadraticDim = 4
	// A patch has this many anchors for each of its functions, or this many nodes.
	anchorsPerTerm, nodesPerPatch = 2, 4
	// A thin patch's radius is coverRadii times that of the widest cluster beside it, and its offset begins at floorShare of its range.
	coverRadii, floorShare = 2.0, 0.6
	// spacingNeighbors measure a soft patch's spacing, and are those that Prior ties a patch to.
	spacingNeighbors = 3
)

// Support is the points of an atlas over which patches are laid: the anchors of its thin charts, and then the nodes of its soft ones.
type Support struct {
	Model   *atlas.Model
	Points  dense.Matrix
	Charts  []int
	Masses  []float64
	numThin int
	cloud   neighbors.Cloud // of the thin points
}

// NewSupport gathers what all the bases of a model share.
func NewSupport(ctx context.Context, model *atlas.Model) (s *Support, err error) {
	s = &Support{Model: model}
	s.Points, s.Charts = model.Anchors()
	data := model.Stored()
	s.numThin, _ = slices.BinarySearch(s.Charts, data.NumThin())
	s.Masses = slices.Repeat([]float64{1}, s.numThin)
	for _, chart := range data.Charts[data.NumThin():] {
		s.Masses = append(s.Masses, chart.Masses...)
	}
	// Anchors lie on their own charts, which in noisy data disagree by more than a small patch's radius.
	ctx = parallel.WithProgress(ctx, nil)
	err = parallel.ForWith(ctx, s.numThin, 64, func() *atlas.Cursor { return atlas.NewCursor(model) }, func(c *atlas.Cursor, lo, hi int) error {
		for i := lo; i < hi; i++ {
			c.Settle(s.Points.Row(i))
			copy(s.Points.Row(i), c.Point)
		}
		return nil
	})
	if s.numThin > 1 && err == nil {
		s.cloud, err = neighbors.Search(ctx, s.Points.Slice(0, s.numThin), min(neighbors.Default, s.numThin-1), true)
	}
	return s, err
}

// Soft reports whether the atlas has soft charts.
func (s *Support) Soft() bool { return s.numThin < s.Points.Rows }

// NewBasis lays patches at random, at least the given number of them where the anchors allow.
func (s *Support) NewBasis(ctx context.Context, patches int, seed uint64) (*Basis, error) {
	ctx = parallel.WithProgress(ctx, nil)
	data, ambient := s.Model.Stored(), s.Points.Cols
	b := &Basis{Coordinates: data.DimOf(0), Degree: 1, Near: make([][]int32, len(data.Charts))}
	if s.Soft() {
		b.Coordinates = min(ambient, max(softCoordinates, data.ThinDim))
	} else if b.Coordinates <= quadraticDim {
		b.Degree = 2
	}
	b.Centers.Cols, b.Axes.Cols = ambient, b.Coordinates*ambient
	room := MaxSize / b.Terms()
	if s.Soft() && s.numThin > 0 {
		room /= 2
	}
	if s.numThin > 1 {
		count := max(patches, min(max(fewestPatches, data.NumThin()), mostPatches))
		if data.DimOf(0) == 1 {
			count = max(patches, min(data.NumThin(), mostPatches), curvePatches)
		}
		if err := s.layThin(ctx, b, max(1, min(count, room, s.numThin/(anchorsPerTerm*b.Terms()))), seed); err != nil {
			return nil, err
		}
	}
	if err := s.laySoft(ctx, b, min(max(patches, softPatches), room), seed); err != nil {
		return nil, err
	}
	if b.Size() > 2*MaxSize {
		return nil, check.Errorf("the atlas falls into too many pieces for functions on it; raise n_neighbors, or learn each part by itself")
	}
	for chart := range b.Near {
		if len(b.Near[chart]) == 0 {
			s.addPatch(b, data.Charts[chart].Center, stats.Square(s.Model.Scale(chart)), 0, nil)
			b.Near[chart] = []int32{int32(b.Centers.Rows - 1)}
		}
	}
	return b, nil
}

func (s *Support) addPatch(b *Basis, center []float64, squaredRange, floor float64, axes []float64) {
	b.Centers.Data, b.Ranges, b.Floors = append(b.Centers.Data, center...), append(b.Ranges, squaredRange), append(b.Floors, floor)
	b.Axes.Data = append(append(b.Axes.Data, axes...), make([]float64, b.Axes.Cols-len(axes))...)
	b.Centers.Rows++
	b.Axes.Rows++
}

// layThin centres a patch on each cluster of the anchors' graph, in the tangent space there.
func (s *Support) layThin(ctx context.Context, b *Basis, count int, seed uint64) error {
	clusters, err := partition.Medoids(ctx, s.cloud, partition.Settings{Count: count, Limit: stored.MaxCharts, Seed: seed})
	if err != nil {
		return err
	}
	centers, radii, mean := make([]int32, len(clusters)), make([]float64, len(clusters)), make([]float64, s.Points.Cols)
	for k, members := range clusters {
		partition.Mean(mean, s.Points, members)
		centers[k] = slices.MinFunc(members, func(i, j int32) int {
			return cmp.Compare(simd.SqDist(s.Points.Row(int(i)), mean), simd.SqDist(s.Points.Row(int(j)), mean))
		})
		for _, i := range members {
			radii[k] = max(radii[k], dense.Distance(s.Points.Row(int(i)), s.Points.Row(int(centers[k]))))
		}
	}
	charts, data := s.Model.NewCharts(), s.Model.Stored()
	xi, jacobian := make([]float64, data.Dim), make([]float64, data.Dim*len(mean))
	for k, adjacent := range partition.Adjacency(s.cloud.Links, clusters) {
		center, around := s.Points.Row(int(centers[k])), radii[k]
		for _, j := range adjacent {
			around += radii[j]
		}
		radius := coverRadii * max(radii[k], around/float64(1+len(adjacent)), 1e-3*s.Model.Scale(s.Charts[centers[k]]))
		charts.Jacobian(jacobian, charts.Locate(xi, center), xi)
		axes := jacobian[:data.DimOf(0)*len(mean)]
		dense.Orthonormalize(axes, data.DimOf(0), len(mean))
		simd.Scale(coverRadii/radius, axes)
		s.addPatch(b, center, radius*radius, floorShare*radius*radius, axes)
		s.reach(b, s.Charts[centers[k]], radius)
	}
	return nil
}

// reach lists the newest patch in the charts that are joined to its own within its radius, and in their neighbours.
func (s *Support) reach(b *Basis, home int, radius float64) {
	patch := int32(b.Centers.Rows - 1)
	b.Near[home] = append(b.Near[home], patch)
	for queue := []int{home}; len(queue) > 0; queue = queue[1:] {
		within := false
		for i, _ := slices.BinarySearch(s.Charts, queue[0]); i < len(s.Charts) && s.Charts[i] == queue[0] && !within; i++ {
			within = dense.Distance(s.Points.Row(i), b.Centers.Row(int(patch))) < radius
		}
		for _, next := range s.Model.Neighbors(queue[0]) {
			if near := b.Near[next]; within && (len(near) == 0 || near[len(near)-1] != patch) {
				b.Near[next], queue = append(near, patch), append(queue, next)
			}
		}
	}
}

// laySoft shares count patches among the components, by k-means on their nodes.
func (s *Support) laySoft(ctx context.Context, b *Basis, count int, seed uint64) error {
	pieces := make([][]int32, s.Model.NumCharts())
	for i := s.numThin; i < s.Points.Rows; i++ {
		component := s.Model.Component(s.Charts[i])
		pieces[component] = append(pieces[component], int32(i))
	}
	for component, piece := range pieces {
		if len(piece) == 0 {
			continue
		}
		share := max(1, min(count*len(piece)/(s.Points.Rows-s.numThin), len(piece)/nodesPerPatch))
		clusters, err := partition.Means(ctx, dense.Select(s.Points, piece), share, 0, seed)
		if err != nil {
			return err
		}
		centers := dense.New(len(clusters), s.Points.Cols)
		for k, members := range clusters {
			total := 0.0
			for _, at := range members {
				simd.Axpy(s.Masses[piece[at]], s.Points.Row(int(piece[at])), centers.Row(k))
				total += s.Masses[piece[at]]
			}
			simd.Scale(1/total, centers.Row(k))
		}
		first := b.Centers.Rows
		s.addSoftPatches(b, centers, piece)
		for chart := range b.Near {
			if s.Model.Component(chart) == component && s.touchesSoft(chart) {
				for k := first; k < b.Centers.Rows; k++ {
					b.Near[chart] = append(b.Near[chart], int32(k))
				}
			}
		}
	}
	return nil
}

// touchesSoft reports whether a chart is soft, or has a soft neighbour.
func (s *Support) touchesSoft(chart int) bool {
	firstSoft := s.Charts[s.numThin]
	return chart >= firstSoft || slices.ContainsFunc(s.Model.Neighbors(chart), func(j int) bool { return j >= firstSoft })
}

// addSoftPatches gives each centre the leading axes of the nodes around it.
func (s *Support) addSoftPatches(b *Basis, centers dense.Matrix, nodes []int32) {
	columns, squares := centers.Transposed().Data, make([]float64, centers.Rows)
	nearest := make([]float64, len(nodes))
	for i, node := range nodes {
		simd.SqDistColumns(squares, s.Points.Row(int(node)), columns)
		nearest[i] = slices.Min(squares)
	}
	solver, mean := pca.New(b.Coordinates), make([]float64, centers.Cols)
	for k := range centers.Rows {
		simd.SqDistColumns(squares, centers.Row(k), columns)
		slices.Sort(squares)
		spacing, others := 0.0, squares[1:min(len(squares), 1+spacingNeighbors)]
		for _, square := range others {
			spacing += math.Sqrt(square) / float64(len(others))
		}
		squaredRange := stats.Square(rangeSpacings * cmp.Or(spacing, s.Model.Scale(s.Charts[nodes[0]])))
		var set []int32
		var weights []float64
		for i, node := range nodes {
			if left := 1 - (simd.SqDist(s.Points.Row(int(node)), centers.Row(k))-nearest[i])/squaredRange; left > 0 {
				set, weights = append(set, node), append(weights, s.Masses[node]*left*left)
			}
		}
		var axes []float64
		if len(set) > b.Coordinates+nodesPerPatch {
			spreads, all, _ := solver.Plane(mean, s.Points, set, weights, 3)
			axes = all[:b.Axes.Cols]
			simd.Scale(1/max(spreads[0], 1e-3*math.Sqrt(squaredRange)), axes)
		}
		s.addPatch(b, centers.Row(k), squaredRange, 0, axes)
	}
}

package cells

import (
	"cmp"
	"math"

	"atlaslearn/atlas"
	"atlaslearn/internal/caveat"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/calculus"
	"atlaslearn/learn/cells/internal/pseudotime"
)

func findPseudotime(a *analysis) {
	rows := a.chosen("root")
	if rows == nil {
		rows = a.chosen("default_root")
	}
	c := a.rootAt(rows)
	roots := a.gather(rows)
	for _, key := range []string{a.key(directionRecord), a.key(pseudotimeKey)} {
		if c.empty() {
			c = a.storedRoot(key)
			roots = c.roots
		}
	}
	if c.empty() {
		refuse("root is missing; pass a cell's name or a cell type")
	}
	times, length, method := a.measure(roots, cmp.Or(a.Method, "auto"))
	a.putPseudotime(a.target(pseudotimeKey), times, length, method, c, &source{})
}

// measure returns each cell's distance from the roots as a share of the longest, that length, and the method that it took.
func (a *analysis) measure(roots dense.Matrix, method string) (times []float64, length float64, used string) {
	if method == "diffusion" || (method == "auto" && a.model.Stored().NumSoft > 0) {
		var err error
		times, length, err = pseudotime.FromRoots(a.ctx, a.covers(), roots)
		must(err)
		used = "diffusion"
	} else {
		clock := try(try(calculus.NewPseudotime(a.ctx, a.model, roots, calculus.TimeOptions{Method: method})).Solve(a.ctx, nil))
		times = a.evaluate(func(block atlas.Points, _ int) (dense.Matrix, error) { return clock.Evaluate(a.ctx, block) }).Data
		length, used = ScaleTimes(times), clock.Method()
	}
	a.warnUnreached(times)
	return times, length, used
}

func (a *analysis) warnUnreached(times []float64) {
	a.warn(caveat.Unreached(len(rowsWhere(len(times), func(row int) bool { return math.IsInf(times[row], 0) })))...)
}

func (a *analysis) putPseudotime(key string, times []float64, length float64, method string, root course, s *source) {
	a.put(columnAt(key, container.Numbers), vector(times))
	a.putRecord(key, params{"atlas_key": a.AtlasKey, "method": method}, a.newStamp(s))
	a.put(entryAt(key, "length", container.Plain), plain(length))
	a.put(entryAt(key, "method", container.Plain), plain(method))
	a.putRoot(key, root)
}

package main

import "C"

import "atlaslearn/learn/cells"

//export atl_layout
func atl_layout(embedding, points, edges, branch, times *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		var f cells.Figure
		c.options(&f)
		f.Cells, f.Points = c.copied("embedding", embedding), c.copied("points", points)
		if edges != nil {
			f.Edges, f.Branch, f.Times = c.indices("edges", edges), c.column("branch", branch), c.copied("times", times)
		}
		l, err := f.Arrange()
		must(err)
		if c.putMatrix("points", l.Points); l.Curves != nil {
			c.putStack("curves", l.Curves)
			putIndices(c, "end", l.Ends)
		}
		if l.Cells.Rows > 0 {
			c.putMatrix("cells", l.Cells)
		}
		return nil
	})
}

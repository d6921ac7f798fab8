package cells

import "atlaslearn/learn/cells/internal/layout"

// Figure is what a plot is to show: the branches on an embedding or as a tree, lines on an embedding, or labels.
type Figure layout.Figure

// Layout is where the parts of a [Figure] go.
type Layout layout.Layout

// Arrange lays the figure out.
func (f Figure) Arrange() (Layout, error) {
	l, err := layout.Arrange(layout.Figure(f))
	return Layout(l), err
}

package spread

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"atlaslearn/internal/dense"
	"atlaslearn/internal/must"
	"atlaslearn/internal/shapes"
)

func TestSolveAgreesWithADenseSolve(t *testing.T) {
	const n, columns, screening = 150, 5, 0.01
	l := must.Get(Link(t.Context(), shapes.Cloud(n, 3, 1, 0.05, shapes.Sphere)))
	system, table, fixed := mat.NewDense(n, n, nil), dense.New(n, columns), make([]bool, n)
	for i := range n {
		table.Row(i)[i%columns], fixed[i] = math.Sin(float64(i)), i%7 == 0
		if system.Set(i, i, 1); fixed[i] {
			continue
		}
		system.Set(i, i, (1+screening)*l.degrees[i])
		for e, j := range l.Neighbors(int32(i)) {
			system.Set(i, int(j), -l.weights[l.Start[i]+e])
		}
	}
	var want mat.Dense
	if err := want.Solve(system, mat.NewDense(n, columns, table.Data)); err != nil {
		t.Fatal(err)
	}
	if err := l.solve(t.Context(), table, screening, fixed); err != nil || !mat.EqualApprox(&want, mat.NewDense(n, columns, table.Data), 1e-5) {
		t.Errorf("the solutions differ, with the error %v", err)
	}
}

func TestATableFindsTheNearestNode(t *testing.T) {
	nodes, queries := shapes.Cloud(3000, 3, 1, 0, shapes.Sphere), shapes.Cloud(200, 3, 2, 0.1, shapes.Sphere)
	table := must.Get(NewTable(t.Context(), nodes, nodes, make([]float64, nodes.Rows), 0))
	e := table.Arrange().NewEvaluator()
	for i := range queries.Rows {
		node, _ := e.At(queries.Row(i))
		for j := range nodes.Rows {
			if dense.Distance(queries.Row(i), nodes.Row(j)) < dense.Distance(queries.Row(i), table.Nodes.Row(node)) {
				t.Fatalf("node %d is nearer to query %d", j, i)
			}
		}
	}
}

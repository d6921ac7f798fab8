package cells_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/must"
	"atlaslearn/learn/cells"
)

// fork returns a trunk whose first row is its start, and two arms whose types are 1 and 2.
func fork(n int) (points atlas.Matrix, types []int) {
	points, types = gaussian(n, 4, 1), make([]int, n)
	for i := range n {
		along, row := 60*float64(i)/float64(n), points.Row(i)
		row[0] += min(along, 30)
		if along > 30 {
			types[i] = 1 + i%2
			row[types[i]] += along - 30
		}
	}
	return points, types
}

func ExampleAnalyze() {
	points, types := fork(600)
	found, err := cells.Analyze(context.Background(), points, cells.Options{
		Roots: []int{0}, Types: types, TypeNames: []string{"stem", "left", "right"},
	})
	if err != nil {
		panic(err)
	}
	fmt.Println(found.InitialNames, "to", slices.Sorted(slices.Values(found.TerminalNames)))
	left := slices.Index(found.TerminalNames, "left")
	fmt.Println("a cell on the left arm ends there:", found.Fates.Row(500)[left] > 0.9)
	// Output:
	// [stem] to [left right]
	// a cell on the left arm ends there: true
}

func TestAnalyzeDependsOnNeitherThreadsNorWhoLearnedTheAtlas(t *testing.T) {
	points, _ := fork(600)
	first := must.Get(cells.Analyze(atlas.WithThreads(t.Context(), 1), points, cells.Options{Roots: []int{0}}))
	second := must.Get(cells.Analyze(atlas.WithThreads(t.Context(), 3), points, cells.Options{Roots: []int{0}, Atlas: first.Atlas}))
	if !reflect.DeepEqual([]any{first.Fates, first.Branches, first.Lineages.Curves}, []any{second.Fates, second.Branches, second.Lineages.Curves}) {
		t.Error("the results differ")
	}
}

func TestAnalyzeNamesBadInput(t *testing.T) {
	points, types := fork(100)
	for words, o := range map[string]cells.Options{
		"no direction":      {},
		"the row 100":       {Roots: []int{100}},
		"time has 2 rows":   {Times: []float64{0, 1}},
		"velocities is 3":   {Velocities: gaussian(3, 4, 0)},
		"none of its 1":     {Roots: []int{0}, Types: types, TypeNames: []string{"stem"}},
		"types has 2 rows":  {Roots: []int{0}, Types: types[:2], TypeNames: []string{"stem"}},
		"1 distinct values": {Times: make([]float64, 100)},
	} {
		if _, err := cells.Analyze(t.Context(), points, o); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := cells.Analyze(ctx, points, cells.Options{Roots: []int{0}}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a cancelled call", err)
	}
}

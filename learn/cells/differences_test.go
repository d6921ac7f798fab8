package cells_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"atlaslearn/atlas"
	"atlaslearn/internal/check"
	"atlaslearn/internal/must"
	"atlaslearn/learn/cells"
)

func analysedFork() (points atlas.Matrix, types []int, found *cells.Analysis) {
	points, types = fork(600)
	return points, types, must.Get(cells.Analyze(context.Background(), points, cells.Options{
		Roots: []int{0}, Types: types, TypeNames: []string{"stem", "left", "right"},
	}))
}

func ExampleDynamicGenes() {
	points, _, found := analysedFork()
	left := slices.Index(found.TerminalNames, "left")
	// Here the four coordinates stand for genes.
	genes, _, err := cells.DynamicGenes(context.Background(), points, points, found.Lineages, cells.GeneOptions{Along: []int{left}})
	if err != nil {
		panic(err)
	}
	for _, gene := range genes[:2] {
		fmt.Printf("gene %d changes by about %.0f0\n", gene.Gene, gene.Effect/10)
	}
	// Unordered output:
	// gene 0 changes by about 30
	// gene 1 changes by about 30
}

func ExampleCompare() {
	points, types, found := analysedFork()
	e := cells.Experiment{
		Condition: cells.Labels{Names: []string{"KO", "WT"}}, Sample: cells.Labels{Names: []string{"a", "b", "c", "d", "e", "f"}},
	}
	for i, kind := range types {
		mouse := int32(i / 2 % 6)
		if kind == 1 { // only the wild type has the left arm
			mouse = 3 + mouse%3
		}
		e.Sample.Codes, e.Condition.Codes = append(e.Sample.Codes, mouse), append(e.Condition.Codes, mouse/3)
	}
	compared, err := cells.Compare(context.Background(), points, nil, found, e)
	if err != nil {
		panic(err)
	}
	for _, change := range compared.Branches {
		if change.Q < 0.05 && change.Effect < 0 {
			fmt.Println(change.Condition, "loses", found.Branches[change.Of].Name)
		}
	}
	// Output: KO loses left
}

// Whatever the design, a call is refused as bad input or gives p-values that are such, on any number of threads.
func TestRandomDesigns(t *testing.T) {
	points, _, found := analysedFork()
	random, answered := rand.New(rand.NewPCG(1, 2)), 0
	for range 25 {
		samples := 2 + random.IntN(12)
		names := strings.Split("abcdefghijklm", "")
		e := cells.Experiment{Condition: cells.Labels{Names: names}, Sample: cells.Labels{Names: names}, Block: cells.Labels{Names: names}}
		conditions, blocks, mixing := 2+random.IntN(2), 1+random.IntN(3), random.Float64()
		for i := range points.Rows {
			s := (i*samples/points.Rows + int(mixing*float64(random.IntN(samples)))) % samples
			e.Sample.Codes = append(e.Sample.Codes, int32(s))
			e.Condition.Codes, e.Block.Codes = append(e.Condition.Codes, int32(s%conditions)), append(e.Block.Codes, int32(s/2%blocks))
		}
		one, err := cells.Compare(atlas.WithThreads(t.Context(), 1), points, points, found, e)
		if errors.As(err, new(*check.Error)) {
			continue
		}
		answered++
		if other := must.Get(cells.Compare(atlas.WithThreads(t.Context(), 3), points, points, found, e)); fmt.Sprint(one) != fmt.Sprint(other) {
			t.Fatal("the result depends on the threads")
		}
		for _, c := range slices.Concat(one.Branches, one.Fates) {
			if !(c.Share >= 0 && c.Share <= 1) || math.IsNaN(c.Effect-c.Effect) || c.P < 0 || c.Q < c.P || c.Q > 1 || (math.IsNaN(c.P) && one.Reason == "") {
				t.Fatalf("%d samples, %d conditions and %d blocks give %+v", samples, conditions, blocks, c)
			}
		}
	}
	if answered < 15 {
		t.Errorf("only %d designs were answered", answered)
	}
}

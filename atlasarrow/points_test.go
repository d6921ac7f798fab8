package atlasarrow_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"atlaslearn/atlas"
	"atlaslearn/atlasarrow"
	"atlaslearn/internal/must"
	"atlaslearn/learn"
)

func recordOf(metadata map[string]string, columns ...arrow.Array) arrow.Record {
	var fields []arrow.Field
	for j, column := range columns {
		fields = append(fields, arrow.Field{Name: fmt.Sprint("c", j), Type: column.DataType(), Nullable: true})
	}
	meta := arrow.MetadataFrom(metadata)
	return array.NewRecord(arrow.NewSchema(fields, &meta), columns, -1)
}

func column(kind arrow.DataType, text string) arrow.Array {
	parsed, _, err := array.FromJSON(memory.DefaultAllocator, kind, strings.NewReader(text))
	return must.Get(parsed, err)
}

// layouts all hold the rows (1, 2), (3, null) and (5, 6).
func layouts() map[string]arrow.Record {
	const lists = `[[1, 2], [3, null], [5, 6]]`
	number := arrow.PrimitiveTypes
	return map[string]arrow.Record{
		"columns":     recordOf(nil, column(number.Float32, `[1, 3, 5]`), column(number.Uint8, `[2, null, 6]`)),
		"halves":      recordOf(nil, column(arrow.FixedWidthTypes.Float16, `[1, 3, 5]`), column(number.Int64, `[2, null, 6]`)),
		"fixed lists": recordOf(nil, column(arrow.FixedSizeListOf(2, number.Float64), lists)),
		"lists":       recordOf(nil, column(arrow.ListOf(number.Int16), lists)),
		"large lists": recordOf(nil, column(arrow.LargeListOf(number.Float32), lists)),
		"from pandas": recordOf(map[string]string{"pandas": `{"index_columns": ["c0"]}`},
			column(arrow.BinaryTypes.String, `["a", "b", "c"]`), column(number.Float64, `[1, 3, 5]`), column(number.Int32, `[2, null, 6]`)),
	}
}

func text(points atlas.Points) string {
	rows, cols := points.Dims()
	return fmt.Sprint(rows, cols, points.Read(make([]float64, rows*cols), 0, rows))
}

func TestEveryLayoutInSlicesAndBatches(t *testing.T) {
	for name, record := range layouts() {
		if got := text(must.Get(atlasarrow.Points(record.NewSlice(1, 3), record.NewSlice(0, 0), record))); got != "5 2 [3 NaN 5 6 1 2 3 NaN 5 6]" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestNothingIsCopied(t *testing.T) {
	m := atlas.Matrix{Rows: 3, Cols: 2, Data: []float64{1, 2, 3, 4, 5, 6}}
	points := must.Get(atlasarrow.Points(recordOf(nil, atlasarrow.Rows(m))))
	if read := points.Read(make([]float64, 4), 1, 3); &read[0] != &m.Data[2] {
		t.Error("rows of float64 were copied")
	}
	columns := must.Get(atlasarrow.Points(recordOf(nil, atlasarrow.Floats(m.Data[:2]), atlasarrow.Ints([]int32{7, 8}))))
	if m.Data[1] = 9; text(columns) != "2 2 [1 7 9 8]" {
		t.Errorf("the view shows %s", text(columns))
	}
}

func TestRefusals(t *testing.T) {
	all := layouts()
	for want, records := range map[string][]arrow.Record{
		"records is empty":                  nil,
		"record 1 is nil, or has another":   {all["columns"], all["lists"]},
		"record 0 is nil":                   {nil},
		`column 0 ("c0", Arrow type "<utf8`: {recordOf(nil, column(arrow.BinaryTypes.String, `["a"]`))},
		"1 values at row 1":                 {recordOf(nil, column(arrow.ListOf(arrow.PrimitiveTypes.Int8), `[[1, 2], [3]]`))},
	} {
		if points, err := atlasarrow.Points(records...); points != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func Example() {
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{
		{Name: "x", Type: arrow.PrimitiveTypes.Float64}, {Name: "y", Type: arrow.PrimitiveTypes.Float64},
	}, nil))
	for i := range 400 {
		for j, value := range []float64{math.Cos(float64(i)), math.Sin(float64(i))} {
			if values, ok := builder.Field(j).(*array.Float64Builder); ok {
				values.Append(value)
			}
		}
	}
	record := builder.NewRecord()
	defer record.Release()

	points := must.Get(atlasarrow.Points(record))
	circle := must.Get(learn.Atlas(context.Background(), points, learn.Options{}))
	projected := atlasarrow.Rows(must.Get(atlas.Project(context.Background(), circle, points)))
	fmt.Println(circle.Dim(), projected.Len(), projected.DataType())
	// Output: 1 400 fixed_size_list<item: float64, nullable>[2]
}

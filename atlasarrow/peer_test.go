package atlasarrow_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	theirs "github.com/apache/arrow/go/v17/arrow/cdata"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"atlaslearn/atlasarrow/internal/cresult"
	"atlaslearn/internal/cdata"
	"atlaslearn/internal/modelfile"
	"atlaslearn/internal/must"
)

func TestWeReadWhatArrowExports(t *testing.T) {
	for name, record := range layouts() {
		var exported theirs.CArrowArray
		var schema theirs.CArrowSchema
		theirs.ExportArrowRecordBatch(record.NewSlice(1, 3), &exported, &schema)
		chunk := (*cdata.Array)(unsafe.Pointer(&exported))
		read, err := cdata.Import("X", &cdata.Description{Schema: (*cdata.Schema)(unsafe.Pointer(&schema)), Chunks: &chunk, NChunks: 1})
		if err != nil || text(read) != "2 2 [3 NaN 5 6]" {
			t.Errorf("%s: %v, %v", name, read, err)
		}
		theirs.ReleaseCArrowArray(&exported)
		theirs.ReleaseCArrowSchema(&schema)
	}
}

func TestArrowReadsWhatWeExport(t *testing.T) {
	for want, shape := range map[string][]int64{"[1 2 3 4 5 6]": {6}, "[[1 2 3] [4 5 6]]": {2, 3}, "[[1 2] [3 4] [5 6]]": {3, 1, 2}} {
		var read arrow.Array
		cresult.With([]float64{1, 2, 3, 4, 5, 6}, shape, func(exported, schema uintptr) {
			_, imported, err := theirs.ImportCArray(theirs.ArrayFromPtr(exported), theirs.SchemaFromPtr(schema))
			read = must.Get(imported, err)
		})
		if got := fmt.Sprint(read); got != want {
			t.Errorf("the shape %v reads as %s", shape, got)
		}
		read.Release()
	}
}

func TestSavedModelsPassThroughArrow(t *testing.T) {
	paths := must.Get(filepath.Glob("../tests/models/*/*.arrow"))
	if len(paths) == 0 {
		t.Fatal("there are no saved models")
	}
	for _, path := range paths {
		ours := must.Get(modelfile.Decode(must.Get(os.ReadFile(path))))
		reader := must.Get(ipc.NewFileReader(bytes.NewReader(must.Get(modelfile.Encode(ours)))))
		record := must.Get(reader.Record(0))
		if kind, _ := reader.Schema().Metadata().GetValue("atlaslearn.kind"); kind != ours.Kind || int(record.NumCols()) != len(ours.Floats)+len(ours.Ints) {
			t.Fatalf("%s: Arrow finds a %q of %d arrays", path, kind, record.NumCols())
		}
		for j, column := range record.Columns() {
			if name := record.ColumnName(j); !holds(column, ours.Floats[name], ours.Ints[name]) {
				t.Errorf("%s: Arrow reads other values in %s", path, name)
			}
		}
		if again, err := modelfile.Decode(rewritten(t, record)); err != nil || !reflect.DeepEqual(again, ours) {
			t.Errorf("%s: as Arrow writes it, we read another model: %v", path, err)
		}
	}
}

func holds(column arrow.Array, floats []float64, ints []int32) bool {
	lists, ok := column.(*array.LargeList)
	if !ok || lists.Len() != 1 {
		return false
	}
	switch values := lists.ListValues().(type) {
	case *array.Float64:
		return slices.Equal(values.Float64Values(), floats)
	case *array.Int32:
		return slices.Equal(values.Int32Values(), ints)
	}
	return false
}

// rewritten returns the file that Arrow's writer makes of a model, sealed as docs/file-format.md says.
func rewritten(t *testing.T, record arrow.Record) []byte {
	t.Helper()
	file := must.Get(os.Create(filepath.Join(t.TempDir(), "model.arrow")))
	writer := must.Get(ipc.NewFileWriter(file, ipc.WithSchema(record.Schema())))
	for _, err := range []error{writer.Write(record), writer.Close(), file.Close()} {
		must.Get(0, err)
	}
	old, _ := record.Schema().Metadata().GetValue("atlaslearn.sha256")
	data, blank := must.Get(os.ReadFile(file.Name())), []byte(strings.Repeat("0", len(old)))
	sum := sha256.Sum256(bytes.ReplaceAll(data, []byte(old), blank))
	return bytes.ReplaceAll(data, []byte(old), []byte(hex.EncodeToString(sum[:])))
}

package modelfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"atlaslearn/internal/check"
)

var example = File{
	Kind:       "atlas",
	Attributes: map[string]string{"dim": "2", "note": "größe " + blankChecksum, "empty": ""},
	Floats:     map[string][]float64{"centres": {1.5, -2, math.Inf(1)}, "none": {}},
	Ints:       map[string][]int32{"labels": {0, -1, math.MaxInt32}, "edges": {7}},
}

func encode(t testing.TB, f File) []byte {
	t.Helper()
	data, err := Encode(f)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// reseal gives altered bytes a valid checksum, as someone who crafts a file would.
func reseal(data []byte) []byte {
	f, _ := readFooter(bytes.NewReader(data), int64(len(data)))
	stored := []byte(f.metadata[checksumKey])
	if len(stored) != len(blankChecksum) {
		return data
	}
	sum := sha256.Sum256(bytes.ReplaceAll(data, stored, []byte(blankChecksum)))
	return bytes.ReplaceAll(data, stored, []byte(hex.EncodeToString(sum[:])))
}

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.As(err, new(*check.Error)) || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v, want an input error with %q", err, words)
	}
}

func TestRoundTripIsExactAndDeterministic(t *testing.T) {
	data := encode(t, example)
	got, err := Decode(data)
	if err != nil || !reflect.DeepEqual(got, example) {
		t.Fatalf("got %+v, %v", got, err)
	}
	if !bytes.Equal(encode(t, got), data) || !bytes.Equal(reseal(data), data) {
		t.Error("the same content gave other bytes")
	}
	if _, err := Decode(encode(t, File{})); err != nil {
		t.Errorf("an empty file: %v", err)
	}
}

func TestEveryTruncationAndChangedByteIsRefused(t *testing.T) {
	data := encode(t, example)
	for i := range data {
		_, err := Decode(data[:i])
		wantRefusal(t, err, "model")
		altered := bytes.Clone(data)
		altered[i] ^= 1 << (i % 8)
		_, err = Decode(altered)
		wantRefusal(t, err, "model")
	}
}

func TestNewerFormatSaysToUpgrade(t *testing.T) {
	newer := bytes.ReplaceAll(encode(t, example), []byte("\x01\x00\x00\x001\x00"), []byte("\x01\x00\x00\x003\x00"))
	_, err := Decode(reseal(newer))
	wantRefusal(t, err, "upgrade atlaslearn")
}

func TestCraftedLengthsTakeNoMemory(t *testing.T) {
	data := encode(t, example)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	tries, refused := 0, 0
	for i := 0; i+4 <= len(data); i += 4 {
		for _, length := range []uint32{1 << 23, 1 << 30, math.MaxUint32} {
			crafted := bytes.Clone(data)
			little.PutUint32(crafted[i:], length)
			_, err := Decode(reseal(crafted))
			if tries++; err != nil {
				wantRefusal(t, err, "model")
				refused++
			}
		}
	}
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / uint64(tries); each > 64<<10 || refused == 0 || refused == tries {
		t.Errorf("%d of %d files were refused, at %d bytes each", refused, tries, each)
	}
}

func TestWriteAtomicFollowsLinksAndKeepsPermissions(t *testing.T) {
	folder := t.TempDir()
	path, link, data := filepath.Join(folder, "model"), filepath.Join(folder, "link"), encode(t, example)
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o600), os.Symlink(path, link), WriteAtomic(link, data)); err != nil {
		t.Fatal(err)
	}
	got, err := ReadFile(path)
	info, _ := os.Stat(path)
	left, _ := os.ReadDir(folder)
	if err != nil || !bytes.Equal(got, data) || info.Mode().Perm() != 0o600 || len(left) != 2 {
		t.Errorf("error %v, mode %v, files %v", err, info.Mode(), left)
	}
}

func TestPathsThatAreNotFiles(t *testing.T) {
	folder := t.TempDir()
	pipe := filepath.Join(folder, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := ReadFile(pipe)
	wantRefusal(t, err, "not a regular file")
	wantRefusal(t, WriteAtomic(pipe, nil), "not a regular file")
	if _, err := ReadFile(folder); !errors.Is(err, syscall.EISDIR) {
		t.Errorf("reading a folder: %v", err)
	}
	if err := WriteAtomic(filepath.Join(folder, "absent", "model"), nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("writing into a missing folder: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, example))
	f.Add(encode(f, File{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Decode(reseal(data))
		if err != nil {
			wantRefusal(t, err, "model")
			return
		}
		size := 0
		for _, values := range file.Floats {
			size += 8 * len(values)
		}
		for _, values := range file.Ints {
			size += 4 * len(values)
		}
		if size > len(data) {
			t.Fatalf("%d bytes decoded to %d", len(data), size)
		}
	})
}

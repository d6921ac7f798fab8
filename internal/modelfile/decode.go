package modelfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"atlaslearn/internal/check"
)

func damaged(why string) error {
	return check.Errorf("the model file is damaged: %s; copy or save it again", why)
}

func foreign() error {
	return check.Errorf("this is not an atlaslearn model; pass what save or to_bytes wrote")
}

// footer is the end of a file, which holds its schema.
type footer struct {
	table
	start    int64
	metadata map[string]string
}

func readAt(r io.ReaderAt, start, n int64) ([]byte, error) {
	data := make([]byte, n)
	_, err := r.ReadAt(data, start)
	return data, err
}

// readFooter checks that this is a model of a version that we read.
func readFooter(r io.ReaderAt, size int64) (f footer, err error) {
	defer refuseOnPanic(&err)
	if head, err := readAt(r, 0, int64(len(magic))); err != nil || string(head) != magic {
		return f, foreign()
	}
	if size > maxSize {
		return f, check.Errorf("this is not an atlaslearn model: it is larger than %d GiB", maxSize>>30)
	}
	trailer, err := readAt(r, size-int64(trailerSize), int64(trailerSize))
	if err != nil || string(trailer[4:]) != magic {
		return f, damaged("it is cut short")
	}
	length := int64(little.Uint32(trailer))
	f.start = size - int64(trailerSize) - length
	require(length <= maxMetadata && f.start > 0)
	data, err := readAt(r, f.start, length)
	require(err == nil)
	f.table, f.metadata = rootTable(data), map[string]string{}
	room := len(data)
	for _, pair := range f.child(footerSchema).tables(schemaMetadata) {
		key, value := pair.text(pairKey), pair.text(pairValue)
		room -= len(key) + len(value) // pairs that share their text could otherwise fill memory
		require(room >= 0)
		f.metadata[string(key)] = string(value)
	}
	return f, checkVersion(f.metadata)
}

func checkVersion(metadata map[string]string) error {
	version, ok := metadata[versionKey]
	switch number, _ := strconv.Atoi(version); {
	case !ok:
		return foreign()
	case version == "1" || version == "2":
		return nil
	case number > newestFormat:
		return check.Errorf("the model file has format %d, and this atlaslearn reads up to format %d; upgrade atlaslearn", number, newestFormat)
	default:
		return damaged("its format version is unreadable")
	}
}

// verify is readFooter, and then compares the checksum, in little memory.
func verify(r io.ReaderAt, size int64) (f footer, err error) {
	defer refuseOnPanic(&err)
	if f, err = readFooter(r, size); err != nil {
		return f, err
	}
	prefix, err := readAt(r, int64(len(paddedMagic)), prefixSize)
	schemaEnd := int64(len(paddedMagic)) + prefixSize + int64(little.Uint32(prefix[4:]))
	require(err == nil && schemaEnd <= min(maxMetadata, f.start))

	stored, hash := []byte(f.metadata[checksumKey]), sha256.New()
	require(len(stored) == len(blankChecksum))
	hashBlanked := func(start, end int64) bool {
		data, err := readAt(r, start, end-start)
		before, after, found := bytes.Cut(data, stored)
		hash.Write(slices.Concat(before, []byte(blankChecksum), after))
		return found && err == nil
	}
	intact := hashBlanked(0, schemaEnd)
	if _, err := io.Copy(hash, io.NewSectionReader(r, schemaEnd, f.start-schemaEnd)); err != nil {
		return f, err
	}
	if !intact || !hashBlanked(f.start, size) || hex.EncodeToString(hash.Sum(nil)) != string(stored) {
		return f, damaged("its checksum does not match")
	}
	return f, nil
}

// Kind returns the kind of model that the bytes claim to hold. It does not compare the checksum.
func Kind(data []byte) (string, error) {
	f, err := readFooter(bytes.NewReader(data), int64(len(data)))
	return f.metadata[kindKey], err
}

// Decode checks the bytes and returns their content, which shares no memory with them.
func Decode(data []byte) (file File, err error) {
	defer refuseOnPanic(&err)
	f, err := verify(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return File{}, err
	}
	content := File{f.metadata[kindKey], map[string]string{}, map[string][]float64{}, map[string][]int32{}, f.metadata[versionKey] == "2"}
	for key, value := range f.metadata {
		if !strings.HasPrefix(key, reservedPrefix) {
			content.Attributes[key] = value
		}
	}
	block := f.words(footerBatches, 1, blockSize)
	start, bodyStart := block[0], block[0]+block[1]
	data = slices.Clip(data)
	message := rootTable(data[start+prefixSize : bodyStart])
	require(message.tag(messageTag) == headerRecordBatch)
	content.readColumns(f.child(footerSchema).tables(schemaFields), message.child(messageHeader),
		slices.Clip(data[bodyStart:bodyStart+block[2]]))
	return content, nil
}

func (f *File) readColumns(fields []table, batch table, body []byte) {
	const maxName = 256
	require(!batch.has(batchCompression))
	buffers := batch.words(batchBuffers, buffersPerColumn*len(fields), pairSize)
	nodes := batch.words(batchNodes, nodesPerColumn*len(fields), pairSize)
	used := 0
	for j, field := range fields {
		start, size, length := buffers[8*j+6], buffers[8*j+7], nodes[4*j+2]
		require(start >= used) // columns that share their values could otherwise fill memory
		used = start + size
		values, items := body[start:used], field.tables(fieldChildren)
		require(field.tag(fieldTypeTag) == typeLargeList && len(items) == 1 && len(field.text(fieldName)) <= maxName)
		name := string(field.text(fieldName))
		require(f.Floats[name] == nil && f.Ints[name] == nil)
		if items[0].tag(fieldTypeTag) == typeFloat {
			require(size == 8*length)
			floats := make([]float64, length)
			for i := range floats {
				floats[i] = math.Float64frombits(little.Uint64(values[8*i:]))
			}
			f.Floats[name] = floats
			continue
		}
		require(items[0].tag(fieldTypeTag) == typeInt && size == 4*length)
		ints := make([]int32, length)
		for i := range ints {
			ints[i] = int32(little.Uint32(values[4*i:]))
		}
		f.Ints[name] = ints
	}
}

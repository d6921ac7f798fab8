package modelfile

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	flatbuffers "github.com/google/flatbuffers/go"

	"atlaslearn/internal/check"
)

type offset = flatbuffers.UOffsetT

var little = binary.LittleEndian

type column struct {
	name          string
	length, width int // width is 8 for float64 and 4 for int32
}

func padded(n int) int { return (n + alignment - 1) / alignment * alignment }

func pad(data []byte) []byte { return append(data, make([]byte, padded(len(data))-len(data))...) }

// Encode returns the file's bytes, which depend on nothing but its content.
func Encode(f File) ([]byte, error) {
	columns, err := listColumns(f)
	if err != nil {
		return nil, err
	}
	b := flatbuffers.NewBuilder(1024)
	schema, checksum := buildSchema(b, f, columns)
	data := appendMessage([]byte(paddedMagic), b, headerSchema, schema, 0)
	firstChecksum := len(paddedMagic) + prefixSize + textPosition(b, checksum)

	b.Reset()
	batch, bodyLength := buildBatch(b, columns)
	if bodyLength > maxSize-4*maxMetadata || len(data) > maxMetadata/2 {
		return nil, check.Errorf("the model is too large to save: a file holds at most %d GiB; use fewer charts", maxSize>>30)
	}
	batchStart := len(data)
	data = appendMessage(data, b, headerRecordBatch, batch, bodyLength)
	batchHeaderLength := len(data) - batchStart
	data = appendBody(slices.Grow(data, bodyLength+batchStart+256), f, columns)
	data = little.AppendUint32(append(data, continuation...), 0)

	b.Reset()
	schema, checksum = buildSchema(b, f, columns)
	footer := finishFooter(b, schema, batchStart, batchHeaderLength, bodyLength)
	secondChecksum := len(data) + textPosition(b, checksum)
	data = append(little.AppendUint32(append(data, footer...), uint32(len(footer))), magic...)

	sum := sha256.Sum256(data)
	hex.Encode(data[firstChecksum:], sum[:])
	hex.Encode(data[secondChecksum:], sum[:])
	return data, nil
}

func listColumns(f File) ([]column, error) {
	var columns []column
	for name, values := range f.Floats {
		columns = append(columns, column{name, len(values), 8})
	}
	for name, values := range f.Ints {
		if _, both := f.Floats[name]; both {
			return nil, fmt.Errorf("modelfile: two arrays are named %q", name)
		}
		columns = append(columns, column{name, len(values), 4})
	}
	for key := range f.Attributes {
		if strings.HasPrefix(key, reservedPrefix) {
			return nil, fmt.Errorf("modelfile: the attribute name %q is reserved", key)
		}
	}
	if len(columns) > maxEntries || len(f.Attributes) > maxEntries/2 {
		return nil, fmt.Errorf("modelfile: %d arrays and %d attributes are too many", len(columns), len(f.Attributes))
	}
	slices.SortFunc(columns, func(a, b column) int { return strings.Compare(a.name, b.name) })
	return columns, nil
}

// textPosition returns where a string's text begins in a finished flatbuffer.
func textPosition(b *flatbuffers.Builder, text offset) int {
	return len(b.FinishedBytes()) - int(text) + flatbuffers.SizeUint32
}

func buildTables(b *flatbuffers.Builder, tables ...offset) offset {
	b.StartVector(flatbuffers.SizeUOffsetT, len(tables), flatbuffers.SizeUOffsetT)
	for _, table := range slices.Backward(tables) {
		b.PrependUOffsetT(table)
	}
	return b.EndVector(len(tables))
}

// buildStructs builds a vector of structs of the given size, which are made of 64-bit words.
func buildStructs(b *flatbuffers.Builder, size int, words ...int) offset {
	n := len(words) * 8 / size
	b.StartVector(size, n, alignment)
	for _, word := range slices.Backward(words) {
		b.PrependInt64(int64(word))
	}
	return b.EndVector(n)
}

func buildField(b *flatbuffers.Builder, name string, tag byte, details offset, children ...offset) offset {
	text, list := b.CreateString(name), buildTables(b, children...)
	b.StartObject(fieldSlots)
	b.PrependUOffsetTSlot(fieldName, text, 0)
	b.PrependByteSlot(fieldTypeTag, tag, 0)
	b.PrependUOffsetTSlot(fieldType, details, 0)
	b.PrependUOffsetTSlot(fieldChildren, list, 0)
	return b.EndObject()
}

func buildColumn(b *flatbuffers.Builder, c column) offset {
	tag := byte(typeFloat)
	b.StartObject(2)
	if c.width == 8 {
		b.PrependInt16Slot(floatPrecision, precisionDouble, 0)
	} else {
		tag = typeInt
		b.PrependInt32Slot(intBitWidth, 32, 0)
		b.PrependBoolSlot(intSigned, true, false)
	}
	item := buildField(b, "item", tag, b.EndObject())
	b.StartObject(0)
	return buildField(b, c.name, typeLargeList, b.EndObject(), item)
}

func buildSchema(b *flatbuffers.Builder, f File, columns []column) (schema, checksum offset) {
	var fields, pairs []offset
	for _, c := range columns {
		fields = append(fields, buildColumn(b, c))
	}
	metadata := map[string]string{versionKey: "1", kindKey: f.Kind, checksumKey: blankChecksum}
	if f.NeedsFormat2 {
		metadata[versionKey] = "2"
	}
	maps.Copy(metadata, f.Attributes)
	for _, name := range slices.Sorted(maps.Keys(metadata)) {
		key, value := b.CreateString(name), b.CreateString(metadata[name])
		if name == checksumKey {
			checksum = value
		}
		b.StartObject(2)
		b.PrependUOffsetTSlot(pairKey, key, 0)
		b.PrependUOffsetTSlot(pairValue, value, 0)
		pairs = append(pairs, b.EndObject())
	}
	fieldList, pairList := buildTables(b, fields...), buildTables(b, pairs...)
	b.StartObject(schemaSlots)
	b.PrependUOffsetTSlot(schemaFields, fieldList, 0)
	b.PrependUOffsetTSlot(schemaMetadata, pairList, 0)
	return b.EndObject(), checksum
}

// buildBatch describes the body: for each column, two list offsets and then its values.
func buildBatch(b *flatbuffers.Builder, columns []column) (batch offset, bodyLength int) {
	var nodes, buffers []int
	for _, c := range columns {
		values := bodyLength + pairSize
		nodes = append(nodes, 1, 0, c.length, 0)
		buffers = append(buffers, bodyLength, 0, bodyLength, pairSize, values, 0, values, c.length*c.width)
		bodyLength = values + padded(c.length*c.width)
	}
	nodeList, bufferList := buildStructs(b, pairSize, nodes...), buildStructs(b, pairSize, buffers...)
	b.StartObject(batchSlots)
	b.PrependInt64Slot(batchLength, 1, 0)
	b.PrependUOffsetTSlot(batchNodes, nodeList, 0)
	b.PrependUOffsetTSlot(batchBuffers, bufferList, 0)
	return b.EndObject(), bodyLength
}

func appendBody(data []byte, f File, columns []column) []byte {
	for _, c := range columns {
		data = little.AppendUint64(little.AppendUint64(data, 0), uint64(c.length))
		for _, v := range f.Floats[c.name] {
			data = little.AppendUint64(data, math.Float64bits(v))
		}
		for _, v := range f.Ints[c.name] {
			data = little.AppendUint32(data, uint32(v))
		}
		data = pad(data)
	}
	return data
}

func appendMessage(data []byte, b *flatbuffers.Builder, tag byte, header offset, bodyLength int) []byte {
	b.StartObject(messageSlots)
	b.PrependInt16Slot(messageVersion, metadataV5, 0)
	b.PrependByteSlot(messageTag, tag, 0)
	b.PrependUOffsetTSlot(messageHeader, header, 0)
	b.PrependInt64Slot(messageBodyLength, int64(bodyLength), 0)
	b.Finish(b.EndObject())
	message := b.FinishedBytes()
	data = little.AppendUint32(append(data, continuation...), uint32(padded(len(message))))
	return pad(append(data, message...))
}

func finishFooter(b *flatbuffers.Builder, schema offset, batchStart, headerLength, bodyLength int) []byte {
	blocks := buildStructs(b, blockSize, batchStart, headerLength, bodyLength)
	b.StartObject(footerSlots)
	b.PrependInt16Slot(footerVersion, metadataV5, 0)
	b.PrependUOffsetTSlot(footerSchema, schema, 0)
	b.PrependUOffsetTSlot(footerBatches, blocks, 0)
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}

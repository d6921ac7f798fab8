// Package modelfile is the container of saved models: an Arrow IPC file with one
// row, in which each named array is a list column. docs/file-format.md specifies it.
//
// It reads and writes that small part of Arrow itself, because Arrow's Go reader
// allocates whatever lengths a file claims, and Go cannot recover from running
// out of memory. Decoding never takes more memory than the file's own size.
package modelfile

import (
	"crypto/sha256"
	"strings"
)

// File is the content of a saved model.
type File struct {
	Kind       string
	Attributes map[string]string
	Floats     map[string][]float64
	Ints       map[string][]int32
	// NeedsFormat2 marks content that a reader of format 1 does not know. All else is written for that reader too.
	NeedsFormat2 bool
}

const (
	newestFormat = 2

	maxSize     = 4 << 30
	maxMetadata = 16 << 20 // bytes in the schema or the footer
	maxEntries  = 1024     // arrays, and attributes

	reservedPrefix = "atlaslearn."
	versionKey     = reservedPrefix + "format"
	kindKey        = reservedPrefix + "kind"
	checksumKey    = reservedPrefix + "sha256"
)

// blankChecksum stands in the file for the checksum while that is computed.
var blankChecksum = strings.Repeat("0", 2*sha256.Size)

// Constants of the Arrow format, from its File.fbs, Message.fbs and Schema.fbs.
const (
	magic        = "ARROW1"
	paddedMagic  = magic + "\x00\x00"
	continuation = "\xff\xff\xff\xff"
	prefixSize   = 8 // the continuation mark, and the length of a message
	trailerSize  = 4 + len(magic)

	metadataV5        = 4
	headerSchema      = 1
	headerRecordBatch = 3
	typeInt           = 2
	typeFloat         = 3
	typeLargeList     = 21
	precisionDouble   = 2

	footerVersion, footerSchema, footerBatches, footerSlots          = 0, 1, 3, 4
	schemaFields, schemaMetadata, schemaSlots                        = 1, 2, 3
	fieldName, fieldTypeTag, fieldType, fieldChildren, fieldSlots    = 0, 2, 3, 5, 6
	messageVersion, messageTag, messageHeader, messageBodyLength     = 0, 1, 2, 3
	messageSlots                                                     = 4
	batchLength, batchNodes, batchBuffers, batchCompression          = 0, 1, 2, 3
	batchSlots                                                       = 4
	pairKey, pairValue, intBitWidth, intSigned, floatPrecision       = 0, 1, 0, 1, 0
	pairSize, blockSize, nodesPerColumn, buffersPerColumn, alignment = 16, 24, 2, 4, 8
)

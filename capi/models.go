package main

import "C"

import (
	"encoding"
	"fmt"

	"atlaslearn/internal/check"
	"atlaslearn/internal/modelfile"
)

// decoders holds the reader of each kind of saved model, which is also its handle's kind.
var decoders = map[string]func(data []byte) (any, error){}

// registerDecoder is called from the init of the file that exports that kind.
func registerDecoder[T any](kind string, decode func(data []byte) (T, error)) {
	decoders[kind] = func(data []byte) (any, error) { return decode(data) }
}

func encodeModel(h cHandle) []byte {
	data, err := object[encoding.BinaryMarshaler]("model", h).MarshalBinary()
	must(err)
	return data
}

func (c *call) putModel(data []byte) error {
	kind, err := modelfile.Kind(data)
	if err != nil {
		return err
	}
	decode, known := decoders[kind]
	if !known {
		if _, err := modelfile.Decode(data); err != nil {
			return err
		}
		return check.Errorf("the model is of the unknown kind %.40q; upgrade atlaslearn", kind)
	}
	model, err := decode(data)
	c.putHandle(kind, model)
	return err
}

func (c *call) path() string {
	var o struct {
		Path string `json:"path"`
	}
	c.options(&o)
	if o.Path == "" {
		must(check.Errorf("path is empty; pass a file's name"))
	}
	return o.Path
}

//export atl_save
func atl_save(model cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		return modelfile.WriteAtomic(c.path(), encodeModel(model))
	})
}

//export atl_load
func atl_load(options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		path := c.path()
		data, err := modelfile.ReadFile(path)
		if err == nil {
			err = c.putModel(data)
		}
		if statusOf(err) == statusBadInput {
			return fmt.Errorf("%s: %w", path, err)
		}
		return err
	})
}

//export atl_to_bytes
func atl_to_bytes(model cHandle, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		c.putBytes("bytes", encodeModel(model))
		return nil
	})
}

//export atl_from_bytes
func atl_from_bytes(bytes *cMatrix, options *cText, result *cResult, progress *cProgress, failure *cError) cStatus {
	return run(options, result, progress, failure, func(c *call) error {
		return c.putModel(c.bytes("bytes", bytes))
	})
}

package options

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
)

var textMarshaler = reflect.TypeFor[encoding.TextMarshaler]()

// Marshal is json.Marshal, except that it writes NaN as null and infinity as
// 1e999, which parsers read back as infinity.
func Marshal(value any) ([]byte, error) {
	text, err := json.Marshal(value)
	if errors.As(err, new(*json.UnsupportedValueError)) {
		return json.Marshal(spellOut(reflect.ValueOf(value)))
	}
	return text, err
}

func spellOut(v reflect.Value) any {
	if !v.IsValid() {
		return nil
	}
	if text, err := json.Marshal(v.Interface()); err == nil {
		return json.RawMessage(text)
	}
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		if math.IsNaN(v.Float()) {
			return nil
		}
		return json.RawMessage(fmt.Sprintf("%ge999", math.Copysign(1, v.Float())))
	case reflect.Pointer, reflect.Interface:
		return spellOut(v.Elem())
	case reflect.Slice, reflect.Array:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = spellOut(v.Index(i))
		}
		return list
	case reflect.Map:
		object := map[string]any{}
		for _, key := range v.MapKeys() {
			object[fmt.Sprint(key)] = spellOut(v.MapIndex(key))
		}
		return object
	case reflect.Struct:
		object := map[string]any{}
		for _, field := range reflect.VisibleFields(v.Type()) {
			if name := tagName(field); name != "" {
				object[name] = spellOut(v.FieldByIndex(field.Index))
			}
		}
		return object
	default:
		return v.Interface()
	}
}

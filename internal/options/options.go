// Package options reads and writes the JSON that crosses the C interface.
package options

import (
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"atlaslearn/internal/check"
)

// maxText bounds the text, so that parsing it needs little memory.
const maxText = 16 << 20

// Object is a set of options, which structs take in turn.
type Object struct {
	left    map[string]json.RawMessage
	offered []reflect.Type
}

// Parse reads one JSON object. An empty text has no options.
func Parse(text string) (Object, error) {
	var o Object
	if len(text) > maxText {
		return o, check.Errorf("options has %d bytes, and the limit is %d; pass arrays as matrices", len(text), maxText)
	}
	if strings.TrimSpace(text) == "" {
		return o, nil
	}
	if err := json.Unmarshal([]byte(text), &o.left); err != nil {
		return Object{}, check.Errorf(`options must be one JSON object, such as {"n_threads": 2}, but is %.60q`, text)
	}
	return o, nil
}

// Take moves the options that match the json tags of the struct at target into
// it. Names must match exactly, and null leaves a field at its default.
func (o *Object) Take(target any) error {
	if len(o.left) == 0 {
		return nil
	}
	fields := reflect.ValueOf(target).Elem()
	o.offered = append(o.offered, fields.Type())
	for _, field := range reflect.VisibleFields(fields.Type()) {
		name := tagName(field)
		raw, ok := o.left[name]
		if !ok || name == "" {
			continue
		}
		delete(o.left, name)
		if string(raw) == "null" {
			continue
		}
		if err := decode(name, raw, fields.FieldByIndex(field.Index)); err != nil {
			return err
		}
	}
	return nil
}

func decode(name string, raw json.RawMessage, field reflect.Value) error {
	target := field.Addr().Interface()
	err := json.Unmarshal(raw, target)
	var mismatch *json.UnmarshalTypeError
	if errors.As(err, &mismatch) {
		// Hosts without an integer type write 5 as 5.0, and 100000 as 1e+05.
		var number float64
		if json.Unmarshal(raw, &number) == nil {
			plain, _ := json.Marshal(number)
			if json.Unmarshal(plain, target) == nil {
				return nil
			}
		}
		return check.Errorf("%s is %.60s; it must be %s", name, string(raw), describe(mismatch.Type))
	}
	if err == nil || errors.As(err, new(*check.Error)) {
		return err
	}
	return check.Errorf("%s is %.60s: %v", name, string(raw), err)
}

func describe(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Pointer && t.Elem().Kind() != reflect.Struct:
		return describe(t.Elem())
	case t.Kind() == reflect.Slice:
		return "a list"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case zero.CanInt() && !t.Implements(textMarshaler):
		return "a whole number"
	case zero.CanUint() && !t.Implements(textMarshaler):
		return "a whole number, not negative"
	case zero.CanFloat():
		return "a finite number"
	default:
		return "a name in quotes"
	}
}

// Finish refuses the options that no struct took.
func (o *Object) Finish() error {
	if len(o.left) == 0 {
		return nil
	}
	var known []string
	for _, t := range o.offered {
		for _, field := range reflect.VisibleFields(t) {
			if name := tagName(field); name != "" {
				known = append(known, name)
			}
		}
	}
	slices.Sort(known)
	unknown := slices.Min(slices.Collect(maps.Keys(o.left)))
	return check.Errorf("%.60q is not an option of this operation; it takes %s", unknown, strings.Join(known, ", "))
}

func tagName(field reflect.StructField) string {
	name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	if name == "-" || !field.IsExported() {
		return ""
	}
	return name
}

package cells

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"atlaslearn/internal/check"
	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/internal/options"
	"atlaslearn/learn/cells/internal/stamp"
)

// store is the host's container as it will be once the writes so far are made.
type store struct {
	container.Outcome
	host  container.Host
	cells int
	words map[string]string
}

// params are the plain values that a record keeps of its call.
type params map[string]any

// storedParams are those that later steps read back. R names some of them in its own way.
type storedParams struct {
	UseRep     string   `json:"use_rep"`
	Reduction  string   `json:"reduction"`
	Source     string   `json:"source"`
	Time       string   `json:"time"`
	Pseudotime string   `json:"pseudotime"`
	Method     string   `json:"method"`
	Groupby    string   `json:"groupby"`
	Direction  string   `json:"direction"`
	Terminal   nameList `json:"terminal"`
}

// nameList is also read from a single name, which is what R makes of a list of one.
type nameList []string

func (l *nameList) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		text = slices.Concat([]byte("["), text, []byte("]"))
	}
	return json.Unmarshal(text, (*[]string)(l))
}

func (s *store) get(at container.Address) container.Value {
	replaced := false
	for _, w := range s.Writes {
		if w.Slot == at.Slot && w.Key == at.Key {
			if replaced = true; w.Entry == at.Entry {
				return w.Value
			}
		}
	}
	if replaced {
		return container.Value{}
	}
	v := try(s.host.Fetch(at))
	rows := v.Numbers.Rows
	if at.Kind == container.Cells {
		if i := slices.IndexFunc(v.Codes, func(row int32) bool { return row < 0 || int(row) >= s.cells }); i >= 0 {
			refuse("%s has the row %v, but there are %d cells; pass rows of these", at.Key, check.Index(v.Codes[i]), s.cells)
		}
		return v
	}
	if v.Codes != nil && at.Kind != container.Integers {
		if rows = len(v.Codes); rows > 0 && int(slices.Max(v.Codes)) >= len(v.Names) {
			refuse("%s has a value that is none of its %d labels; pass a name for each", at.Key, len(v.Names))
		}
	}
	perCell := at.Slot != container.Record && (v.Numbers.Data != nil || (v.Codes != nil && at.Kind != container.Integers))
	if perCell && (rows != cmp.Or(at.Rows, s.cells) || (at.Slot != container.Table && v.Numbers.Cols > 1)) {
		refuse("%s has %d rows of %d values; pass one for each of the %d cells", at.Key, rows, max(1, v.Numbers.Cols), s.cells)
	}
	return v
}

func (s *store) put(at container.Address, v container.Value) {
	s.Writes = slices.DeleteFunc(s.Writes, func(w container.Write) bool { return w.Slot == at.Slot && w.Key == at.Key && w.Entry == at.Entry })
	s.Writes = append(s.Writes, container.Write{Address: at, Value: v})
}

func columnAt(key, kind string) container.Address {
	return container.Address{Slot: container.Column, Key: key, Kind: kind}
}

func entryAt(key, entry, kind string) container.Address {
	return container.Address{Slot: container.Record, Key: key, Entry: entry, Kind: kind}
}

func resultAt(key, kind string) container.Address {
	return container.Address{Slot: container.Result, Key: key, Kind: kind}
}

func (s *store) argument(name, kind string) container.Value {
	return s.get(container.Address{Slot: container.Argument, Key: name, Kind: kind})
}

// chosen returns the rows of an argument that chooses cells, rising, or nil if it was left out.
func (s *store) chosen(name string) []int { return rising(s.argument(name, container.Cells).Codes) }

func vector(values []float64) container.Value {
	return container.Value{Numbers: dense.Matrix{Rows: len(values), Cols: 1, Data: values}}
}

func matrix(m dense.Matrix, names ...string) container.Value {
	return container.Value{Numbers: m, Shape: []int{m.Rows, m.Cols}, Names: names}
}

func plain(value any) container.Value { return container.Value{Plain: try(json.Marshal(typed(value)))} }

// typed writes a float64 so that no host takes it for an integer when it happens to be whole.
func typed(value any) any {
	number, isFloat := value.(float64)
	switch {
	case !isFloat:
		return value
	case math.IsNaN(number - number):
		return json.RawMessage(try(options.Marshal(number)))
	}
	return json.RawMessage(strconv.FormatFloat(number, 'e', -1, 64))
}

// putRecord begins a record anew. Params that are empty text are left out.
func (s *store) putRecord(key string, p params, fingerprint stamp.Stamp) {
	s.Writes = slices.DeleteFunc(s.Writes, func(w container.Write) bool { return w.Slot == container.Record && w.Key == key })
	for name, value := range p {
		p[name] = typed(value)
		if text, isText := value.(string); isText && text == "" {
			delete(p, name)
		}
	}
	s.put(entryAt(key, paramsEntry, container.Plain), plain(p))
	s.put(entryAt(key, fingerprintEntry, container.Plain), plain(string(try(json.Marshal(fingerprint)))))
}

// params returns those of a record, and whether there is one.
func (s *store) params(key string) (p storedParams, found bool) {
	text := s.get(entryAt(key, paramsEntry, container.Plain)).Plain
	_ = json.Unmarshal(text, &p) // a value of another type is as good as absent
	return p, text != nil
}

// stamp returns the fingerprint of a record. Those of earlier releases have none.
func (s *store) stamp(key string) (fingerprint stamp.Stamp, found bool) {
	var text nameList
	if json.Unmarshal(s.get(entryAt(key, fingerprintEntry, container.Plain)).Plain, &text) != nil || len(text) != 1 ||
		json.Unmarshal([]byte(text[0]), &fingerprint) != nil {
		return stamp.Stamp{}, false
	}
	return fingerprint, true
}

// word returns the host's name for a step.
func (s *store) word(step string) string { return cmp.Or(s.words[step], "the step "+step) }

// label returns the host's name for a column or a record.
func (s *store) label(slot, key string) string {
	return strings.ReplaceAll(cmp.Or(s.words[slot], "the "+slot+` "{}"`), "{}", key)
}

func (s *store) say(format string, args ...any) {
	if line := check.Errorf(format, args...).Error(); !slices.Contains(s.Summary, line) {
		s.Summary = append(s.Summary, line)
	}
}

func (s *store) warnf(format string, args ...any) {
	warning := check.Errorf(format, args...)
	if !slices.ContainsFunc(s.Warnings, func(earlier error) bool { return earlier.Error() == warning.Error() }) {
		s.Warnings = append(s.Warnings, warning)
	}
}

func (s *store) warn(texts ...string) {
	for _, text := range texts {
		s.warnf("%s", text)
	}
}

func convert[To, From int | int32 | float64](values []From) []To {
	if values == nil {
		return nil
	}
	out := make([]To, len(values))
	for i, v := range values {
		out[i] = To(v)
	}
	return out
}

func rising(rows []int32) []int {
	return slices.Compact(slices.Sorted(slices.Values(convert[int](rows))))
}

// rowsWhere lists the rows, of n, that pass a test.
func rowsWhere(n int, test func(row int) bool) (rows []int) {
	for row := range n {
		if test(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// evenly returns at most that many of n rows.
func evenly(n, most int) []int {
	rows := make([]int, min(n, most))
	for i := range rows {
		rows[i] = i * n / len(rows)
	}
	return rows
}

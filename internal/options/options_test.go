package options

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"atlaslearn/internal/check"
)

type inner struct {
	Method string `json:"method"`
}

type settings struct {
	inner
	Steps  int       `json:"n_steps"`
	Seed   uint64    `json:"seed"`
	End    *float64  `json:"t_end,omitempty"`
	Levels []float64 `json:"levels"`
	Hidden int       `json:"-"`
}

func read(text string) (settings, error) {
	s := settings{Steps: 500}
	o, err := Parse(text)
	if err == nil {
		err = o.Take(&s)
	}
	if err == nil {
		err = o.Finish()
	}
	return s, err
}

func TestValuesAndDefaults(t *testing.T) {
	end := 0.5
	for text, want := range map[string]settings{
		"":                                 {Steps: 500},
		` { "n_steps" : null } `:           {Steps: 500},
		`{"n_steps": 1e+05, "t_end": 0.5}`: {Steps: 100000, End: &end},
		`{"n_steps": 5.0, "levels": [1]}`:  {Steps: 5, Levels: []float64{1}},
		`{"seed": 18446744073709551615, "method": "paper"}`: {inner: inner{"paper"}, Steps: 500, Seed: math.MaxUint64},
	} {
		if got, err := read(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %+v, %v", text, got, err)
		}
	}
}

func TestErrorsNameTheOptionAndTheMend(t *testing.T) {
	for text, want := range map[string]string{
		`{"N_Steps": 1}`:   `"N_Steps" is not an option of this operation; it takes levels, method, n_steps, seed, t_end`,
		`{"Hidden": 1}`:    `"Hidden" is not an option`,
		`{"n_steps": 2.5}`: "n_steps is 2.5; it must be a whole number",
		`{"seed": -1}`:     "seed is -1; it must be a whole number, not negative",
		`{"t_end": 1e999}`: "t_end is 1e999; it must be a finite number",
		`{"method": 3}`:    "method is 3; it must be a name",
		`[1]`:              "one JSON object",
		`{} {}`:            "one JSON object",
	} {
		if _, err := read(text); !errors.As(err, new(*check.Error)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}

func TestMarshalSpellsOutWhatJSONLacks(t *testing.T) {
	got, err := Marshal(map[string]any{"a": math.Inf(-1), "b": &settings{Levels: []float64{math.NaN(), 2, math.Inf(1)}}})
	want := `{"a":-1e999,"b":{"levels":[null,2,1e999],"method":"","n_steps":0,"seed":0,"t_end":null}}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`{"n_steps": 5.0, "seed": 1, "t_end": 1e-3, "levels": [1, null], "method": "\u00e9"}`)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(text)
		if err != nil {
			if !errors.As(err, new(*check.Error)) {
				t.Fatalf("not an input error: %v", err)
			}
			return
		}
		written, _ := Marshal(s)
		if again, err := read(string(written)); err != nil || !reflect.DeepEqual(again, s) {
			t.Fatalf("%+v came back as %+v, %v", s, again, err)
		}
	})
}

package cells

import (
	"fmt"
	"slices"
	"strings"

	"atlaslearn/internal/container"
)

// labels gives each cell one of some names, or a negative code for none. Without codes the column is absent.
type labels struct {
	codes []int32
	names []string
}

func (l labels) of(row int) string {
	if l.codes == nil || l.codes[row] < 0 {
		return ""
	}
	return l.names[l.codes[row]]
}

func (l labels) value() container.Value { return container.Value{Codes: l.codes, Names: l.names} }

// keeping returns the labels that some cell has and that pass a test, which may be nil.
func (l labels) keeping(test func(name string) bool) labels {
	used := make([]bool, len(l.names))
	for _, code := range l.codes {
		if code >= 0 {
			used[code] = true
		}
	}
	var names []string
	for i, name := range l.names {
		if used[i] && (test == nil || test(name)) && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return l.among(names)
}

// among returns the same labels as codes into other names. Those that are not among them are dropped.
func (l labels) among(names []string) labels {
	out, renumbered := labels{slices.Clone(l.codes), names}, make([]int32, len(l.names))
	for i, name := range l.names {
		renumbered[i] = int32(slices.Index(names, name))
	}
	for row, code := range l.codes {
		if out.codes[row] = -1; code >= 0 {
			out.codes[row] = renumbered[code]
		}
	}
	return out
}

// union returns some names, and then the others that are new.
func union(names, others []string) []string {
	return slices.Concat(names, slices.DeleteFunc(slices.Clone(others), func(name string) bool { return slices.Contains(names, name) }))
}

func (s *store) labels(key string) labels {
	v := s.get(columnAt(key, container.Labels))
	return labels{v.Codes, v.Names}.keeping(nil)
}

// types returns the cell types and their column, which is "" if there is none.
func (a *analysis) types(groupby string) (labels, string) {
	if groupby == "" {
		if groupby = Columns(a.Columns).TypeColumn(); groupby == "" {
			return labels{}, ""
		}
	}
	types := a.labels(groupby)
	if types.codes == nil {
		refuse("groupby is %q, but the cells have no column %[1]q; they have %s", groupby, listing(slices.Concat(a.Columns.Labels, a.Columns.Whole)))
	}
	return types, groupby
}

// nameStates calls each state past those with given names after its commonest type, or by its number.
func nameStates(codes []int32, given []string, types labels) labels {
	names := slices.Clone(given)
	for state := len(given); state <= int(slices.Max(codes)); state++ {
		name, counts, most := fmt.Sprintf("state %d", state+1), map[string]int{}, 0
		for row, code := range codes {
			if kind := types.of(row); int(code) == state && kind != "" {
				if counts[kind]++; counts[kind] > most || (counts[kind] == most && kind < name) {
					name, most = kind, counts[kind]
				}
			}
		}
		names = append(names, unused(name, "%s %d", names))
	}
	return labels{codes, names}
}

// unused returns the name, with a number from 2 if it is taken.
func unused(name, format string, taken []string) string {
	for try, number := name, 2; ; number++ {
		if !slices.Contains(taken, try) {
			return try
		}
		try = fmt.Sprintf(format, name, number)
	}
}

// columnOf finds a name among a table's, in which a host may have replaced the slashes that its files forbid.
func columnOf(names []string, name string) int {
	if exact := slices.Index(names, name); exact >= 0 {
		return exact
	}
	return slices.IndexFunc(names, func(own string) bool { return strings.ReplaceAll(own, "/", "_") == strings.ReplaceAll(name, "/", "_") })
}

// listing writes the first names for a message.
func listing(names []string) string {
	const most = 30
	if len(names) == 0 {
		return "[]"
	}
	return "['" + strings.Join(names[:min(len(names), most)], "', '") + "']"
}

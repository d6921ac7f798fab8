package cells

import (
	"cmp"
	"fmt"
	"slices"

	"atlaslearn/internal/container"
	"atlaslearn/internal/dense"
	"atlaslearn/learn/cells/internal/branches"
	"atlaslearn/learn/cells/internal/stamp"
)

// fromBranches is the method of a pseudotime that came with the branches.
const fromBranches = "branches"

// tree is a graph of branches with its names.
type tree struct {
	*branches.Graph
	terminal, initial, branch labels
	nodes                     []string
	groupby                   string
	edited                    bool
}

// storedEnds is what the container holds of terminal states.
type storedEnds struct {
	labels
	edited  bool   // the user has chosen among them, so they are never replaced unasked
	pending bool   // and has done so since the branches were found
	doubt   string // why they are out of date, if they are
}

func (a *analysis) storedEnds(prefix string) storedEnds {
	e, key := storedEnds{labels: a.labels(prefix + terminalColumn)}, prefix+statesRecord
	if _, recorded := a.params(key); e.codes == nil || !recorded {
		e.edited = e.codes != nil
		return e
	}
	kept, stamped := a.stamp(key)
	e.doubt = a.doubt(key, a.source())
	e.pending = stamped && kept.Cells.Meet(a.identities()).Within && !kept.Ends.Holds(a.ids, e.of)
	e.edited = kept.Edited || e.pending
	for name := range kept.Ends {
		if name != "" && !e.pending && !slices.Contains(e.names, name) {
			e.doubt = cmp.Or(e.doubt, "the cells of an end have been removed")
		}
	}
	if e.edited && e.doubt != "" && len(e.names) == 0 {
		e.edited = false
	}
	if e.edited && e.doubt != "" {
		a.warnf("%s since the terminal states were found; they were edited, so they are kept. Run %s to find them again", e.doubt, a.word("states"))
	}
	return e
}

// grow finds the branches, to the given ends if there are any, and to the groups of added cells.
func (a *analysis) grow(ends labels, added [][]int) tree {
	d := a.direction()
	g := try(branches.Find(a.ctx, a.covers(), d, branches.Edits{Terminal: ends.codes, Add: added}))
	t := tree{Graph: g, edited: ends.codes != nil || added != nil}
	var types labels
	types, t.groupby = a.types(a.Groupby)
	t.terminal, t.initial = nameStates(g.Terminal, ends.names, types), nameStates(g.Initial, nil, types)
	counts := map[string]int{}
	for _, node := range g.Nodes {
		var name string
		if counts[node.Kind]++; node.Kind == "end" && node.State >= 0 && node.State < len(t.terminal.names) {
			name = t.terminal.names[node.State]
		} else {
			name = unused(fmt.Sprintf("%s %d", node.Kind, counts[node.Kind]), "%s (%d)", t.terminal.names)
		}
		t.nodes = append(t.nodes, name)
	}
	t.branch.codes = g.Branch
	for _, edge := range g.Edges {
		t.branch.names = append(t.branch.names, unused(t.nodes[edge.To], "%s (%d)", t.branch.names))
	}
	t.terminal, t.initial = t.terminal.keeping(nil), t.initial.keeping(nil)
	return t
}

// findStates finds the ends anew, whatever has been done to the stored ones.
func findStates(a *analysis) { a.putTree(cmp.Or(a.KeyAdded, a.AtlasKey), a.grow(labels{}, nil), false) }

// findBranches keeps the user's edits, and makes those of this call.
func findBranches(a *analysis) {
	prefix := cmp.Or(a.KeyAdded, a.AtlasKey)
	var ends labels
	if stored := a.storedEnds(prefix); stored.edited {
		ends = stored.labels
		a.say("the edited terminal states were kept; %s finds them anew", a.word("states"))
	} else if len(a.Drop) > 0 {
		if ends = stored.labels; ends.codes == nil || stored.doubt != "" {
			ends = a.grow(labels{}, nil).terminal
		}
	}
	for _, name := range a.Drop {
		if !slices.Contains(ends.names, name) {
			refuse("drop has %q, which is no end; pass some of %s", name, listing(ends.names))
		}
	}
	ends = ends.keeping(func(name string) bool { return !slices.Contains(a.Drop, name) })
	var added [][]int
	groups := a.argument("add", container.Labels)
	for group := range groups.Names {
		if rows := rowsWhere(len(groups.Codes), func(row int) bool { return int(groups.Codes[row]) == group }); rows != nil {
			added = append(added, rows)
		}
	}
	a.putTree(prefix, a.grow(ends, added), true)
}

// needStates brings the stored states up to date, if the call's fates are to end in them.
func needStates(a *analysis) {
	if byStates(a.FateOptions) {
		a.refreshStates(a.Backward)
	}
}

// refreshStates makes sure of the terminal states, and if asked of the initial ones too.
func (a *analysis) refreshStates(initial bool) {
	stored, starts := a.storedEnds(a.AtlasKey), a.labels(a.key(initialColumn))
	var t tree
	switch {
	case stored.codes == nil && initial && starts.codes != nil:
		return
	case stored.codes == nil:
		t = a.grow(labels{}, nil)
	case stored.doubt != "" && !stored.edited:
		a.say("%s since the terminal states were found, so they were found again", stored.doubt)
		if t = a.grow(labels{}, nil); a.KeyAdded != "" && a.Step == "fates" {
			// Fates under a key of their own leave the usual results as they are.
			if a.warn(t.Warnings...); initial {
				t.terminal = t.initial
			}
			a.ends = &t.terminal
			return
		}
	case stored.pending || (initial && len(starts.names) == 0):
		if t = a.grow(stored.labels, nil); len(starts.names) > 0 {
			t.initial = starts
		}
		t.terminal, t.edited = stored.labels, stored.edited
	default:
		return
	}
	a.putTree(a.AtlasKey, t, false)
}

// putTree stores the branches and states. A pseudotime that the user asked for by itself is replaced only if told to.
func (a *analysis) putTree(prefix string, t tree, replaceTime bool) {
	s := a.source()
	fingerprint := a.newStamp(s)
	fingerprint.Ends, fingerprint.Edited = stamp.NewLabelling(a.ids, t.terminal.of), t.edited
	for _, record := range []string{statesRecord, branchesRecord} {
		a.putRecord(prefix+record, a.along(s, params{"groupby": t.groupby, "use_rep": a.data.Representation, "random_state": a.Seed}), fingerprint)
	}
	a.put(columnAt(prefix+terminalColumn, container.Labels), t.terminal.value())
	a.put(columnAt(prefix+initialColumn, container.Labels), t.initial.value())
	a.put(columnAt(prefix+branchColumn, container.Labels), t.branch.value())
	a.putGraph(prefix+branchesRecord, t)
	p, recorded := a.params(prefix + pseudotimeKey)
	if replaceTime || p.Method == fromBranches || (!recorded && a.get(columnAt(prefix+pseudotimeKey, container.Numbers)).Numbers.Data == nil) {
		root := s.course
		if root.roots.Rows == 0 {
			root.rootRows = rowsWhere(a.cells, func(row int) bool { return t.initial.of(row) != "" })
		}
		a.putPseudotime(prefix+pseudotimeKey, t.Pseudotime, t.Length, fromBranches, root, s)
		a.warnUnreached(t.Pseudotime)
	}
	a.tree = &t
	a.warn(t.Warnings...)
	count := fmt.Sprintf("%d branches", len(t.Edges))
	if len(t.Edges) == 1 {
		count = "1 branch"
	}
	a.say("along %s, %s to %s", s.describe(), count, listing(t.terminal.names))
}

func (a *analysis) putGraph(key string, t tree) {
	var edges, nodes [][]any
	points := dense.Matrix{Rows: len(t.Nodes), Cols: len(a.data.Columns)}
	for i, edge := range t.Edges {
		edges = append(edges, []any{t.branch.names[i], t.nodes[edge.From], t.nodes[edge.To], edge.Cells, edge.Support})
	}
	for i, node := range t.Nodes {
		nodes, points.Data = append(nodes, []any{t.nodes[i], node.Kind, node.Time, node.Support}), append(points.Data, node.Point...)
	}
	a.put(entryAt(key, "edges", container.Frame), frame(edges, "branch", "from", "to", "n_cells", "support"))
	a.put(entryAt(key, "nodes", container.Frame), frame(nodes, "name", "kind", "pseudotime", "support"))
	a.put(entryAt(key, "points", container.Numbers), matrix(points))
}

func frame(rows [][]any, names ...string) container.Value {
	columns := map[string][]any{}
	for j, name := range names {
		columns[name] = make([]any, len(rows))
		for i, row := range rows {
			columns[name][i] = typed(row[j])
		}
	}
	return container.Value{Names: names, Plain: plain(columns).Plain}
}

package graph

// Queue is a binary min-heap of vertices. container/heap would box every entry.
type Queue struct{ entries []entry }

type entry struct {
	key    float64
	vertex int32
}

// Len returns the number of entries.
func (q *Queue) Len() int { return len(q.entries) }

// Clear empties the queue and keeps its memory.
func (q *Queue) Clear() { q.entries = q.entries[:0] }

// Push adds a vertex with a key; a vertex may be added many times.
func (q *Queue) Push(vertex int32, key float64) {
	q.entries = append(q.entries, entry{})
	i := len(q.entries) - 1
	for ; i > 0 && key < q.entries[(i-1)/2].key; i = (i - 1) / 2 {
		q.entries[i] = q.entries[(i-1)/2]
	}
	q.entries[i] = entry{key, vertex}
}

// Pop removes and returns the entry of least key.
func (q *Queue) Pop() (vertex int32, key float64) {
	entries := q.entries
	top, n := entries[0], len(entries)-1
	last, i := entries[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && entries[child+1].key < entries[child].key {
			child++
		}
		if last.key <= entries[child].key {
			break
		}
		entries[i], i = entries[child], child
	}
	entries[i], q.entries = last, entries[:n]
	return top.vertex, top.key
}

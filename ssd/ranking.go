package ssd

import (
	"iter"
	"math"

	"github.com/google/btree"
)

// A ranking orders small integers, such as slots, by score. Of two equal
// scores, the one that was set earlier comes first.
type ranking[K ~int32] struct {
	tree  *btree.BTreeG[rank[K]]
	ranks []rank[K] // by key; turn is 0 for a key that is absent
	turns uint64
}

type rank[K ~int32] struct {
	score float64
	turn  uint64
	key   K
}

func newRanking[K ~int32]() *ranking[K] {
	const degree = 16
	return &ranking[K]{tree: btree.NewG(degree, func(a, b rank[K]) bool {
		return a.score < b.score || (a.score == b.score && a.turn < b.turn)
	})}
}

// set adds key, or moves it behind all others of that score.
func (r *ranking[K]) set(key K, score float64) {
	for int(key) >= len(r.ranks) {
		r.ranks = append(r.ranks, rank[K]{})
	}
	r.remove(key)
	r.turns++
	r.ranks[key] = rank[K]{score: score, turn: r.turns, key: key}
	r.tree.ReplaceOrInsert(r.ranks[key])
}

func (r *ranking[K]) remove(key K) {
	if r.has(key) {
		r.tree.Delete(r.ranks[key])
		r.ranks[key].turn = 0
	}
}

func (r *ranking[K]) has(key K) bool { return int(key) < len(r.ranks) && r.ranks[key].turn != 0 }

func (r *ranking[K]) score(key K) float64 { return r.ranks[key].score }

func (r *ranking[K]) len() int { return r.tree.Len() }

// lowest returns the first key and its score, which is infinite if there is none.
func (r *ranking[K]) lowest() (K, float64) {
	first, ok := r.tree.Min()
	if !ok {
		return 0, math.Inf(1)
	}
	return first.key, first.score
}

func (r *ranking[K]) ascending() iter.Seq[K] {
	return func(yield func(K) bool) {
		r.tree.Ascend(func(item rank[K]) bool { return yield(item.key) })
	}
}

// scale multiplies every score. Rounding may make two equal, so it sorts anew.
func (r *ranking[K]) scale(factor float64) {
	r.tree.Clear(true)
	for key := range r.ranks {
		if r.has(K(key)) {
			r.ranks[key].score *= factor
			r.tree.ReplaceOrInsert(r.ranks[key])
		}
	}
}

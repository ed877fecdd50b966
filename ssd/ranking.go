package ssd

import (
	"iter"
	"math"

	"github.com/google/btree"
)

// A ranking orders small integers, such as slots, by score. Of two equal
// scores, the one that was set earlier comes first.
//
// Most changes raise a score that is far from the lowest already. Such a key
// stays where it was filed in the tree, until a search from the front meets it.
type ranking[K ~int32] struct {
	tree  *btree.BTreeG[rank[K]]
	ranks []standing // by key
	turns uint64
}

// A standing is never before where it is filed. Its turn is 0 if the key is absent.
type standing struct {
	score, filedScore float64
	turn, filedTurn   uint64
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
		r.ranks = append(r.ranks, standing{})
	}
	s := &r.ranks[key]
	if score < s.filedScore {
		r.remove(key)
	}
	filed := r.has(key)
	r.turns++
	if s.score, s.turn = score, r.turns; !filed {
		r.file(key)
	}
}

func (r *ranking[K]) file(key K) {
	s := &r.ranks[key]
	s.filedScore, s.filedTurn = s.score, s.turn
	r.tree.ReplaceOrInsert(rank[K]{s.score, s.turn, key})
}

// refile moves an item to its true place, and reports whether it was elsewhere.
func (r *ranking[K]) refile(item rank[K]) bool {
	if item.turn == r.ranks[item.key].turn {
		return false
	}
	r.tree.Delete(item)
	r.file(item.key)
	return true
}

func (r *ranking[K]) remove(key K) {
	if r.has(key) {
		s := &r.ranks[key]
		r.tree.Delete(rank[K]{s.filedScore, s.filedTurn, key})
		s.turn = 0
	}
}

func (r *ranking[K]) has(key K) bool { return int(key) < len(r.ranks) && r.ranks[key].turn != 0 }

func (r *ranking[K]) score(key K) float64 { return r.ranks[key].score }

func (r *ranking[K]) len() int { return r.tree.Len() }

// lowest returns the first key and its score, which is infinite if there is none.
func (r *ranking[K]) lowest() (K, float64) {
	for {
		first, ok := r.tree.Min()
		if !ok {
			return 0, math.Inf(1)
		}
		if !r.refile(first) {
			return first.key, first.score
		}
	}
}

func (r *ranking[K]) ascending() iter.Seq[K] {
	return func(yield func(K) bool) {
		at := rank[K]{score: math.Inf(-1)}
		for misfiled := true; misfiled; misfiled = misfiled && r.refile(at) {
			misfiled = false
			r.tree.AscendGreaterOrEqual(at, func(item rank[K]) bool {
				at, misfiled = item, item.turn != r.ranks[item.key].turn
				return !misfiled && yield(item.key)
			})
		}
	}
}

// scale multiplies every score. Rounding may make two equal, so it sorts anew.
func (r *ranking[K]) scale(factor float64) {
	r.tree.Clear(true)
	for key := range r.ranks {
		if r.has(K(key)) {
			r.ranks[key].score *= factor
			r.file(K(key))
		}
	}
}

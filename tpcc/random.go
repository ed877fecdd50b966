package tpcc

import (
	"math/bits"
	"math/rand/v2"
	"sync"
)

// A random is one reproducible stream of the values that the specification draws.
type random struct{ source rand.PCG }

// Each use of a seed has a stream of its own, so that the order in which tasks
// run cannot change what they draw.
const (
	streamText = iota
	streamLoadConstant
	streamRunConstants
	streamItems
	streamWarehouse
	streamStock
	streamCustomers
	streamOrders
	streamTerminal
)

func newRandom(seed uint64, stream, index int) *random {
	r := &random{}
	r.source.Seed(scramble(seed), scramble(uint64(stream)<<32|uint64(index)))
	return r
}

// scramble maps nearby numbers to unrelated ones (the SplitMix64 finaliser).
func scramble(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// between returns a number from low to high, inclusive (2.1.4).
func (r *random) between(low, high int) int {
	n, _ := bits.Mul64(r.source.Uint64(), uint64(high-low+1))
	return low + int(n)
}

func (r *random) percent(chance int) bool { return r.between(1, 100) <= chance }

func shuffle[T any](r *random, cards []T) {
	for i := len(cards) - 1; i > 0; i-- {
		j := r.between(0, i)
		cards[i], cards[j] = cards[j], cards[i]
	}
}

// skewed is NURand(a, low, high) with the constant c (2.1.6).
func (r *random) skewed(a, c, low, high int) int {
	return ((r.between(0, a)|r.between(low, high))+c)%(high-low+1) + low
}

// constants are the values of C in NURand, which all terminals share.
type constants struct{ lastName, customer, item int }

// runConstants draws constants whose distance from the load's, for last names,
// is one that clause 2.1.6.1 allows.
func runConstants(seed uint64, loadLastName int) constants {
	r := newRandom(seed, streamRunConstants, 0)
	c := constants{customer: r.between(0, 1023), item: r.between(0, 8191)}
	for {
		c.lastName = r.between(0, 255)
		delta := max(c.lastName-loadLastName, loadLastName-c.lastName)
		if delta >= 65 && delta <= 119 && delta != 96 && delta != 112 {
			return c
		}
	}
}

// lastNames are the thousand names of clause 4.3.2.3.
var lastNames = sync.OnceValue(func() []string {
	syllables := [...]string{"BAR", "OUGHT", "ABLE", "PRI", "PRES", "ESE", "ANTI", "CALLY", "ATION", "EING"}
	names := make([]string, 1000)
	for n := range names {
		names[n] = syllables[n/100] + syllables[n/10%10] + syllables[n%10]
	}
	return names
})

func (r *random) lastName(c int) string { return lastNames()[r.skewed(255, c, 0, 999)] }

// A textPool is a long run of random characters. A random string is a piece of
// it, which costs two draws and no copy.
type textPool string

func newTextPool(r *random, alphabet string, length int) textPool {
	pool := make([]byte, length)
	for i := range pool {
		pool[i] = alphabet[r.between(0, len(alphabet)-1)]
	}
	return textPool(pool)
}

func (p textPool) draw(r *random, minLength, maxLength int) string {
	length := minLength
	if maxLength > minLength {
		length = r.between(minLength, maxLength)
	}
	start := r.between(0, len(p)-length)
	return string(p[start : start+length])
}

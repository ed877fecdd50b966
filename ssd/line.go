package ssd

import "iter"

// A line keeps small integers, such as slots, in order of arrival. Every
// operation takes constant time, and the zero value is empty.
type line[K ~int32] struct {
	links  []lineLink // key k is at k+1, and link 0 closes the ring
	length int
}

type lineLink struct {
	ahead, behind int32
	present       bool
}

// push puts key at the back, from wherever it was.
func (l *line[K]) push(key K) {
	for int(key)+1 >= len(l.links) {
		l.links = append(l.links, lineLink{})
	}
	l.remove(key)
	at, last := int32(key)+1, l.links[0].ahead
	l.links[at] = lineLink{ahead: last, present: true}
	l.links[last].behind, l.links[0].ahead = at, at
	l.length++
}

func (l *line[K]) has(key K) bool { return int(key)+1 < len(l.links) && l.links[key+1].present }

func (l *line[K]) remove(key K) {
	if l.has(key) {
		link := &l.links[key+1]
		l.links[link.ahead].behind, l.links[link.behind].ahead = link.behind, link.ahead
		link.present = false
		l.length--
	}
}

// first returns -1 if the line is empty.
func (l *line[K]) first() K {
	if l.length == 0 {
		return -1
	}
	return l.after(-1)
}

// after returns -1 past the back.
func (l *line[K]) after(key K) K { return K(l.links[key+1].behind - 1) }

func (l *line[K]) all() iter.Seq[K] {
	return func(yield func(K) bool) {
		for key := l.first(); key >= 0 && yield(key); {
			key = l.after(key)
		}
	}
}

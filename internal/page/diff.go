package page

import "math/bits"

// NextDifference returns the first run [start, end) at or after from in which
// two values of one length differ. start is that length if there is none.
// Runs that only a few equal bytes separate are joined: naming a run costs as much.
func NextDifference(a, b []byte, from int) (start, end int) {
	const joinBytes = 4
	start = from
	for ; start+8 <= len(a); start += 8 {
		if unequal := le.Uint64(a[start:]) ^ le.Uint64(b[start:]); unequal != 0 {
			start += bits.TrailingZeros64(unequal) / 8
			break
		}
	}
	for start < len(a) && a[start] == b[start] {
		start++
	}
	end = start
	for i := start; i < len(a) && i <= end+joinBytes; i++ {
		if a[i] != b[i] {
			end = i + 1
		}
	}
	return start, end
}

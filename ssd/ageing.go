package ssd

// ageing makes old accesses count for less without visiting every counter:
// instead of shrinking the past, it raises the weight of each new access.
type ageing struct {
	weight   float64 // of an access made now
	factor   float64 // by which the past shrinks each period
	period   int64   // in ticks; never, if not positive
	progress int64
}

// heaviest keeps weighted counts well inside the range of a float32.
const heaviest = 1 << 60

func newAgeing(factor float64, period int64) ageing {
	return ageing{weight: 1, factor: factor, period: period}
}

// newHalving returns the ageing of cac and cc, which tick at each physical access.
func newHalving(env Env, tuning Tuning) ageing {
	const defaultHalfLife = 256
	if tuning.HalfLife == 0 {
		tuning.HalfLife = defaultHalfLife
	}
	return newAgeing(0.5, int64(tuning.HalfLife)*int64(env.Slots))
}

// tick advances by one access. Once in many periods it reports that the weight
// was divided by heaviest, and the caller must do the same to all it has counted.
func (a *ageing) tick() (rescale bool) {
	if a.progress++; a.progress != a.period {
		return false
	}
	a.progress = 0
	if a.weight /= a.factor; a.weight < heaviest {
		return false
	}
	a.weight /= heaviest
	return true
}

package tpcc

import "math"

// A MixCheck holds one property of the measured inputs against its bounds in
// clause 9.2.2.5.
type MixCheck struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
	// Verdict is "pass", "fail", or "too short" if chance alone could break the bounds.
	Verdict string `json:"verdict"`
}

const (
	verdictPass     = "pass"
	verdictFail     = "fail"
	verdictTooShort = "too short"

	// A check is judged once its bounds lie this many standard errors from the
	// expected value, so a sound generator fails it about once in 150,000 runs.
	judgedAtErrors = 4.5
	// An even spread has no cell further than this from its expected count. The
	// normal approximation needs cells of some size.
	evenWithinErrors, evenMinCell = 6, 100
)

// A mix counts the properties of inputs that the specification bounds.
type mix struct {
	count, byName               [kinds]int64
	rolledBack                  int64
	skippedDeliveries           int64
	lines                       int64
	ordersByLines               [maxLines - minLines + 1]int64
	remoteLines, remotePayments []int64 // by distance from the home warehouse
}

func newMix(warehouses int) mix {
	return mix{remoteLines: make([]int64, warehouses-1), remotePayments: make([]int64, warehouses-1)}
}

func (m *mix) add(in *input, out outcome) {
	countRemote := func(counts []int64, warehouse int) {
		if warehouses := len(counts) + 1; warehouse != in.warehouse {
			counts[(warehouse-in.warehouse+warehouses)%warehouses-1]++
		}
	}
	m.count[in.kind]++
	if in.customer.lastName != "" {
		m.byName[in.kind]++
	}
	if out.rolledBack {
		m.rolledBack++
	}
	if out.skipped {
		m.skippedDeliveries++
	}
	switch in.kind {
	case kindNewOrder:
		m.lines += int64(len(in.lines))
		m.ordersByLines[len(in.lines)-minLines]++
		for _, l := range in.lines {
			countRemote(m.remoteLines, l.warehouse)
		}
	case kindPayment:
		countRemote(m.remotePayments, in.customer.warehouse)
	}
}

func (m *mix) checks() []MixCheck {
	const varianceOfLines = 10 // of a uniform draw from 5 to 15
	orders, deliveries := m.count[kindNewOrder], m.count[kindDelivery]
	checks := []MixCheck{
		checkShare("New-Orders rolled back", m.rolledBack, orders, 0.009, 0.011),
		checkMean("lines per order", m.lines, orders, 9.5, 10.5, varianceOfLines),
		checkEven("unevenness of lines per order", m.ordersByLines[:]),
		checkShare("Payments by last name", m.byName[kindPayment], m.count[kindPayment], 0.57, 0.63),
		checkShare("Order-Status by last name", m.byName[kindOrderStatus], m.count[kindOrderStatus], 0.57, 0.63),
		judge("Deliveries that skipped a district", ratio(m.skippedDeliveries, deliveries), 0, max(0.01, ratio(1.0, deliveries)), deliveries > 0),
	}
	if len(m.remoteLines) > 0 {
		checks = append(checks,
			checkShare("remote order lines", sum(m.remoteLines), m.lines, 0.0095, 0.0105),
			checkShare("remote Payments", sum(m.remotePayments), m.count[kindPayment], 0.14, 0.16))
	}
	if len(m.remoteLines) > 1 {
		checks = append(checks,
			checkEven("unevenness of supplying warehouses", m.remoteLines),
			checkEven("unevenness of paying warehouses", m.remotePayments))
	}
	return checks
}

func checkShare(name string, part, whole int64, low, high float64) MixCheck {
	p := (low + high) / 2
	return checkMean(name, part, whole, low, high, p*(1-p))
}

func checkMean(name string, total, samples int64, low, high, variance float64) MixCheck {
	standardError := math.Sqrt(variance / float64(max(samples, 1)))
	return judge(name, ratio(total, samples), low, high, judgedAtErrors*standardError <= (high-low)/2)
}

// checkEven measures the cell that is furthest from the mean, in standard errors.
func checkEven(name string, cells []int64) MixCheck {
	expected, worst := ratio(sum(cells), int64(len(cells))), 0.0
	for _, count := range cells {
		worst = max(worst, math.Abs(float64(count)-expected)/math.Sqrt(max(expected, 1)))
	}
	return judge(name, worst, 0, evenWithinErrors, expected >= evenMinCell)
}

func judge(name string, value, low, high float64, longEnough bool) MixCheck {
	check := MixCheck{Name: name, Value: value, Min: low, Max: high, Verdict: verdictPass}
	if !longEnough {
		check.Verdict = verdictTooShort
	} else if value < low || value > high {
		check.Verdict = verdictFail
	}
	return check
}

func sum(counts []int64) (total int64) {
	for _, count := range counts {
		total += count
	}
	return total
}

// ratio is zero where there is nothing to divide by, since JSON has no NaN.
func ratio[A, B ~int64 | ~float64](a A, b B) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

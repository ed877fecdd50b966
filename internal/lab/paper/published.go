package paper

import "github.com/minidb/minidb/internal/lab"

// A row is one line of the paper's Figure 8, 9 or 11. Utilisations and the miss
// rate are in percent, and times in ms per New-Order.
type row struct{ hddUtil, hddMs, ssdUtil, ssdMs, totalMs, missRate float64 }

// tpmC is derived: the paper gives throughput only in charts. It divides the
// busier device's utilisation by its time, since those two are rounded least.
func (r row) tpmC() float64 {
	if r.ssdUtil > r.hddUtil {
		return 600 * r.ssdUtil / r.ssdMs
	}
	return 600 * r.hddUtil / r.hddMs
}

// published has a row for each of the three buffer sizes.
var published = map[database]map[lab.Pair][]row{
	large: {
		lruCC:     {{93, 88.6, 12, 11.1, 99.7, 6.6}, {93, 72.8, 8, 6.0, 78.8, 4.4}, {94, 55.1, 6, 3.3, 58.4, 2.4}},
		gd2lCC:    {{92, 53.1, 21, 12.1, 65.2, 8.8}, {90, 44.3, 20, 9.7, 54.0, 7.4}, {90, 36.3, 14, 5.8, 42.1, 4.7}},
		gd2lCAC:   {{85, 39.6, 19, 8.8, 48.4, 7.4}, {83, 31.8, 20, 7.8, 39.6, 6.3}, {82, 23.5, 20, 5.8, 29.3, 4.8}},
		lruLRU2:   {{85, 49.4, 15, 8.6, 58.0, 6.7}, {87, 50.3, 12, 6.7, 57.0, 4.4}, {90, 48.5, 9, 4.7, 53.2, 2.4}},
		gd2lLRU2:  {{73, 41.1, 43, 24.6, 65.8, 10.7}, {79, 46.5, 32, 18.9, 65.3, 8.8}, {79, 34.4, 32, 13.8, 48.2, 7.6}},
		lruMVFIFO: {{91, 101.3, 8, 9.2, 110.5, 6.6}, {92, 92.3, 6, 5.8, 98.1, 4.4}, {92, 62.9, 5, 3.7, 66.6, 2.5}},
	},
	medium: {
		lruCC:   {{79, 11.1, 38, 5.4, 16.5, 4.2}, {68, 5.7, 47, 4.0, 9.7, 2.7}, {73, 4.4, 43, 2.6, 7.0, 1.3}},
		gd2lCC:  {{21, 2.5, 68, 8.0, 10.4, 6.1}, {18, 1.5, 62, 5.3, 6.8, 3.7}, {14, 0.9, 61, 3.8, 4.7, 2.3}},
		gd2lCAC: {{30, 3.2, 73, 7.8, 11.0, 5.7}, {21, 1.6, 78, 6.2, 7.8, 4.0}, {48, 2.3, 60, 2.9, 5.3, 2.0}},
	},
}

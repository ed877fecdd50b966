package bytesize

import (
	"fmt"
	"strconv"
	"strings"
)

// ParseShare reads a part of a size, written 10% or 0.1, as a fraction above 0 and up to 1.
func ParseShare(text string) (float64, error) {
	digits, percent := strings.CutSuffix(text, "%")
	share, err := strconv.ParseFloat(digits, 64)
	if percent {
		share /= 100
	}
	if valid := err == nil && share > 0 && share <= 1; !valid {
		return 0, fmt.Errorf("%q is not a share above 0 and up to 100%%; write it like 10%% or 0.1", text)
	}
	return share, nil
}

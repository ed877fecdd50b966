// Package bytesize reads and prints sizes such as 64MB, 1GiB and 512k.
//
// As in MySQL's settings, every unit is a power of 1024 however it is spelled.
// Parse(Size(n).String()) is n for every n that is not negative.
package bytesize

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Units, in bytes.
const (
	KiB = 1 << (10 * (iota + 1))
	MiB
	GiB
	TiB
)

var (
	unitNames = []string{"B", "KiB", "MiB", "GiB", "TiB"}
	syntax    = regexp.MustCompile(`^(\d{1,30}(?:\.\d{1,30})?|\.\d{1,30}) *(?:([kmgt])i?)?b?$`)
)

// Parse returns the number of bytes that text stands for, rounded down.
func Parse(text string) (int64, error) {
	parts := syntax.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return 0, fmt.Errorf("%q is not a size; write it like 512k, 64MB or 1.5GiB", text)
	}
	amount, _ := new(big.Rat).SetString(parts[1])
	bytes := new(big.Int).Set(amount.Num())
	if parts[2] != "" {
		bytes.Lsh(bytes, uint(10*(1+strings.Index("kmgt", parts[2]))))
	}
	bytes.Quo(bytes, amount.Denom())
	if !bytes.IsInt64() {
		return 0, fmt.Errorf("the size %q is too large", text)
	}
	return bytes.Int64(), nil
}

// Format prints a size for people to read, to at most one decimal: "1.5 GiB".
func Format(bytes int64) string {
	amount, unit := float64(bytes), 0
	for unit < len(unitNames)-1 && max(amount, -amount) >= 1023.95 {
		amount /= 1024
		unit++
	}
	return strings.TrimSuffix(strconv.FormatFloat(amount, 'f', 1, 64), ".0") + " " + unitNames[unit]
}

// A Size is a number of bytes that can serve as a command-line flag.
type Size int64

// String prints the size exactly, in the largest unit that divides it: "1536MiB".
func (s Size) String() string {
	if s == 0 {
		return "0"
	}
	unit := 0
	for unit < len(unitNames)-1 && s%1024 == 0 {
		s /= 1024
		unit++
	}
	return strconv.FormatInt(int64(s), 10) + unitNames[unit]
}

// Set parses text into s.
func (s *Size) Set(text string) error {
	bytes, err := Parse(text)
	if err == nil {
		*s = Size(bytes)
	}
	return err
}

// Type names the flag's argument in help text.
func (*Size) Type() string { return "size" }

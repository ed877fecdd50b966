//go:build !unix

package lab

import (
	"path/filepath"
	"strings"
)

// SameDisk reports whether two existing folders are on one volume.
func SameDisk(a, b string) bool {
	first, errFirst := filepath.Abs(a)
	second, errSecond := filepath.Abs(b)
	return errFirst == nil && errSecond == nil && strings.EqualFold(filepath.VolumeName(first), filepath.VolumeName(second))
}

//go:build unix

package lab

import "golang.org/x/sys/unix"

// SameDisk reports whether two existing folders are on one file system.
func SameDisk(a, b string) bool {
	var first, second unix.Stat_t
	return unix.Stat(a, &first) == nil && unix.Stat(b, &second) == nil && first.Dev == second.Dev
}

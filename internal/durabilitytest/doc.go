// Package durabilitytest holds the tests of what happens to a whole database
// when its files are damaged, missing or out of room, when its process is
// killed, and when its work outgrows its memory. They use only the public API
// and the files, as a user would. Package crashtest covers power loss.
package durabilitytest

// Package difftest checks what SQL means in minidb. It has only tests.
//
// testdata/functions holds examples of operators and functions. TestSuiteRandomStatements runs
// seeded random queries and changes on minidb and on MariaDB, and requires the same rows and errors.
// minidb follows MySQL 8, so the generator stays away from the places where MariaDB does not;
// testdata/differences lists them, and TestSuiteExamples checks that each is still a difference.
//
//	MINIDB_SUITES=1 go test ./internal/difftest -seeds 100
//	MINIDB_SUITES=1 go test ./internal/difftest -first 17 -seeds 1
package difftest

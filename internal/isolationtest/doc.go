// Package isolationtest holds the tests of what concurrent transactions see.
//
// Its scripts run on the virtual clock, so "waits" is a fact and not a guess
// from a timer. A line "A: statement" gives the statement to session A. Every
// script starts with this table:
//
//	stock (id INT PRIMARY KEY, qty INT NOT NULL) = (1, 5), (2, 8)
//
// The files in testdata/anomalies bear the names that Adya gave the anomalies.
// Each tells one story, in which "=>" marks the results that together prove the
// anomaly, and then runs it at every level.
package isolationtest

module github.com/minidb/minidb

go 1.26

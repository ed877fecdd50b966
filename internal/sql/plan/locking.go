package plan

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/minidb/minidb/internal/sqlerr"
)

// lockRows applies FOR UPDATE or FOR SHARE to the tables of a block.
func lockRows(info *ast.SelectLockInfo, s *scope) {
	if info == nil || info.LockType == ast.SelectLockNone {
		return
	}
	kind := info.LockType
	lock := Lock{
		Strength:   ForUpdate,
		NoWait:     kind == ast.SelectLockForUpdateNoWait || kind == ast.SelectLockForShareNoWait,
		SkipLocked: kind == ast.SelectLockForUpdateSkipLocked || kind == ast.SelectLockForShareSkipLocked,
	}
	switch kind {
	case ast.SelectLockForShare, ast.SelectLockForShareNoWait, ast.SelectLockForShareSkipLocked:
		lock.Strength = ForShare
	case ast.SelectLockForUpdateWaitN:
		fail(sqlerr.Unsupported("FOR UPDATE WAIT; set innodb_lock_wait_timeout"))
	}
	sources := s.sources
	if len(info.Tables) > 0 {
		sources = nil
		for _, name := range info.Tables {
			sources = append(sources, s.sourceNamed(name, "locking clause"))
		}
	}
	for _, src := range sources {
		for _, table := range src.tables {
			table.lock = lock
		}
	}
}

// Lock says how a scan locks the rows that it reads.
type Lock struct {
	Strength           LockStrength
	NoWait, SkipLocked bool
}

// LockStrength is the kind of a row lock.
type LockStrength uint8

// The strengths. ForChange marks a table that a change reads but does not
// write, which is locked or not by the isolation level.
const (
	NoLock LockStrength = iota
	ForChange
	ForShare
	ForUpdate
	ForWrite // as ForUpdate, by the statement that changes the rows
)

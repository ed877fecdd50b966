package minidb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
)

func init() { sql.Register("minidb", sqlDriver{}) }

type sqlDriver struct{}

func (sqlDriver) OpenConnector(name string) (driver.Connector, error) {
	source, err := parseDataSource(name)
	if err != nil {
		return nil, fmt.Errorf("minidb: data source name: %w", err)
	}
	return &connector{source: source}, nil
}

func (d sqlDriver) Open(name string) (driver.Conn, error) {
	c, err := d.OpenConnector(name)
	if err != nil {
		return nil, err
	}
	conn, err := c.Connect(context.Background())
	return conn, errors.Join(err, c.(*connector).Close())
}

// A connector serves one pool. It opens the database at the first connection,
// and keeps it open while the pool has none.
type connector struct {
	source dataSource

	mu     sync.Mutex
	shared *sharedDB
	closed bool
}

func (*connector) Driver() driver.Driver { return sqlDriver{} }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil, sql.ErrConnDone
	}
	if c.shared == nil {
		shared, err := openShared(c.source)
		if err != nil {
			return nil, err
		}
		c.shared = shared
	}
	return newDriverConn(ctx, c.shared, c.source)
}

func (c *connector) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	shared := c.shared
	c.shared, c.closed = nil, true
	if shared == nil {
		return nil
	}
	return shared.release()
}

// A sharedDB is a database with a count of its connectors and connections, so
// that several pools of one process can use one directory.
type sharedDB struct {
	*DB
	dir     string
	storage string // as dataSource.storage
	users   int
}

var sharedDBs = struct {
	sync.Mutex
	byDir map[string]*sharedDB
}{byDir: map[string]*sharedDB{}}

func openShared(source dataSource) (*sharedDB, error) {
	sharedDBs.Lock()
	defer sharedDBs.Unlock()
	shared := sharedDBs.byDir[resolveLinks(source.dir)]
	if shared == nil {
		db, err := Open(source.dir, source.options)
		if err != nil {
			return nil, err
		}
		shared = &sharedDB{DB: db, dir: resolveLinks(source.dir), storage: source.storage}
		sharedDBs.byDir[shared.dir] = shared
	} else if source.storage != "" && source.storage != shared.storage {
		return nil, fmt.Errorf("%w: this process has %s open with other settings", ErrLocked, source.dir)
	}
	shared.users++
	return shared, nil
}

func resolveLinks(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func (s *sharedDB) retain() {
	sharedDBs.Lock()
	defer sharedDBs.Unlock()
	s.users++
}

func (s *sharedDB) release() error {
	sharedDBs.Lock()
	defer sharedDBs.Unlock()
	if s.users--; s.users > 0 {
		return nil
	}
	delete(sharedDBs.byDir, s.dir)
	return s.Close()
}

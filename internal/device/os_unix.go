//go:build unix

package device

import (
	"errors"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// withDescriptor keeps f open during call, and repeats a call that a signal interrupts.
func withDescriptor(f *os.File, call func(fd int) error) error {
	conn, err := f.SyscallConn()
	if err != nil {
		return err
	}
	result := error(unix.EINTR)
	if err := conn.Control(func(fd uintptr) {
		for errors.Is(result, unix.EINTR) {
			result = call(int(fd))
		}
	}); err != nil {
		return err
	}
	return result
}

func outOfRoom(err error) bool {
	return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) || errors.Is(err, unix.EFBIG)
}

func openDir(dir string) (*os.File, error) { return os.OpenFile(dir, os.O_RDONLY|unix.O_DIRECTORY, 0) }

func syncDir(dir string) error {
	f, err := openDir(dir)
	if err != nil {
		return err
	}
	defer f.Close()
	// Some file systems have no such call.
	if err := f.Sync(); !errors.Is(err, unix.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

func lockDir(dir string) (io.Closer, error) {
	f, err := openDir(dir)
	if err != nil {
		return nil, err
	}
	if err = withDescriptor(f, func(fd int) error { return unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB) }); err == nil {
		return dirLock{f}, nil
	}
	f.Close()
	if errors.Is(err, unix.EWOULDBLOCK) {
		err = ErrLocked
	}
	return nil, err
}

type dirLock struct{ dir *os.File }

// Close unlocks first, because a child between fork and exec shares the descriptor.
func (l dirLock) Close() error {
	return errors.Join(withDescriptor(l.dir, func(fd int) error { return unix.Flock(fd, unix.LOCK_UN) }), l.dir.Close())
}

func isLockFile(string) bool { return false }

func createUnnamed(dir string) (*os.File, error) {
	f, err := os.CreateTemp(dir, "minidb-*.tmp")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func mapMemory(sizeBytes int) (memory []byte, unmap func(), err error) {
	memory, err = unix.Mmap(-1, 0, sizeBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	return memory, func() { _ = unix.Munmap(memory) }, err
}

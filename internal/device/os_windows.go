package device

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Windows cannot lock a directory, so a file that vanishes with its handle stands in.
const lockFile = "minidb.lock"

func outOfRoom(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}

// syncDir does nothing: Windows has no such call, and NTFS journals its directories.
func syncDir(string) error { return nil }

func lockDir(dir string) (io.Closer, error) {
	f, err := openTransient(filepath.Join(dir, lockFile), windows.OPEN_ALWAYS)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, ErrLocked
	} else if err != nil {
		return nil, err
	}
	return f, nil
}

func isLockFile(name string) bool { return name == lockFile }

func createUnnamed(dir string) (*os.File, error) {
	return openTransient(filepath.Join(cmp.Or(dir, os.TempDir()), "minidb-"+rand.Text()+".tmp"), windows.CREATE_NEW)
}

// openTransient opens a file that nobody else can, and that is deleted once closed.
func openTransient(path string, disposition uint32) (*os.File, error) {
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	handle, err := windows.CreateFile(name, windows.GENERIC_READ|windows.GENERIC_WRITE, 0, nil, disposition,
		windows.FILE_ATTRIBUTE_TEMPORARY|windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(handle), path), nil
}

func mapMemory(sizeBytes int) (memory []byte, unmap func(), err error) {
	address, err := windows.VirtualAlloc(0, uintptr(sizeBytes), windows.MEM_RESERVE|windows.MEM_COMMIT, windows.PAGE_READWRITE)
	if err != nil {
		return nil, nil, err
	}
	memory = unsafe.Slice((*byte)(unsafe.Add(nil, address)), sizeBytes)
	return memory, func() { _ = windows.VirtualFree(address, 0, windows.MEM_RELEASE) }, nil
}

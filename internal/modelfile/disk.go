package modelfile

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"atlaslearn/internal/check"
)

// ReadFile returns the bytes of a model file. It refuses a foreign, damaged or
// newer file before it allocates room for it.
func ReadFile(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err == nil {
		err = checkRegular(path, info)
	}
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	// A save may have replaced the file since Stat.
	if info, err = file.Stat(); err != nil {
		return nil, err
	}
	if _, err := verify(file, info.Size()); err != nil {
		return nil, err
	}
	data, err := readAt(file, 0, info.Size())
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: path, Err: err}
	}
	return data, nil
}

// checkRegular refuses a pipe, which would hang a read, and a device, which a save would replace.
func checkRegular(path string, info fs.FileInfo) error {
	if info.IsDir() {
		return &fs.PathError{Op: "open", Path: path, Err: syscall.EISDIR}
	}
	if !info.Mode().IsRegular() {
		return check.Errorf("path %q is not a regular file; use to_bytes and from_bytes for streams", path)
	}
	return nil
}

// WriteAtomic replaces the file at path in one step, so that a failure or a
// kill leaves the old one whole. It follows links and keeps the old permissions.
func WriteAtomic(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	old, err := os.Stat(path)
	if err == nil {
		if err := checkRegular(path, old); err != nil {
			return err
		}
	}
	folder := filepath.Dir(path)
	temporary := filepath.Join(folder, ".atlaslearn-"+rand.Text()+".tmp")
	if err = writeSynced(temporary, data, old); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
		if code := syscall.Errno(0); errors.As(err, &code) {
			err = code // the temporary name means nothing to the caller
		}
		return &fs.PathError{Op: "save", Path: path, Err: err}
	}
	// The rename has happened; not every file system can also sync a folder.
	if dir, err := os.Open(folder); err == nil {
		_, _ = dir.Sync(), dir.Close()
	}
	return nil
}

func writeSynced(path string, data []byte, like fs.FileInfo) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if like != nil {
		_ = file.Chmod(like.Mode().Perm()) // some file systems have no permissions
	}
	if _, err = file.Write(data); err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

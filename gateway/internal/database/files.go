package database

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync"
)

// openFiles are the SQLite files that this process has open. Nothing but SQLite may open such a
// file again: to close it would drop the process's POSIX locks, on which the write-ahead log depends.
var openFiles struct {
	sync.Mutex
	list []*openedFile
}

type openedFile struct {
	info   fs.FileInfo
	schema *Schema
}

// holdFile is [checkHeader] for a file that may be open already. The caller releases it after SQLite has closed it.
func holdFile(path string, schema *Schema) (release func(), _ error) {
	openFiles.Lock()
	defer openFiles.Unlock()
	info, err := os.Stat(path)
	switch i := slices.IndexFunc(openFiles.list, func(f *openedFile) bool { return err == nil && os.SameFile(f.info, info) }); {
	case i < 0:
		if err := checkHeader(path, schema); err != nil {
			return nil, err
		}
		if info, err = os.Stat(path); err != nil {
			return nil, errors.Unwrap(err)
		}
	case openFiles.list[i].schema != schema:
		return nil, schema.foreign()
	}
	file := &openedFile{info, schema}
	openFiles.list = append(openFiles.list, file)
	return func() {
		openFiles.Lock()
		defer openFiles.Unlock()
		openFiles.list = slices.DeleteFunc(openFiles.list, func(f *openedFile) bool { return f == file })
	}, nil
}

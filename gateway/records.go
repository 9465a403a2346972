package gateway

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"sync"

	"github.com/mapgw/mapgw/gateway/internal/switching"
	"github.com/mapgw/mapgw/internal/base/tally"
)

// recordFile appends call records, a line of JSON each.
type recordFile struct {
	log    *slog.Logger
	faults tally.Faults

	mu   sync.Mutex
	file *os.File
}

func openRecords(path string, log *slog.Logger) (*recordFile, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, fmt.Errorf("call records: %w", err)
	}
	return &recordFile{log: tally.Logger(log, "records"), file: file}, nil
}

func (f *recordFile) write(r *switching.Record) {
	line, err := json.Marshal(r)
	if err == nil {
		err = f.append(append(line, '\n'))
	}
	if err != nil {
		f.faults.Add(f.log, "record_not_written", slog.Any("call", r.ID), tally.Err(err))
	}
}

// append writes a whole line or none: half of one, from a full disk, would spoil the next.
func (f *recordFile) append(line []byte) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	n, err := f.file.Write(line)
	if err != nil && n > 0 {
		if info, statErr := f.file.Stat(); statErr == nil {
			_ = f.file.Truncate(info.Size() - int64(n))
		}
	}
	return err
}

func (f *recordFile) close() {
	if err := f.file.Close(); err != nil {
		f.faults.Add(f.log, "record_not_written", tally.Err(err))
	}
}

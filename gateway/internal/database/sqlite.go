package database

import (
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"time"

	"github.com/pressly/goose/v3"
	driver "modernc.org/sqlite"
)

var sqlite = Dialect{
	name: goose.DialectSQLite3,
	// A failure ends the whole transaction, so the statement needs no journal of its own.
	InsertInto: "INSERT OR FAIL INTO ",
	Chunk:      16, // the driver takes the square of a statement's parameters to bind them
	writers:    1,
	Local:      true,
	Text:       "TEXT",
	Blob:       "BLOB",
	retry: func(err error) bool {
		// The driver gives extended codes, whose low octet is the primary one.
		const busy = 5
		e, ok := errors.AsType[*driver.Error](err)
		return ok && e.Code()&0xff == busy
	},
}

func openSQLite(ctx context.Context, path string, schema *Schema) (*DB, error) {
	release, err := holdFile(path, schema)
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", path, err)
	}
	s, err := openFile(ctx, path, schema)
	if err != nil {
		release()
		return nil, fmt.Errorf("store %s: %w", path, err)
	}
	s.closed = release
	return s, nil
}

func openFile(ctx context.Context, path string, schema *Schema) (*DB, error) {
	path, err := filepath.Abs(path)

	if err != nil {
		return nil, err
	}
	open := func(options string) (*sql.DB, error) {
		name := url.URL{Scheme: "file", OmitHost: true, Path: filepath.ToSlash(path), RawQuery: "_pragma=busy_timeout(10000)&" + options}
		return sql.Open("sqlite", name.String())
	}
	// FULL makes a commit wait for the disk, so that it outlasts a power cut too.
	const writing = "_pragma=synchronous(FULL)&_pragma=journal_size_limit(67108864)"
	writer, err := open(writing + "&_txlock=immediate&_pragma=cache_size(-32768)")
	if err != nil {
		return nil, err
	}
	writer.SetMaxOpenConns(1)
	// Processes that open a new file together get in each other's way, but only once.
	for attempt := 1; ; attempt++ {
		if err = prepareFile(ctx, writer, schema); err == nil || attempt == maxAttempts || errors.As(err, new(Refusal)) {
			break
		}
		time.Sleep(time.Duration(attempt) * 20 * time.Millisecond)
	}
	var reader, stager *sql.DB
	if err == nil {
		stager, err = open(writing + "&_pragma=cache_size(-8192)&_pragma=temp.cache_size(-40960)")
	}
	if err == nil {
		reader, err = open("_pragma=query_only(1)&_pragma=mmap_size(2147418112)")
	}
	if err != nil {
		return nil, errors.Join(err, writer.Close())
	}
	readers := max(4, 2*runtime.GOMAXPROCS(0))
	reader.SetMaxOpenConns(readers)
	reader.SetMaxIdleConns(readers)
	return sqlite.start(schema, reader, writer, stager), nil
}

// checkHeader makes a missing file, for its owner alone, and refuses someone
// else's before SQLite can touch it. The journal files get the same mode.
func checkHeader(path string, schema *Schema) error {
	const magic, idOffset = "SQLite format 3\x00", 68
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return errors.Unwrap(err)
	}
	defer file.Close()
	var header [idOffset + 4]byte
	switch _, err := io.ReadFull(file, header[:]); {
	case errors.Is(err, io.EOF):
		return file.Chmod(0o600)
	case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
		return errors.Unwrap(err)
	case string(header[:len(magic)]) != magic || binary.BigEndian.Uint32(header[idOffset:]) != schema.ApplicationID:
		return schema.foreign()
	}
	return nil
}

func prepareFile(ctx context.Context, db *sql.DB, schema *Schema) error {
	migrations, err := schema.migrations(sqlite, db)
	if err != nil {
		return err
	}
	var tables int
	if err := db.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema").Scan(&tables); err != nil {
		return err
	}
	current := false
	if tables == 0 {
		_, err = db.ExecContext(ctx, "PRAGMA application_id = "+strconv.Itoa(int(schema.ApplicationID)))
	} else if current, err = schema.checkVersion(ctx, db, migrations); err != nil {
		return Refusal{err}
	}
	if err == nil {
		_, err = db.ExecContext(ctx, "PRAGMA journal_mode = WAL")
	}
	if err == nil && !current {
		_, err = migrations.Up(ctx)
	}
	return err
}

package subscriber

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"database/sql"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/database"
	gsmmap "github.com/mapgw/mapgw/map"
)

var (
	errEncrypted = errors.New("the store is encrypted, and no key file is given")
	errWrongKey  = errors.New("the store is encrypted with another key")
	errPlain     = errors.New("the store is not encrypted; 'mapgw subscriber encrypt' turns that on")
)

// vault seals the column secrets with AES-256-GCM. Each value is bound to its
// IMSI, so that it is of no use in another row. The zero value leaves them as they are.
type vault struct{ aead cipher.AEAD }

// sealedLength is the least of sealed secrets: the nonce, K, OPc and the tag. Plain ones are shorter.
const sealedLength = 12 + 2*keyLength + 16

func readVault(keyFile string) (v vault, _ error) {
	if keyFile == "" {
		return v, nil
	}
	text, err := os.ReadFile(keyFile)
	if err != nil {
		return v, fmt.Errorf("key file: %w", err)
	}
	var key [32]byte
	if err := parseHex("a key", key[:], []byte(strings.TrimSpace(strings.TrimPrefix(string(text), "\ufeff")))); err != nil {
		return v, fmt.Errorf("key file %s: %w", keyFile, err)
	}
	block, err := aes.NewCipher(key[:])
	if err == nil {
		v.aead, err = cipher.NewGCMWithRandomNonce(block)
	}
	return v, err
}

// makeKeyFile writes a new key, unless the file exists. The key is on disk before anything depends on it.
func makeKeyFile(path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return fmt.Errorf("key file: %w", err)
	}
	var key [32]byte
	rand.Read(key[:])
	_, err = fmt.Fprintln(file, hex.EncodeToString(key[:]))
	err = errors.Join(err, file.Sync(), file.Close())
	if folder, failed := os.Open(filepath.Dir(path)); failed == nil {
		_ = folder.Sync() // not every system can
		_ = folder.Close()
	}
	return err
}

func (v vault) seal(imsi string, secrets []byte) []byte {
	if v.aead == nil || secrets == nil {
		return secrets
	}
	return v.aead.Seal(nil, nil, secrets, []byte(imsi))
}

func (v vault) open(imsi string, secrets []byte) ([]byte, error) {
	switch sealed := len(secrets) >= sealedLength; {
	case len(secrets) == 0 || v.aead == nil && !sealed:
		return secrets, nil
	case v.aead == nil:
		return nil, errEncrypted
	case !sealed:
		return nil, errPlain
	}
	plain, err := v.aead.Open(nil, nil, secrets, []byte(imsi))
	if err != nil {
		return nil, fmt.Errorf("%w, or this subscriber's keys are damaged", errWrongKey)
	}
	return plain, nil
}

const selectProof = "SELECT proof FROM encryption"

// check takes the rows of selectProof, and fails unless v is the store's vault.
func (v vault) check(rows *sql.Rows, err error) error {
	proofs, err := database.Collect(rows, err, database.ScanText)
	switch {
	case err != nil || len(proofs) == 0 && v.aead == nil:
		return err
	case len(proofs) == 0:
		return errPlain
	case v.aead == nil:
		return errEncrypted
	}
	if _, err := v.aead.Open(nil, nil, []byte(proofs[0]), nil); err != nil {
		return errWrongKey
	}
	return nil
}

// checkKey follows a write of new secrets, since the store's key may have changed since it was opened.
func (t transaction) checkKey() error { return t.vault.check(t.Query(selectProof)) }

// OpenWithKey is [Open] for a store whose subscribers' keys may be encrypted. It fails
// unless keyFile has the store's key, or is empty and the store has none. A store
// without subscribers takes the key that it is first opened with.
func OpenWithKey(ctx context.Context, name, keyFile string) (Store, error) {
	v, err := readVault(keyFile)
	if err != nil {
		return nil, err
	}
	if name == Memory {
		return NewMemory(), nil
	}
	s, err := openSQL(ctx, name)
	if err != nil {
		return nil, err
	}
	if err = v.check(s.Reader.QueryContext(ctx, selectProof)); errors.Is(err, errPlain) {
		if some, failed := s.List(ctx, gsmmap.IMSI{}, 1); failed == nil && len(some) == 0 {
			_ = s.reseal(ctx, v) // another node may be doing the same, so the check decides
			err = v.check(s.Reader.QueryContext(ctx, selectProof))
		}
	}
	if s.vault = v; err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Encrypt encrypts all subscribers' keys and passwords with the key in newKeyFile, which it makes
// if need be, or decrypts them if that is empty. keyFile is as for [OpenWithKey]. It changes all or nothing.
func Encrypt(ctx context.Context, name, keyFile, newKeyFile string) (err error) {
	store, err := OpenWithKey(ctx, name, keyFile)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	s, ok := store.(*sqlStore)
	if !ok {
		return errors.New("a store in memory has nothing to encrypt")
	}
	if newKeyFile != "" {
		err = makeKeyFile(newKeyFile)
	}
	if err != nil {
		return err
	}
	next, err := readVault(newKeyFile)
	if err != nil {
		return err
	}
	return s.reseal(ctx, next)
}

func (s *sqlStore) reseal(ctx context.Context, next vault) error {
	return s.Stage(ctx, func(staging *database.Staging) error {
		if err := staging.Apply(func(t *database.Tx) error { return transaction{t, s.vault}.reseal(next) }); err != nil {
			return err
		}
		if err := staging.Scrub("subscribers"); err != nil {
			return fmt.Errorf("the new key is in force, but the store's free space may still hold the old contents: %w", err)
		}
		return nil
	})
}

func (t transaction) reseal(next vault) (err error) {
	if !t.Local {
		_, err = t.Exec("LOCK TABLE subscribers, encryption IN EXCLUSIVE MODE")
	}
	if err == nil {
		err = t.checkKey()
	}
	for after := ""; err == nil; {
		var page []row
		rows, failed := t.Query("SELECT imsi, secrets FROM subscribers WHERE imsi > $1 AND secrets IS NOT NULL ORDER BY imsi LIMIT 1000", after)
		page, err = database.Collect(rows, failed, func(scan func(...any) error) (w row, err error) {
			if err = scan(&w.imsi, &w.secrets); err == nil {
				w.secrets, err = t.vault.open(w.imsi, w.secrets)
			}
			return w, err
		})
		if len(page) == 0 {
			break
		}
		for _, w := range page {
			if after = w.imsi; err == nil && len(w.secrets) > 0 {
				_, err = t.Exec("UPDATE subscribers SET secrets = $2 WHERE imsi = $1", w.imsi, next.seal(w.imsi, w.secrets))
			}
		}
	}
	if err == nil {
		_, err = t.Exec("DELETE FROM encryption")
	}
	if err == nil && next.aead != nil {
		_, err = t.Exec("INSERT INTO encryption (proof) VALUES ($1)", next.seal("", []byte{}))
	}
	return err
}

package smsc

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"time"

	"github.com/mapgw/mapgw/gateway/internal/database"
	"github.com/mapgw/mapgw/gateway/subscriber"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

// A released migration is never edited: a change of schema is a new file in both folders.
//
//go:embed schema
var migrations embed.FS

var schema = &database.Schema{
	Name: "message queue", Migrations: migrations, VersionTable: "mapgw_smsc_schema",
	ApplicationID: 0x4d415053, // "MAPS"
	Tables:        []string{"short_messages"},
}

// store is the durable copy of the queue. It is read only at the start.
type store struct {
	db     *database.DB // nil if the queue is in memory alone
	centre string
}

// open returns the centre's messages, in the order in which they came.
func (s *store) open(ctx context.Context, name string, centre gsmmap.Address) (_ []*message, err error) {
	if s.centre = centre.Digits(); name == subscriber.Memory {
		return nil, nil
	}
	if s.db, err = database.Open(ctx, name, schema); err != nil {
		return nil, err
	}
	rows, err := s.db.Reader.QueryContext(ctx,
		"SELECT id, sender, recipient, tpdu, accepted, expires FROM short_messages WHERE centre = $1 ORDER BY id", s.centre)
	messages, err := database.Collect(rows, err, scanMessage)
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return messages, nil
}

func scanMessage(scan func(...any) error) (*message, error) {
	var (
		m                 message
		sender, recipient string
		tpdu              []byte
		accepted, expires int64
	)
	err := scan(&m.id, &sender, &recipient, &tpdu, &accepted, &expires)
	direction := sms.MT
	if err == nil && sender != "" {
		direction = sms.MO
		m.sender, err = gsmmap.ParseAddress(sender)
	}
	if err == nil {
		m.recipient, err = gsmmap.ParseAddress(recipient)
	}
	if err == nil {
		m.tpdu, err = sms.Parse(direction, tpdu)
	}
	if _, isDeliver := m.tpdu.(*sms.Deliver); isDeliver {
		err = errors.New("it has no sender")
	}
	if err != nil {
		return nil, fmt.Errorf("the stored message %d cannot be read: %w", m.id, err)
	}
	m.accepted, m.expires = time.UnixMilli(accepted), time.UnixMilli(expires)
	return &m, nil
}

func (s *store) close() error {
	if s.db == nil {
		return nil
	}
	return s.db.Close()
}

// replace removes one message and adds another, both or neither, and returns once that is durable. Either may be nil.
func (s *store) replace(old, next *message) error {
	if s.db == nil {
		return nil
	}
	// It is not given up with its dialogue: the caller must learn whether the disk has it.
	return s.db.Write(context.Background(), cmp.Or(old, next).recipient.Digits(), func(t *database.Tx) error {
		if old != nil {
			if _, err := t.Exec("DELETE FROM short_messages WHERE id = $1", old.id); err != nil {
				return err
			}
		}
		if next == nil {
			return nil
		}
		tpdu, err := next.tpdu.AppendBinary(nil)
		if err != nil {
			return err
		}
		rows, err := t.Query("INSERT INTO short_messages (centre, sender, recipient, tpdu, accepted, expires) VALUES ($1, $2, $3, $4, $5, $6) RETURNING id",
			s.centre, next.sender.Digits(), next.recipient.Digits(), tpdu, next.accepted.UnixMilli(), next.expires.UnixMilli())
		_, err = database.Collect(rows, err, func(scan func(...any) error) (struct{}, error) { return struct{}{}, scan(&next.id) })
		return err
	})
}

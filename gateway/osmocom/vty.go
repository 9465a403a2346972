package osmocom

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"regexp"
	"strings"
	"time"

	gsmmap "github.com/mapgw/mapgw/map"
)

const (
	vtyTime   = 2 * time.Second
	vtyPrompt = "OsmoMSC> "
	maxOutput = 1 << 16
)

// vty is OsmoMSC's terminal. Its output holds keys, so none of it may reach a log or an error.
type vty struct {
	address string
	// idle holds the one connection, or nil, while no command runs.
	idle chan net.Conn
}

func newVTY(address string) vty {
	v := vty{address, make(chan net.Conn, 1)}
	v.idle <- nil
	return v
}

func (v vty) close() {
	if conn := <-v.idle; conn != nil {
		_ = conn.Close()
	}
	v.idle <- nil
}

// presence is what OsmoMSC has of a subscriber.
type presence struct {
	attached   bool
	area, cell string
}

var (
	cellLine     = regexp.MustCompile(`LAC / cell ID: *(\d+) / (\d+)`)
	detachedLine = regexp.MustCompile(`IMSI detached: *(true|false)`)
)

func (v vty) subscriber(ctx context.Context, imsi gsmmap.IMSI) (p presence, _ error) {
	if strings.Trim(imsi.String(), "0123456789") != "" {
		return p, nil
	}
	output, err := v.run(ctx, "show subscriber imsi "+imsi.String())
	if err != nil || bytes.Contains(output, []byte("% No subscriber found")) {
		return p, err
	}
	detached, cell := detachedLine.FindSubmatch(output), cellLine.FindSubmatch(output)
	if detached == nil || cell == nil {
		return p, errors.New("the VTY describes a subscriber in a form that is not known")
	}
	return presence{string(detached[1]) == "false", string(cell[1]), string(cell[2])}, nil
}

func (v vty) run(ctx context.Context, command string) (output []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, vtyTime)
	defer cancel()
	var conn net.Conn
	select {
	case conn = <-v.idle:
	case <-ctx.Done():
		return nil, fmt.Errorf("the VTY is busy: %w", ctx.Err())
	}
	defer func() { v.idle <- conn }()
	// An old connection may have died with a daemon that has since restarted.
	if conn != nil {
		if output, err = exchange(ctx, conn, command+"\n"); err == nil {
			return output, nil
		}
		_ = conn.Close()
	}
	if conn, err = new(net.Dialer).DialContext(ctx, "tcp", v.address); err != nil {
		return nil, fmt.Errorf("VTY: %w", err)
	}
	if _, err = exchange(ctx, conn, ""); err == nil {
		output, err = exchange(ctx, conn, command+"\n")
	}
	if err != nil {
		_ = conn.Close()
		conn, err = nil, fmt.Errorf("VTY (it needs \"no login\"): %w", err)
	}
	return output, err
}

// exchange types a line, and reads up to the next prompt.
func exchange(ctx context.Context, conn net.Conn, line string) (output []byte, _ error) {
	deadline, _ := ctx.Deadline()
	_ = conn.SetDeadline(deadline)
	_, err := conn.Write([]byte(line))
	for piece := make([]byte, 4096); err == nil && !bytes.Contains(output, []byte(vtyPrompt)); {
		var n int
		if n, err = conn.Read(piece); len(output) > maxOutput {
			err = errors.New("it shows no prompt")
		}
		output = append(output, piece[:n]...)
	}
	return output, err
}

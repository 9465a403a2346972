package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"
)

// The first four octets of the file formats.
const (
	pcapMicroseconds = 0xa1b2c3d4
	pcapNanoseconds  = 0xa1b23c4d
	pcapModified     = 0xa1b2cd34 // has eight more octets in each record's header
	blockSection     = 0x0a0d0d0a
)

// The other blocks of pcapng that matter here.
const (
	blockInterface = 1
	blockPacket    = 2
	blockSimple    = 3
	blockEnhanced  = 6
	byteOrderMagic = 0x1a2b3c4d
)

const (
	// maxRecord is also the buffer's size. Wireshark's limit for a frame is 256 KiB.
	maxRecord     = 1 << 19
	maxInterfaces = 1 << 12
)

// frame is one record of a file. Its data is valid until the next one is read.
type frame struct {
	time time.Time
	link linkType // linkNone for a record that Wireshark numbers but that is no packet
	data []byte
}

// file reads the records of pcap and pcapng. It is our own because gopacket's pcapgo
// lacks the modified pcap format, refuses a frame that is longer than it claims to have been on
// the wire, and drops the blocks that Wireshark counts as frames, so that the numbers would differ.
type file struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []captureInterface
	recordSize int // of a pcap record's header; zero for pcapng
}

type captureInterface struct {
	link      linkType
	perSecond uint64
	offset    int64 // seconds
}

func (i *captureInterface) time(ticks uint64) time.Time {
	hi, lo := bits.Mul64(ticks%i.perSecond, uint64(time.Second))
	ns, _ := bits.Div64(hi, lo, i.perSecond)
	return time.Unix(int64(ticks/i.perSecond)+i.offset, int64(ns))
}

func openFile(r io.Reader) (*file, error) {
	f := &file{in: bufio.NewReaderSize(r, maxRecord)}
	head, err := f.in.Peek(4)
	if bytes.HasPrefix(head, []byte{0x1f, 0x8b}) {
		unzipped, zipErr := gzip.NewReader(f.in)
		if zipErr != nil {
			return nil, fmt.Errorf("%w: %w", ErrNotCapture, zipErr)
		}
		f.in = bufio.NewReaderSize(unzipped, maxRecord)
		head, err = f.in.Peek(4)
	}
	if err != nil && !isEnd(err) {
		return nil, err
	}
	if len(head) < 4 {
		return nil, fmt.Errorf("%w: it has only %d octets", ErrNotCapture, len(head))
	}
	for _, f.order = range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		switch f.order.Uint32(head) {
		case blockSection:
			return f, nil
		case pcapMicroseconds:
			return f, f.pcapHeader(16, 1e6)
		case pcapNanoseconds:
			return f, f.pcapHeader(16, 1e9)
		case pcapModified:
			return f, f.pcapHeader(24, 1e6)
		}
	}
	return nil, fmt.Errorf("%w: it starts with %+q", ErrNotCapture, head)
}

func isEnd(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) }

// peek returns the next n octets, or io.EOF if there are none at all.
func (f *file) peek(n int) ([]byte, error) {
	b, err := f.in.Peek(n)
	if err != nil && isEnd(err) && (len(b) > 0 || errors.Is(err, io.ErrUnexpectedEOF)) {
		err = ErrCutOff
	}
	return b, err
}

func (f *file) take(n int) ([]byte, error) {
	b, err := f.peek(n)
	if err == nil {
		_, err = f.in.Discard(n)
	}
	return b, err
}

func (f *file) pcapHeader(recordSize int, perSecond uint64) error {
	b, err := f.take(24)
	if err != nil {
		return err
	}
	// The link type's upper half tells of the check sequence, which the lengths within a frame make harmless.
	f.recordSize, f.interfaces = recordSize, []captureInterface{{link: linkType(f.order.Uint32(b[20:])), perSecond: perSecond}}
	return nil
}

func (f *file) next() (frame, error) {
	if f.recordSize == 0 {
		return f.nextBlock()
	}
	b, err := f.peek(f.recordSize)
	if err != nil {
		return frame{}, err
	}
	size := f.order.Uint32(b[8:])
	if size > uint32(maxRecord-f.recordSize) {
		return frame{}, damaged("a record claims %d octets", size)
	}
	if b, err = f.take(f.recordSize + int(size)); err != nil {
		return frame{}, err
	}
	i := &f.interfaces[0]
	at := time.Unix(int64(f.order.Uint32(b)), int64(f.order.Uint32(b[4:]))*int64(1e9/i.perSecond))
	return frame{at, i.link, b[f.recordSize:]}, nil
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the file is damaged: "+format, args...)
}

func (f *file) nextBlock() (frame, error) {
	for {
		kind, body, err := f.block()
		if err != nil {
			return frame{}, err
		}
		switch kind {
		case blockSection:
			f.interfaces = f.interfaces[:0]
		case blockInterface:
			if len(body) < 8 || len(f.interfaces) == maxInterfaces {
				return frame{}, damaged("interface %d cannot be read", len(f.interfaces))
			}
			f.interfaces = append(f.interfaces, f.readInterface(body))
		case blockPacket, blockEnhanced, blockSimple:
			return f.packet(kind, body)
		case 9, 0x204, 0x216, 0x221, 0xbad, 0x40000bad: // journal entries, system events and custom blocks
			return frame{link: linkNone}, nil
		}
	}
}

// block returns the next block's type and body. It skips the body of one that is too long to hold.
func (f *file) block() (kind uint32, body []byte, err error) {
	const framing = 12
	b, err := f.peek(framing)
	if err != nil {
		return 0, nil, err
	}
	if kind = f.order.Uint32(b); kind == blockSection {
		if f.order = binary.LittleEndian; f.order.Uint32(b[8:]) != byteOrderMagic {
			f.order = binary.BigEndian
		}
		if f.order.Uint32(b[8:]) != byteOrderMagic {
			return 0, nil, damaged("a section has no byte order")
		}
	}
	size := f.order.Uint32(b[4:])
	if size < framing || size > 1<<30 {
		return 0, nil, damaged("a block claims %d octets", size)
	}
	if size > maxRecord {
		if _, err = f.in.Discard(padded(int(size))); isEnd(err) {
			err = ErrCutOff
		}
		return kind, nil, err
	}
	if b, err = f.take(padded(int(size))); err != nil {
		return 0, nil, err
	}
	return kind, b[8 : len(b)-4], nil
}

func (f *file) readInterface(body []byte) captureInterface {
	const optionResolution, optionOffset = 9, 14
	i := captureInterface{link: linkType(f.order.Uint16(body)), perSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, size := f.order.Uint16(options), int(f.order.Uint16(options[2:]))
		if options = options[4:]; padded(size) > len(options) {
			break
		}
		switch {
		case code == optionResolution && size == 1 && options[0] >= 0x80:
			i.perSecond = 1 << min(options[0]-0x80, 63)
		case code == optionResolution && size == 1:
			i.perSecond = 1
			for range min(options[0], 19) {
				i.perSecond *= 10
			}
		case code == optionOffset && size == 8:
			i.offset = int64(f.order.Uint64(options))
		}
		options = options[padded(size):]
	}
	return i
}

func (f *file) packet(kind uint32, body []byte) (frame, error) {
	if kind == blockSimple && len(body) >= 4 && len(f.interfaces) > 0 {
		size := min(f.order.Uint32(body), uint32(len(body)-4))
		return frame{link: f.interfaces[0].link, data: body[4 : 4+size]}, nil
	}
	const header = 20
	if len(body) < header {
		return frame{}, damaged("a packet block has an impossible length")
	}
	id, size := f.order.Uint32(body), f.order.Uint32(body[12:])
	if kind == blockPacket {
		id = uint32(f.order.Uint16(body))
	}
	if id >= uint32(len(f.interfaces)) || size > uint32(len(body)-header) {
		return frame{}, damaged("a packet block claims %d octets on interface %d", size, id)
	}
	i := &f.interfaces[id]
	ticks := uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:]))
	return frame{i.time(ticks), i.link, body[header : header+size]}, nil
}

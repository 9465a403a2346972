// Package milenage is the authentication algorithm of TS 35.206, for the
// network and for the SIM, with the conversion to GSM of TS 33.102 6.8.1.2.
package milenage

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
	"errors"
)

// SQN is a sequence number, of 48 bits.
type SQN uint64

// MaxSQN is the highest sequence number.
const MaxSQN SQN = 1<<48 - 1

func (s SQN) octets() [6]byte { return [6]byte(binary.BigEndian.AppendUint64(nil, uint64(s))[2:]) }

func sqnOf(b [6]byte) SQN { return SQN(binary.BigEndian.Uint64(append([]byte{0, 0}, b[:]...))) }

// The ways in which a token is refused.
var (
	ErrMAC             = errors.New("milenage: the message authentication code is wrong")
	ErrSynchronisation = errors.New("milenage: the sequence number is not fresh")
)

// Cipher is the algorithm with one subscriber's keys.
type Cipher struct {
	block cipher.Block
	opc   [16]byte
}

// New returns the algorithm for the subscriber key k and the derived operator key opc.
func New(k, opc [16]byte) Cipher {
	block, _ := aes.NewCipher(k[:]) // it fails only on a key's length
	return Cipher{block, opc}
}

// OPc derives a subscriber's OPc from the operator's OP.
func OPc(k, op [16]byte) [16]byte { return xor(New(k, op).encrypt(op), op) }

func xor(a, b [16]byte) [16]byte {
	subtle.XORBytes(a[:], a[:], b[:])
	return a
}

func conceal(sqn, ak [6]byte) [6]byte {
	subtle.XORBytes(sqn[:], sqn[:], ak[:])
	return sqn
}

func rotate(in [16]byte, bits int) (out [16]byte) {
	copy(out[copy(out[:], in[bits/8:]):], in[:])
	return out
}

func (c Cipher) encrypt(in [16]byte) [16]byte {
	c.block.Encrypt(in[:], in[:])
	return in
}

func (c Cipher) temp(rand [16]byte) [16]byte { return c.encrypt(xor(rand, c.opc)) }

// out1 holds f1 and then f1*.
func (c Cipher) out1(temp [16]byte, sqn [6]byte, amf [2]byte) [16]byte {
	var in [16]byte
	copy(in[:], sqn[:])
	copy(in[6:], amf[:])
	copy(in[8:], in[:8])
	return xor(c.encrypt(xor(temp, rotate(xor(in, c.opc), 64))), c.opc)
}

// out is OUT2 to OUT5.
func (c Cipher) out(n int, temp [16]byte) [16]byte {
	in := rotate(xor(temp, c.opc), 32*(n-2))
	in[15] ^= 1 << (n - 2)
	return xor(c.encrypt(in), c.opc)
}

// Response is what both sides derive from a challenge.
type Response struct {
	RES    [8]byte
	CK, IK [16]byte
}

// Respond returns f2, f3 and f4. It is all that a GSM challenge needs.
func (c Cipher) Respond(rand [16]byte) Response {
	temp := c.temp(rand)
	out2 := c.out(2, temp)
	return Response{[8]byte(out2[8:]), c.out(3, temp), c.out(4, temp)}
}

// SRES is the conversion function c2.
func (r Response) SRES() (sres [4]byte) {
	subtle.XORBytes(sres[:], r.RES[:4], r.RES[4:])
	return sres
}

// Kc is the conversion function c3.
func (r Response) Kc() (kc [8]byte) {
	both := xor(r.CK, r.IK)
	subtle.XORBytes(kc[:], both[:8], both[8:])
	return kc
}

// anonymityKey is f5 for n = 2, and f5* for n = 5.
func (c Cipher) anonymityKey(n int, temp [16]byte) [6]byte {
	out := c.out(n, temp)
	return [6]byte(out[:6])
}

// AUTN returns the network's token for a challenge (TS 33.102 6.3.2).
func (c Cipher) AUTN(rand [16]byte, sqn SQN, amf [2]byte) (autn [16]byte) {
	temp := c.temp(rand)
	concealed, mac := conceal(sqn.octets(), c.anonymityKey(2, temp)), c.out1(temp, sqn.octets(), amf)
	copy(autn[:], concealed[:])
	copy(autn[6:], amf[:])
	copy(autn[8:], mac[:8])
	return autn
}

// AUTS returns the token with which a USIM tells its sequence number (TS 33.102 6.3.3).
func (c Cipher) AUTS(rand [16]byte, sqn SQN) (auts [14]byte) {
	temp := c.temp(rand)
	concealed, mac := conceal(sqn.octets(), c.anonymityKey(5, temp)), c.out1(temp, sqn.octets(), [2]byte{})
	copy(auts[:], concealed[:])
	copy(auts[6:], mac[8:])
	return auts
}

// Resynchronise returns the sequence number in a USIM's token, or [ErrMAC] (TS 33.102 6.3.5).
func (c Cipher) Resynchronise(rand [16]byte, auts [14]byte) (SQN, error) {
	sqn := sqnOf(conceal([6]byte(auts[:6]), c.anonymityKey(5, c.temp(rand))))
	if want := c.AUTS(rand, sqn); subtle.ConstantTimeCompare(want[:], auts[:]) != 1 {
		return 0, ErrMAC
	}
	return sqn, nil
}

// USIM is the handset's side. It accepts only sequence numbers above the last one.
type USIM struct {
	Cipher
	SQN SQN // the highest accepted
}

// Authenticate checks a UMTS challenge and answers it. After [ErrSynchronisation]
// the handset sends u.AUTS(rand, u.SQN).
func (u *USIM) Authenticate(rand, autn [16]byte) (Response, error) {
	sqn := sqnOf(conceal([6]byte(autn[:6]), u.anonymityKey(2, u.temp(rand))))
	if want := u.AUTN(rand, sqn, [2]byte(autn[6:8])); subtle.ConstantTimeCompare(want[:], autn[:]) != 1 {
		return Response{}, ErrMAC
	}
	if sqn <= u.SQN {
		return Response{}, ErrSynchronisation
	}
	u.SQN = sqn
	return u.Respond(rand), nil
}

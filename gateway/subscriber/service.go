package subscriber

import (
	"fmt"
	"strconv"
	"strings"

	gsmmap "github.com/mapgw/mapgw/map"
)

// Service is a basic service or a group of them (TS 29.002 17.7.9, 17.7.10).
// Its text is the code's ASN.1 name, such as "telephony", or "all".
type Service uint16

const (
	teleservice Service = 1 << 8
	bearer      Service = 2 << 8
	kindMask    Service = 0xff00
)

// Some services. [Teleservice] and [BearerService] give the others.
const (
	AllServices    Service = 0
	Speech                 = teleservice | Service(gsmmap.TeleserviceCodeAllSpeechTransmissionServices)
	Telephony              = teleservice | Service(gsmmap.TeleserviceCodeTelephony)
	EmergencyCalls         = teleservice | Service(gsmmap.TeleserviceCodeEmergencyCalls)
	ShortMessages          = teleservice | Service(gsmmap.TeleserviceCodeAllShortMessageServices)
	ShortMessageMT         = teleservice | Service(gsmmap.TeleserviceCodeShortMessageMTPP)
	ShortMessageMO         = teleservice | Service(gsmmap.TeleserviceCodeShortMessageMOPP)
	SpeechAndFax           = teleservice | Service(gsmmap.TeleserviceCodeFacsimileGroup3AndAlterSpeech)
	Fax                    = teleservice | Service(gsmmap.TeleserviceCodeAutomaticFacsimileGroup3)
	DataAsync              = bearer | Service(gsmmap.BearerServiceCodeGeneralDataCDA)
	DataSync               = bearer | Service(gsmmap.BearerServiceCodeGeneralDataCDS)
)

// Teleservice returns the service with that code.
func Teleservice(code gsmmap.TeleserviceCode) Service { return teleservice | Service(code) }

// BearerService returns the service with that code.
func BearerService(code gsmmap.BearerServiceCode) Service { return bearer | Service(code) }

// ServiceOf returns the service with that code. An absent code is [AllServices].
func ServiceOf(code *gsmmap.ExtBasicServiceCode) Service {
	switch {
	case code == nil:
	case len(code.ExtTeleservice) > 0:
		return teleservice | Service(code.ExtTeleservice[0])
	case len(code.ExtBearerService) > 0:
		return bearer | Service(code.ExtBearerService[0])
	}
	return AllServices
}

// Code is the inverse of [ServiceOf].
func (s Service) Code() *gsmmap.ExtBasicServiceCode {
	switch s & kindMask {
	case teleservice:
		return &gsmmap.ExtBasicServiceCode{ExtTeleservice: []byte{byte(s)}}
	case bearer:
		return &gsmmap.ExtBasicServiceCode{ExtBearerService: []byte{byte(s)}}
	}
	return nil
}

// IsBearer reports whether s is a bearer service, or a group of them.
func (s Service) IsBearer() bool { return s&kindMask == bearer }

// Group returns the elementary basic service group of s, which is what a
// supplementary service applies to. A group is its own.
func (s Service) Group() Service {
	if s.IsBearer() && byte(s) < byte(gsmmap.BearerServiceCodeAllPLMNSpecificBS) {
		return s &^ 0x07
	}
	return s &^ 0x0f
}

// compound lists the groups in each compound group.
var compound = map[Service][]Service{
	teleservice | 0x70: {teleservice | 0x60, ShortMessages},
	teleservice | 0x80: {Speech, teleservice | 0x60},
	bearer | 0x50:      {bearer | 0x10, bearer | 0x30, bearer | 0x40},
	bearer | 0x58:      {bearer | 0x18, bearer | 0x38, bearer | 0x48},
	bearer | 0x60:      {bearer | 0x10, bearer | 0x30, bearer | 0x40, bearer | 0x20},
	bearer | 0x68:      {bearer | 0x18, bearer | 0x38, bearer | 0x48, bearer | 0x28},
}

// Covers reports whether s is other, or a group that includes it.
func (s Service) Covers(other Service) bool {
	if s == AllServices || s == other || s == other.Group() || s == other&kindMask {
		return true
	}
	for _, group := range compound[s] {
		if group == other.Group() {
			return true
		}
	}
	return false
}

// isElementary reports whether s is one service or one elementary group.
func (s Service) isElementary() bool {
	kind := s & kindMask
	return (kind == teleservice || kind == bearer) && byte(s.Group()) != 0 && compound[s] == nil
}

func (s Service) String() string {
	kind, name := "teleservice-", gsmmap.TeleserviceCode(s).String()
	switch {
	case s == AllServices:
		return "all"
	case s.IsBearer():
		kind, name = "bearer-", gsmmap.BearerServiceCode(s).String()
	}
	if strings.HasPrefix(name, "0x") {
		return kind + name
	}
	return name
}

// MarshalText implements encoding.TextMarshaler.
func (s Service) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// serviceByName has the ASN.1 names, and short ones that are only read.
var serviceByName = func() map[string]Service {
	names := map[string]Service{
		"all": AllServices, "speech": Speech, "sms": ShortMessages, "fax": Fax, "data-async": DataAsync, "data-sync": DataSync,
	}
	for code := range Service(256) {
		for _, s := range []Service{teleservice | code, bearer | code} {
			names[s.String()], names[strings.ToLower(s.String())] = s, s
		}
	}
	return names
}()

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Service) UnmarshalText(text []byte) error {
	found, ok := serviceByName[string(text)]
	if !ok {
		if found, ok = serviceByName[strings.ToLower(string(text))]; !ok {
			return fmt.Errorf("%s is not a basic service: use telephony, sms, fax, data-async, data-sync, all or a name from TS 29.002",
				strconv.Quote(string(text)))
		}
	}
	*s = found
	return nil
}

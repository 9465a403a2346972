package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
)

// DefaultAdminAddress is where the HTTP API listens unless it is told otherwise.
const DefaultAdminAddress = "127.0.0.1:2980"

// Admin holds the settings of the HTTP API, the metrics and the console.
type Admin struct {
	Listen string `yaml:"listen"`
	// TokenFile holds the token that every request must then bring.
	TokenFile string `yaml:"token-file"`
	TLSCert   string `yaml:"tls-cert"`
	TLSKey    string `yaml:"tls-key"`
}

// Address returns the address to listen at. One without a host is on loopback.
func (a *Admin) Address() string {
	address := cmp.Or(a.Listen, DefaultAdminAddress)
	if host, port, err := net.SplitHostPort(address); err == nil && host == "" {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return address
}

// Validate refuses an API that other machines could use without a token.
func (a *Admin) Validate() error {
	host, port, err := net.SplitHostPort(a.Address())
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	ip, _ := netip.ParseAddr(host)
	switch {
	case err != nil:
		return fmt.Errorf("%q is not an address and a port, such as %s", a.Listen, DefaultAdminAddress)
	case (a.TLSCert == "") != (a.TLSKey == ""):
		return errors.New("tls-cert and tls-key go together")
	case a.TokenFile == "" && host != "localhost" && !ip.IsLoopback():
		return fmt.Errorf("other machines can reach %s, so the API needs a token-file", a.Listen)
	}
	return nil
}

package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/internal/tool/remote"
)

// apiFlags say how a running gateway is reached.
type apiFlags struct{ url, tokenFile, ca string }

func defaultAPI() string { return "http://" + new(gateway.AdminConfig).Address() }

func (f *apiFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.url, "api", "", "the `URL` of the running gateway's API (default "+defaultAPI()+")")
	flags.StringVar(&f.tokenFile, "token-file", "", "the `file` with the API's token (default: $MAPGW_TOKEN)")
	flags.StringVar(&f.ca, "ca", "", "trust the TLS certificates in this `file`, instead of the system's")
}

func (f *apiFlags) client() (*remote.Client, error) {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.DisableKeepAlives, transport.ResponseHeaderTimeout = true, time.Hour // an import answers when it is done
	c := &remote.Client{URL: cmp.Or(f.url, defaultAPI()), Token: os.Getenv("MAPGW_TOKEN"), HTTP: &http.Client{Transport: transport}}
	if !isURL(c.URL) {
		c.URL = "http://" + c.URL
	}
	if f.tokenFile != "" {
		token, err := os.ReadFile(f.tokenFile)
		if err != nil {
			return nil, usagef("--token-file: %w", err)
		}
		c.Token = strings.Trim(string(token), "\ufeff \t\r\n")
	}
	if f.ca != "" {
		certificates, err := os.ReadFile(f.ca)
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
		if err != nil {
			return nil, usagef("--ca: %w", err)
		}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(certificates) {
			return nil, usagef("--ca: %s holds no certificate in PEM form", f.ca)
		}
	}
	return c, nil
}

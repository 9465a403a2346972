package admin

import (
	"crypto/subtle"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// protect keeps other sites' pages out.
func (s *Server) protect(next http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		switch {
		// A page could point its own name at loopback, and would then be of the same origin.
		case s.token == nil && !isLoopback(r.Host):
			fail(w, statusError{http.StatusForbidden, errors.New("without a token, the API answers only to localhost or a loopback address")})
		case origins.Check(r) != nil:
			fail(w, statusError{http.StatusForbidden, errors.New("a page of another origin may not use the API")})
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func isLoopback(hostAndPort string) bool {
	host := (&url.URL{Host: hostAndPort}).Hostname()
	ip, _ := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || ip.IsLoopback()
}

func (s *Server) requireToken(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if s.token != nil && (!strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare([]byte(given), s.token) != 1) {
			w.Header().Set("WWW-Authenticate", "Bearer")
			fail(w, statusError{http.StatusUnauthorized, errors.New("the token is missing or wrong")})
			return
		}
		next.ServeHTTP(w, r)
	})
}

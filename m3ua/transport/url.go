package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	schemeSCTP = "sctp"
	schemeTCP  = "tcp"

	defaultPort = 2905

	firstDynamicPort, dynamicPorts = 49152, 16384

	// One stream for management and one for each of ITU's 16 values of SLS.
	defaultStreams = 17
)

// URL is a link's address and settings.
type URL struct {
	scheme string
	address
	query string

	local address
	sctpSettings
}

// address is one end of an association.
type address struct {
	hosts []string
	port  uint16
}

// sctpSettings holds zero where the system's default applies.
type sctpSettings struct {
	outStreams, inStreams      uint16
	rtoInitial, rtoMin, rtoMax time.Duration
	heartbeat, sackDelay       time.Duration
	sackFrequency              uint16
	pathRetries, retries       uint16
}

// Parse checks a link's URL without touching the network. The port defaults to
// 2905. Both schemes take the parameter
//
//	local           the addresses to dial from, with an optional port
//
// and sctp also takes
//
//	out_streams     outbound streams to ask for (17)
//	in_streams      most inbound streams to grant
//	rto_initial, rto_min, rto_max
//	                the retransmission timeout, such as 200ms
//	heartbeat       the interval between SCTP heartbeats on an idle path
//	path_retries    timeouts in a row after which a path has failed
//	retries         the same for the association
//	sack_delay      the longest wait before acknowledging, up to 500ms
//	sack_frequency  packets per acknowledgement
func Parse(s string) (URL, error) {
	u, err := parse(s)
	if err != nil {
		return URL{}, fmt.Errorf("link %q: %w", s, err)
	}
	return u, nil
}

func parse(s string) (u URL, err error) {
	scheme, rest, ok := strings.Cut(strings.TrimSpace(s), "://")
	u.scheme = strings.ToLower(scheme)
	if !ok || u.scheme != schemeSCTP && u.scheme != schemeTCP {
		return u, errors.New("write sctp://HOST:PORT or tcp://HOST:PORT")
	}
	rest, u.query, _ = strings.Cut(rest, "?")
	if u.address, err = parseAddress(strings.TrimSuffix(rest, "/"), defaultPort); err != nil {
		return u, err
	}
	values, err := url.ParseQuery(u.query)
	if err != nil {
		return u, err
	}
	known := u.parameters()
	for _, name := range slices.Sorted(maps.Keys(values)) {
		set := known[name]
		switch {
		case set == nil:
			return u, fmt.Errorf("unknown parameter %q: %s takes %s", name, u.scheme, strings.Join(slices.Sorted(maps.Keys(known)), ", "))
		case len(values[name]) > 1:
			return u, fmt.Errorf("parameter %s is given twice", name)
		}
		if err := set(values.Get(name)); err != nil {
			return u, fmt.Errorf("parameter %s: %w", name, err)
		}
	}
	if u.scheme == schemeTCP && (len(u.hosts) > 1 || len(u.local.hosts) > 1) {
		return u, errors.New("tcp has one address at each end; multi-homing needs sctp")
	}
	if !slices.IsSorted(slices.DeleteFunc([]time.Duration{u.rtoMin, u.rtoInitial, u.rtoMax}, func(d time.Duration) bool { return d == 0 })) {
		return u, errors.New("rto_min, rto_initial and rto_max must be in rising order")
	}
	u.outStreams = cmp.Or(u.outStreams, defaultStreams)
	return u, nil
}

func (u *URL) parameters() map[string]func(string) error {
	known := map[string]func(string) error{
		"local": func(s string) (err error) {
			u.local, err = parseAddress(s, 0)
			return err
		},
	}
	if u.scheme == schemeSCTP {
		maps.Copy(known, map[string]func(string) error{
			"out_streams":    count(&u.outStreams, 2),
			"in_streams":     count(&u.inStreams, 2),
			"rto_initial":    duration(&u.rtoInitial, time.Hour),
			"rto_min":        duration(&u.rtoMin, time.Hour),
			"rto_max":        duration(&u.rtoMax, time.Hour),
			"heartbeat":      duration(&u.heartbeat, time.Hour),
			"path_retries":   count(&u.pathRetries, 1),
			"retries":        count(&u.retries, 1),
			"sack_delay":     duration(&u.sackDelay, 500*time.Millisecond), // RFC 9260 6.2
			"sack_frequency": count(&u.sackFrequency, 1),
		})
	}
	return known
}

func count(to *uint16, least uint64) func(string) error {
	return func(s string) error {
		n, err := strconv.ParseUint(s, 10, 16)
		if err != nil || n < least {
			return fmt.Errorf("%q is not a number from %d to 65535", s, least)
		}
		*to = uint16(n)
		return nil
	}
}

func duration(to *time.Duration, most time.Duration) func(string) error {
	return func(s string) error {
		d, err := time.ParseDuration(s)
		if err != nil || d < time.Millisecond || d > most {
			return fmt.Errorf("%q is not a duration from 1ms to %v", s, most)
		}
		*to = d
		return nil
	}
}

// hostName wants a letter in the last label, so that a mistyped IPv4 address is
// not taken for a name.
var hostName = regexp.MustCompile(`^([\w-]+\.)*[\w-]*[A-Za-z][\w-]*\.?$`)

// parseAddress reads HOST[,HOST...][:PORT]. net/url cannot: it allows one host.
func parseAddress(s string, port uint16) (address, error) {
	a := address{port: port}
	if i := strings.LastIndex(s, ":"); i > strings.LastIndex(s, "]") && !strings.ContainsAny(s[i:], ",") && !strings.HasSuffix(s[:i], ":") {
		n, err := strconv.ParseUint(s[i+1:], 10, 16)
		if err != nil {
			return a, fmt.Errorf("%q is not a port", s[i+1:])
		}
		s, a.port = s[:i], uint16(n)
	}
	for host := range strings.SplitSeq(s, ",") {
		bracketed := strings.HasPrefix(host, "[") && strings.HasSuffix(host, "]")
		if bracketed {
			host = strings.Replace(host[1:len(host)-1], "%25", "%", 1)
		}
		ip, err := netip.ParseAddr(host)
		switch {
		case host == "":
			return a, errors.New("a host is missing; 0.0.0.0 or [::] means all of this machine's addresses")
		case err == nil && ip.Is6() == bracketed, !bracketed && hostName.MatchString(host):
			a.hosts = append(a.hosts, host)
		default:
			return a, fmt.Errorf("%q is not a host name, an IPv4 address, or an IPv6 address in brackets; one port follows the last host", host)
		}
	}
	return a, nil
}

func (a address) String() string {
	hosts := slices.Clone(a.hosts)
	for i, h := range hosts {
		if strings.Contains(h, ":") {
			hosts[i] = "[" + h + "]"
		}
	}
	return fmt.Sprintf("%s:%d", strings.Join(hosts, ","), a.port)
}

// resolve returns one address for each host, IPv4 where a name has both.
func (a address) resolve(ctx context.Context) ([]netip.Addr, error) {
	var addrs []netip.Addr
	for _, host := range a.hosts {
		ip, err := netip.ParseAddr(host)
		if err != nil {
			found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
			if err != nil {
				return nil, err
			}
			ip = found[max(0, slices.IndexFunc(found, func(ip netip.Addr) bool { return ip.Unmap().Is4() }))]
		}
		addrs = append(addrs, ip.Unmap())
	}
	return addrs, nil
}

// String returns the URL with its port spelt out.
func (u URL) String() string {
	s := u.scheme + "://" + u.address.String()
	if u.query != "" {
		s += "?" + u.query
	}
	return s
}

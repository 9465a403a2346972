package admin

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/goccy/go-yaml"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/isup"
)

//go:embed openapi.yaml
var description []byte

// route is a handler whose error becomes the answer.
type route func(http.ResponseWriter, *http.Request) error

func (f route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := f(w, r); err != nil {
		fail(w, err)
	}
}

// apiRoutes are those that openapi.yaml describes.
func (s *Server) apiRoutes() map[string]route {
	return map[string]route{
		"GET /api/v1/openapi.json":                          describe,
		"GET /api/v1/status":                                s.status,
		"POST /api/v1/nodes/{node}/trunks/{trunk}/{action}": s.superviseCircuits,
		"GET /api/v1/subscribers":                           s.provisioning(listSubscribers),
		"POST /api/v1/subscribers":                          s.provisioning(addSubscriber),
		"GET /api/v1/subscribers/{id}":                      s.provisioning(showSubscriber),
		"PATCH /api/v1/subscribers/{id}":                    s.provisioning(setSubscriber),
		"DELETE /api/v1/subscribers/{id}":                   s.provisioning(deleteSubscriber),
		"POST /api/v1/import":                               s.provisioning(importSubscribers),
		"GET /api/v1/export":                                s.provisioning(s.exportSubscribers),
		"GET /api/v1/ported":                                s.porting(s.exportPorted),
		"POST /api/v1/ported":                               s.porting(importPorted),
		"GET /api/v1/ported/{number}":                       s.porting(showPorted),
		"PUT /api/v1/ported/{number}":                       s.porting(setPorted),
		"DELETE /api/v1/ported/{number}":                    s.porting(deletePorted),
	}
}

func (s *Server) addAPI(mux *http.ServeMux) {
	for pattern, r := range s.apiRoutes() {
		mux.Handle(pattern, r)
	}
}

// statusError is an error that has its own HTTP status.
type statusError struct {
	status int
	error
}

func badRequestf(format string, args ...any) error {
	return statusError{http.StatusBadRequest, fmt.Errorf(format, args...)}
}

func notFoundf(format string, args ...any) error {
	return statusError{http.StatusNotFound, fmt.Errorf(format, args...)}
}

func statusOf(err error) int {
	if e, ok := errors.AsType[statusError](err); ok {
		return e.status
	}
	switch {
	case errors.As(err, new(*http.MaxBytesError)):
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, subscriber.ErrNotFound), errors.Is(err, subscriber.ErrNotPorted), errors.Is(err, isup.ErrUnknownTrunk):
		return http.StatusNotFound
	case errors.Is(err, subscriber.ErrExists), errors.Is(err, subscriber.ErrNumberInUse):
		return http.StatusConflict
	case errors.Is(err, subscriber.ErrInvalid):
		return http.StatusBadRequest
	}
	return http.StatusServiceUnavailable
}

func fail(w http.ResponseWriter, err error) {
	_ = reply(w, statusOf(err), map[string]string{"error": err.Error()})
}

// reply returns an error only if nothing has been sent.
func reply[T any](w http.ResponseWriter, status int, v T) error {
	body, err := json.Marshal(v)
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_, _ = w.Write(append(body, '\n')) // a client that has gone needs no error
	}
	return err
}

func describe(w http.ResponseWriter, _ *http.Request) error {
	text, err := yaml.YAMLToJSON(description)
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, json.RawMessage(text))
}

func (s *Server) status(w http.ResponseWriter, _ *http.Request) error {
	return reply(w, http.StatusOK, s.g.Status())
}

var circuitActions = map[string]func(*isup.Exchange, string, ...isup.CICRange) error{
	"block": (*isup.Exchange).Block, "unblock": (*isup.Exchange).Unblock, "reset": (*isup.Exchange).Reset,
}

func (s *Server) superviseCircuits(w http.ResponseWriter, r *http.Request) error {
	n, action := s.g.Node(r.PathValue("node")), circuitActions[r.PathValue("action")]
	switch {
	case action == nil:
		return notFoundf("the actions are block, unblock and reset")
	case n == nil || n.ISUP == nil:
		return notFoundf("no node with trunks is named %q", r.PathValue("node"))
	}
	var ranges []isup.CICRange
	for _, text := range r.URL.Query()["cics"] {
		cics, err := isup.ParseCICRange(text)
		if err != nil {
			return badRequestf("cics: %w", err)
		}
		ranges = append(ranges, cics)
	}
	if err := action(n.ISUP, r.PathValue("trunk"), ranges...); errors.Is(err, isup.ErrUnknownTrunk) {
		return err
	} else if err != nil {
		return badRequestf("%w", err)
	}
	s.log.Info("circuits: "+r.PathValue("action"), "node", n.Name, "trunk", r.PathValue("trunk"), "cics", r.URL.Query()["cics"])
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// hlr returns the HLR with that name or, without a name, the first.
func (s *Server) hlr(name string) (*gateway.Node, error) {
	for _, n := range s.g.Nodes {
		if n.HLR != nil && (name == "" || n.Name == name) {
			return n, nil
		}
	}
	return nil, notFoundf("this gateway has no such HLR")
}

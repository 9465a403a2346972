package admin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/internal/provision"
)

// The limits on a request's body.
const (
	maxEdit    = 1 << 20
	maxImport  = 1 << 30
	editTime   = 30 * time.Second
	importTime = 30 * time.Minute
)

// provisioning gives a handler the subscribers of the HLR that the request names.
func (s *Server) provisioning(handle func(provision.Service, http.ResponseWriter, *http.Request) error) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		n, err := s.hlr(r.URL.Query().Get("node"))
		if err != nil {
			return err
		}
		return handle(provision.Local{Store: n.Store, Notify: n.HLR.Notify}, w, r)
	}
}

func limited(w http.ResponseWriter, r *http.Request, size int64, within time.Duration) io.Reader {
	_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(within)) // every real connection has deadlines
	return http.MaxBytesReader(w, r.Body, size)
}

func readEdit(w http.ResponseWriter, r *http.Request) (provision.Edit, error) {
	body, err := io.ReadAll(limited(w, r, maxEdit, editTime))
	if err != nil {
		return nil, err
	}
	return provision.ParseEdit(body)
}

// flag reads a query parameter that is true or false. A mistyped dry run must not become a real one.
func flag(r *http.Request, name string) (bool, error) {
	if !r.URL.Query().Has(name) {
		return false, nil
	}
	on, err := strconv.ParseBool(r.URL.Query().Get(name))
	if err != nil {
		return false, badRequestf("%s is true or false", name)
	}
	return on, nil
}

func listSubscribers(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	limit, _ := strconv.Atoi(cmp.Or(r.URL.Query().Get("limit"), "100")) // List refuses 0
	page, err := p.List(r.Context(), r.URL.Query().Get("after"), limit)
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, page)
}

func addSubscriber(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	edit, err := readEdit(w, r)
	if err != nil {
		return err
	}
	record, err := p.Add(r.Context(), edit)
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/api/v1/subscribers/"+record.IMSI.String())
	return reply(w, http.StatusCreated, record)
}

func showSubscriber(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	record, err := p.Show(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, record)
}

func setSubscriber(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	edit, err := readEdit(w, r)
	if err != nil {
		return err
	}
	record, err := p.Set(r.Context(), r.PathValue("id"), edit)
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, record)
}

func deleteSubscriber(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	err := p.Delete(r.Context(), r.PathValue("id"))
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func importSubscribers(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	return importBody(p.Import, w, r)
}

func importBody(take func(context.Context, io.Reader, provision.ImportOptions) (provision.Imported, error), w http.ResponseWriter, r *http.Request) error {
	dryRun, err := flag(r, "dryRun")
	if err != nil {
		return err
	}
	// The file is taken whole first, so that a slow client does not hold the store's lock.
	file, err := os.CreateTemp("", "mapgw-import-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	size, err := io.Copy(file, limited(w, r, maxImport, importTime))
	if err != nil {
		return err
	}
	outcome, err := take(r.Context(), io.NewSectionReader(file, 0, size), provision.ImportOptions{DryRun: dryRun, Encoding: r.URL.Query().Get("encoding")})
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, outcome)
}

func (s *Server) exportSubscribers(p provision.Service, w http.ResponseWriter, r *http.Request) error {
	keys, errKeys := flag(r, "keys")
	lines, errJSON := flag(r, "json")
	switch {
	case errKeys != nil || errJSON != nil:
		return cmp.Or(errKeys, errJSON)
	case keys && s.token == nil: // every user of the machine can reach loopback
		return statusError{http.StatusForbidden, errors.New("keys leave only an API that has a token; export them from the store instead")}
	}
	if _, err := p.List(r.Context(), "", 1); err != nil {
		return err
	}
	w.Header().Set("Content-Type", map[bool]string{false: "text/csv; charset=utf-8", true: "application/jsonl"}[lines])
	s.abortIfCut(p.Export(r.Context(), w, provision.ExportOptions{JSON: lines, Keys: keys}))
	return nil
}

func (s *Server) abortIfCut(err error) {
	if err != nil {
		s.log.Warn("an export was cut short", "error", err)
		panic(http.ErrAbortHandler) // so that the client cannot take a part for the whole
	}
}

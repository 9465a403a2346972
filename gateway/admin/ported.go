package admin

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/mapgw/mapgw/internal/provision"
)

// porting gives a handler the ported numbers of the HLR that the request names.
func (s *Server) porting(handle func(provision.Porting, http.ResponseWriter, *http.Request) error) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		n, err := s.hlr(r.URL.Query().Get("node"))
		if err != nil {
			return err
		}
		if n.Ported == nil {
			return statusError{http.StatusNotFound, errors.New("this HLR's store has no table of ported numbers")}
		}
		return handle(provision.LocalPorting{Table: n.Ported}, w, r)
	}
}

func showPorted(p provision.Porting, w http.ResponseWriter, r *http.Request) error {
	entry, err := p.ShowPorted(r.Context(), r.PathValue("number"))
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, entry)
}

func setPorted(p provision.Porting, w http.ResponseWriter, r *http.Request) error {
	var to provision.Destination
	body := json.NewDecoder(limited(w, r, maxEdit, editTime))
	body.DisallowUnknownFields()
	if body.Decode(&to) != nil {
		return badRequestf("the body is a JSON object with one of address, prefix and portedIn")
	}
	entry, err := p.SetPorted(r.Context(), r.PathValue("number"), to)
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, entry)
}

func deletePorted(p provision.Porting, w http.ResponseWriter, r *http.Request) error {
	err := p.DeletePorted(r.Context(), r.PathValue("number"))
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func importPorted(p provision.Porting, w http.ResponseWriter, r *http.Request) error {
	return importBody(p.ImportPorted, w, r)
}

func (s *Server) exportPorted(p provision.Porting, w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	s.abortIfCut(p.ExportPorted(r.Context(), w))
	return nil
}

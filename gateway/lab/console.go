package lab

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/mapgw/mapgw/internal/trace/ladder"
	"github.com/mapgw/mapgw/isup"
)

// consoleTalkTime is how long a call from the console stays up once it is answered.
const consoleTalkTime = 3 * time.Second

// Console returns the routes under /console/lab/, by which the console starts scenarios, calls, short messages and USSD.
func (l *Lab) Console() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /console/lab/scenarios", func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(Scenarios()) })
	mux.HandleFunc("POST /console/lab/scenarios/{name}", playScenario)
	mux.HandleFunc("POST /console/lab/calls/{number}", l.placeCall)
	mux.HandleFunc("POST /console/lab/sms", l.withHandset(sendText))
	mux.HandleFunc("POST /console/lab/ussd", l.withHandset(keyCode))
	return mux
}

// playScenario uses a lab of its own, since a scenario changes settings and counts every message.
func playScenario(w http.ResponseWriter, r *http.Request) {
	all := Scenarios()
	i := slices.IndexFunc(all, func(s Scenario) bool { return s.Name == r.PathValue("name") })
	if i < 0 {
		http.Error(w, "no scenario has that name", http.StatusNotFound)
		return
	}
	outcome, err := all[i].Run(r.Context(), Options{InMemory: true})
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	picture := ladder.New(outcome.Messages, outcome.Names)
	if picture.Title = all[i].Title + " (" + all[i].Clause + ")"; outcome.Err != nil {
		picture.Title += ". FAILED: " + outcome.Err.Error()
	}
	_ = json.NewEncoder(w).Encode(picture)
}

// placeCall answers when the call from the fixed exchange is over.
func (l *Lab) placeCall(w http.ResponseWriter, r *http.Request) {
	number, fixed := strings.NewReplacer("+", "", " ", "").Replace(r.PathValue("number")), l.Node("fixed")
	if fixed == nil || number == "" || len(number) > 15 || strings.Trim(number, "0123456789") != "" {
		http.Error(w, "a call needs the lab's fixed exchange, and a number of up to 15 digits", http.StatusBadRequest)
		return
	}
	call, err := fixed.ISUP.Setup("gmsc", isup.NewIAM(number, fixedLine))
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	hangUp := func() { call.Release(isup.CauseNormalClearing) }
	defer context.AfterFunc(r.Context(), hangUp)()
	for m := range call.Messages() {
		if m.Type == isup.ANM || m.Type == isup.CON {
			time.AfterFunc(consoleTalkTime, hangUp)
		}
	}
	w.WriteHeader(http.StatusNoContent)
}

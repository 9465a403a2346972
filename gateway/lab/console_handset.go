package lab

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/mapgw/mapgw/gateway/internal/handset"
	"github.com/mapgw/mapgw/sms"
)

// consoleHandset is the subscriber whose handset the console holds.
const consoleHandset member = 1

// typed is what the console's user has entered.
type typed struct {
	To, Text string
	// Replies answer a USSD application's questions in turn.
	Replies []string
}

// withHandset gives action the handset and the request's body, and answers with the lines that the handset shows.
func (l *Lab) withHandset(action func(context.Context, *handset.Handset, typed) ([]string, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var in typed
		var h *handset.Handset
		if n := l.Node("msc"); n != nil && n.Handsets != nil {
			h = n.Handsets.Handset(consoleHandset.imsi())
		}
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<16)).Decode(&in); err != nil || h == nil {
			http.Error(w, "this needs the lab's handset 01, and a JSON object", http.StatusBadRequest)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), scenarioTime)
		defer cancel()
		shown, err := action(ctx, h, in)
		if err != nil && shown == nil {
			http.Error(w, err.Error(), http.StatusUnprocessableEntity)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(shown)
	}
}

func sendText(ctx context.Context, h *handset.Handset, in typed) ([]string, error) {
	to := sms.Number(strings.ReplaceAll(in.To, " ", ""))
	if err := h.SendText(ctx, serviceCentre, sms.Submit{Destination: to}, in.Text); err != nil {
		return nil, err
	}
	return []string{"The service centre has the message."}, nil
}

func keyCode(ctx context.Context, h *handset.Handset, in typed) ([]string, error) {
	return h.Key(ctx, in.Text, in.Replies...)
}

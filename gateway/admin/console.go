package admin

import (
	"embed"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/mapgw/mapgw/capture"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
	"github.com/mapgw/mapgw/internal/trace/calls"
	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/filter"
	"github.com/mapgw/mapgw/internal/trace/ladder"
)

//go:embed console
var pages embed.FS

const maxListed = 200

// addPages adds the console's files, which hold no data and need no token.
func addPages(mux *http.ServeMux) {
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, pages, "console/console.html") })
	for _, name := range []string{"console.css", "console.js", "page.js", "network.js", "calls.js", "subscribers.js", "icon.svg"} {
		mux.Handle("GET /console/"+name, http.FileServerFS(pages))
	}
	for _, name := range []string{"ladder.css", "ladder.js"} {
		mux.Handle("GET /console/"+name, http.StripPrefix("/console", http.FileServerFS(ladder.Files)))
	}
}

// addConsole adds what the pages ask for. These routes change with the pages, and are no API.
func (s *Server) addConsole(mux *http.ServeMux) {
	mux.Handle("GET /console/calls", route(s.listCalls))
	mux.Handle("GET /console/traffic.pcap", route(s.downloadTraffic))
	mux.Handle("GET /console/subscribers", s.provisioning(viewSubscribers))
}

// callEntry is a call in the console's list. Its id is that of its first message.
type callEntry struct {
	ID      int       `json:"id"`
	Began   time.Time `json:"began"`
	What    string    `json:"what"`
	State   string    `json:"state"`
	Failure bool      `json:"failure"`
	Length  int       `json:"length"`
}

// listCalls gives the latest calls, and the ladder of the one that is asked for or else of the latest.
func (s *Server) listCalls(w http.ResponseWriter, r *http.Request) error {
	var answer struct {
		Calls  []callEntry    `json:"calls"`
		Shown  int            `json:"shown"`
		Ladder *ladder.Ladder `json:"ladder"`
	}
	found := recentCalls(s.monitor.watch(), r.URL.Query().Get("search"))
	asked, _ := strconv.Atoi(r.URL.Query().Get("show"))
	names := ladder.Names{}
	for _, n := range s.g.Nodes {
		names[n.PointCode] = n.Name
	}
	for i, c := range found {
		first := c.Records[0]
		if first.Frame == asked || asked == 0 && i == 0 {
			answer.Shown, answer.Ladder = first.Frame, ladder.New(c.Records, names)
			answer.Ladder.Title = c.Subject()
		}
		if i < maxListed {
			state, failure := c.State()
			answer.Calls = append(answer.Calls, callEntry{first.Frame, first.Time, c.Subject(), state, failure, len(c.Records)})
		}
	}
	return reply(w, http.StatusOK, answer)
}

// recentCalls returns, latest first, the calls and dialogues with a number or an IMSI that starts with search.
func recentCalls(messages []capture.Message, search string) (found []*calls.Call) {
	var byNumber, whole, byIMSI filter.Filter
	if search != "" && (byNumber.AddNumber(search+"*") != nil || whole.AddNumber(search) != nil || byIMSI.AddIMSI(search+"*") != nil) {
		return nil
	}
	joiner := calls.NewJoiner(func(c *calls.Call) {
		if !c.Other && (byNumber.MatchesCall(c.Records) || whole.MatchesCall(c.Records) || byIMSI.MatchesCall(c.Records)) {
			found = append(found, c)
		}
	})
	d := dissect.New(joiner.Add)
	for _, m := range messages {
		d.Message(m)
	}
	d.Flush()
	joiner.Flush()
	slices.SortFunc(found, func(a, b *calls.Call) int { return b.Records[0].Frame - a.Records[0].Frame })
	return found
}

func (s *Server) downloadTraffic(w http.ResponseWriter, _ *http.Request) error {
	w.Header().Set("Content-Type", "application/vnd.tcpdump.pcap")
	file, err := capture.NewWriter(w)
	for _, m := range s.monitor.watch() {
		switch {
		case err != nil:
			return nil // the client has gone
		case m.Protocol == capture.GSUP:
			err = file.WriteGSUP(m)
		default:
			err = file.Write(m.Time, m.Octets)
		}
	}
	return nil
}

// viewSubscribers gives a page of subscribers, or the one that is searched for, with their columns.
func viewSubscribers(p provision.Service, w http.ResponseWriter, r *http.Request) (err error) {
	type row struct {
		Record  *subscriber.Record `json:"record"`
		Columns map[string]string  `json:"columns"`
	}
	var answer struct {
		Fields []provision.Column `json:"fields"`
		Rows   []row              `json:"rows"`
		Next   string             `json:"next"`
	}
	var page provision.Page
	if search := r.URL.Query().Get("search"); search == "" {
		page, err = p.List(r.Context(), r.URL.Query().Get("after"), 50)
	} else {
		page.Subscribers = make([]*subscriber.Record, 1)
		page.Subscribers[0], err = p.Show(r.Context(), search)
	}
	if err != nil {
		return err
	}
	for _, record := range page.Subscribers {
		answer.Rows = append(answer.Rows, row{record, provision.View(record)})
	}
	answer.Fields, answer.Next = provision.Columns(), page.Next
	return reply(w, http.StatusOK, answer)
}

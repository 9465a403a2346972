package ladder

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"

	"github.com/mapgw/mapgw/internal/trace/dissect"
	"github.com/mapgw/mapgw/internal/trace/meaning"
)

// Files holds ladder.js and ladder.css, which draw a [Ladder]'s JSON in any page.
//
//go:embed ladder.js ladder.css
var Files embed.FS

var (
	//go:embed ladder.js
	ladderScript string
	//go:embed ladder.css
	ladderStyle string
	//go:embed page.js
	pageScript string
	//go:embed page.css
	pageStyle string
	//go:embed page.html
	pageBody string
)

// MarshalJSON gives an arrow as ladder.js takes it.
func (a Arrow) MarshalJSON() ([]byte, error) {
	j := struct {
		From    int             `json:"from"`
		To      int             `json:"to"`
		Label   string          `json:"label"`
		Millis  float64         `json:"millis"` // since 1970
		Layer   string          `json:"layer,omitempty"`
		Failure bool            `json:"failure,omitempty"`
		Message *dissect.Record `json:"message,omitempty"`
		// Shown holds, by their paths in Message, the fields that people see otherwise than JSON has them.
		Shown map[string]string `json:"shown,omitempty"`
	}{From: a.From, To: a.To, Label: a.Label, Millis: float64(a.Time.UnixMicro()) / 1000, Message: a.Record}
	if a.Record != nil {
		j.Layer, j.Failure = a.Record.Top(), a.Record.Failure()
		tree, err := meaning.Tree(a.Record)
		if err != nil {
			return nil, err
		}
		j.Shown = map[string]string{}
		for path, leaf := range tree.Annotated() {
			j.Shown[path] = leaf.Shown()
		}
	}
	return json.Marshal(j)
}

// Page is an HTML file of ladders that needs nothing else. It is written as the
// ladders come, to a writer that keeps its first error.
type Page struct{ w *bufio.Writer }

// NewPage writes the start of a page.
func NewPage(w *bufio.Writer, title string) *Page {
	title, style := html.EscapeString(dissect.Printable(title)), ladderStyle+pageStyle
	fmt.Fprintf(w, `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src '%s'; style-src '%s'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s</title>
<style>%s</style>
%s`, digest(ladderScript+pageScript), digest(style), title, style, pageBody)
	return &Page{w}
}

func digest(s string) string {
	sum := sha256.Sum256([]byte(s))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

// Add writes a ladder as data. encoding/json escapes <, so nothing in it can end the element.
func (p *Page) Add(l *Ladder) {
	data, err := json.Marshal(l)
	if err != nil {
		data, _ = json.Marshal(Ladder{Title: l.Title + ": " + err.Error(), Nodes: []string{}, Arrows: []Arrow{}})
	}
	fmt.Fprintf(p.w, "<script type=\"application/json\" class=\"call\">%s</script>\n", data)
}

// End writes the end of the page.
func (p *Page) End() { fmt.Fprintf(p.w, "<script>%s</script>\n</html>\n", ladderScript+pageScript) }

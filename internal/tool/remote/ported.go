package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strconv"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
)

func (c *Client) ported(method, number string, body io.Reader) call {
	return call{method, "ported/" + url.PathEscape(number), url.Values{"node": {c.HLR}}, body}
}

// ShowPorted implements provision.Porting.
func (c *Client) ShowPorted(ctx context.Context, number string) (subscriber.PortedNumber, error) {
	return fetch[subscriber.PortedNumber](ctx, c, c.ported(http.MethodGet, number, nil))
}

// SetPorted implements provision.Porting.
func (c *Client) SetPorted(ctx context.Context, number string, to provision.Destination) (subscriber.PortedNumber, error) {
	text, _ := json.Marshal(to)
	return fetch[subscriber.PortedNumber](ctx, c, c.ported(http.MethodPut, number, bytes.NewReader(text)))
}

// DeletePorted implements provision.Porting.
func (c *Client) DeletePorted(ctx context.Context, number string) error {
	return c.do(ctx, c.ported(http.MethodDelete, number, nil), discard)
}

// ImportPorted implements provision.Porting.
func (c *Client) ImportPorted(ctx context.Context, in io.Reader, o provision.ImportOptions) (provision.Imported, error) {
	query := url.Values{"node": {c.HLR}, "dryRun": {strconv.FormatBool(o.DryRun)}, "encoding": {o.Encoding}}
	return fetch[provision.Imported](ctx, c, call{http.MethodPost, "ported", query, io.NopCloser(in)})
}

// ExportPorted implements provision.Porting.
func (c *Client) ExportPorted(ctx context.Context, out io.Writer) error {
	return c.do(ctx, call{method: http.MethodGet, path: "ported", query: url.Values{"node": {c.HLR}}}, func(body io.Reader) error {
		_, err := io.Copy(out, body)
		return err
	})
}

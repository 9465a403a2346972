// Package remote is the client of a running gateway's HTTP API.
package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/mapgw/mapgw/gateway"
	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/provision"
)

// Client implements [provision.Service] too.
type Client struct {
	URL, Token string
	// HLR names one of several.
	HLR  string
	HTTP *http.Client
}

// call is one request.
type call struct {
	method, path string
	query        url.Values
	body         io.Reader
}

func (c *Client) do(ctx context.Context, r call, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, r.method, strings.TrimSuffix(c.URL, "/")+"/api/v1/"+r.path+"?"+r.query.Encode(), r.body)
	if err != nil {
		return err
	}
	if c.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.Token)
	}
	response, err := c.HTTP.Do(request)
	if err != nil {
		return fmt.Errorf("the API at %s does not answer: %w", c.URL, errors.Unwrap(err))
	}
	defer response.Body.Close()
	if response.StatusCode < http.StatusMultipleChoices {
		return read(response.Body)
	}
	var failure struct{ Error string }
	if json.NewDecoder(io.LimitReader(response.Body, 1<<16)).Decode(&failure) != nil || failure.Error == "" {
		return fmt.Errorf("the API at %s answered %s", c.URL, response.Status)
	}
	return errors.New(failure.Error)
}

func fetch[T any](ctx context.Context, c *Client, r call) (v T, _ error) {
	err := c.do(ctx, r, func(body io.Reader) error { return json.NewDecoder(body).Decode(&v) })
	return v, err
}

func discard(io.Reader) error { return nil }

// Status returns the gateway's.
func (c *Client) Status(ctx context.Context) (gateway.Status, error) {
	return fetch[gateway.Status](ctx, c, call{method: http.MethodGet, path: "status"})
}

// Circuits blocks, unblocks or resets circuits.
func (c *Client) Circuits(ctx context.Context, action, node, trunk string, cics []string) error {
	path := "nodes/" + url.PathEscape(node) + "/trunks/" + url.PathEscape(trunk) + "/" + action
	return c.do(ctx, call{method: http.MethodPost, path: path, query: url.Values{"cics": cics}}, discard)
}

func (c *Client) subscribers(method, id string, e provision.Edit) call {
	r := call{method: method, path: "subscribers", query: url.Values{"node": {c.HLR}}}
	if id != "" {
		r.path += "/" + url.PathEscape(id)
	}
	if e != nil {
		text, _ := json.Marshal(e)
		r.body = bytes.NewReader(text)
	}
	return r
}

// record returns a subscriber in which each secret that is set has a stand-in, so that it shows as hidden.
func (c *Client) record(ctx context.Context, r call) (*subscriber.Record, error) {
	text, err := fetch[json.RawMessage](ctx, c, r)
	if err != nil {
		return nil, err
	}
	return parseRecord(text)
}

func parseRecord(text []byte) (*subscriber.Record, error) {
	var secrets struct{ Auth struct{ K, Password string } }
	r, err := &subscriber.Record{}, json.Unmarshal(text, &secrets)
	if secrets.Auth.K != "" {
		r.Auth.K[0], r.Auth.OPc[0] = 1, 1
	}
	if secrets.Auth.Password != "" {
		r.Auth.Password = "0000"
	}
	return r, errors.Join(err, json.Unmarshal(text, r))
}

// Add implements provision.Service.
func (c *Client) Add(ctx context.Context, e provision.Edit) (*subscriber.Record, error) {
	return c.record(ctx, c.subscribers(http.MethodPost, "", e))
}

// Show implements provision.Service.
func (c *Client) Show(ctx context.Context, id string) (*subscriber.Record, error) {
	return c.record(ctx, c.subscribers(http.MethodGet, id, nil))
}

// Set implements provision.Service.
func (c *Client) Set(ctx context.Context, id string, e provision.Edit) (*subscriber.Record, error) {
	return c.record(ctx, c.subscribers(http.MethodPatch, id, e))
}

// Delete implements provision.Service.
func (c *Client) Delete(ctx context.Context, id string) error {
	return c.do(ctx, c.subscribers(http.MethodDelete, id, nil), discard)
}

// List implements provision.Service.
func (c *Client) List(ctx context.Context, after string, limit int) (page provision.Page, _ error) {
	r := c.subscribers(http.MethodGet, "", nil)
	r.query.Set("after", after)
	r.query.Set("limit", strconv.Itoa(limit))
	raw, err := fetch[struct {
		Subscribers []json.RawMessage
		Next        string
	}](ctx, c, r)
	for i := 0; i < len(raw.Subscribers) && err == nil; i++ {
		var record *subscriber.Record
		record, err = parseRecord(raw.Subscribers[i])
		page.Subscribers = append(page.Subscribers, record)
	}
	page.Next = raw.Next
	return page, err
}

// Import implements provision.Service.
func (c *Client) Import(ctx context.Context, in io.Reader, o provision.ImportOptions) (provision.Imported, error) {
	query := url.Values{"node": {c.HLR}, "dryRun": {strconv.FormatBool(o.DryRun)}, "encoding": {o.Encoding}}
	return fetch[provision.Imported](ctx, c, call{http.MethodPost, "import", query, io.NopCloser(in)})
}

// Export implements provision.Service.
func (c *Client) Export(ctx context.Context, out io.Writer, o provision.ExportOptions) error {
	query := url.Values{"node": {c.HLR}, "json": {strconv.FormatBool(o.JSON)}, "keys": {strconv.FormatBool(o.Keys)}}
	return c.do(ctx, call{method: http.MethodGet, path: "export", query: query}, func(body io.Reader) error {
		_, err := io.Copy(out, body)
		return err
	})
}

package main

import (
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/texttest"
)

func TestTheAPIOfTwoHLRsBehindAToken(t *testing.T) {
	const token = "a-token-for-the-tests"
	config := write(t, "two.yaml", `admin: {listen: "127.0.0.1:0", token-file: token}
nodes:
  - {name: first, point-code: 1, global-title: 447700900901, hlr: {store: ":memory:"}, m3ua: {links: [{listen: "tcp://127.0.0.1:0", role: ipsp}]}}
  - {name: second, point-code: 2, global-title: 447700900902, hlr: {store: ":memory:"}, m3ua: {links: [{listen: "tcp://127.0.0.1:0", role: ipsp}]}}`)
	write(t, filepath.Join(filepath.Dir(config), "token"), token)
	api := start(t, "serve", "-c", config).await(`http://127\.0\.0\.1:\d+`)
	for _, c := range []struct{ scheme, call, want string }{
		{"Bearer", "POST subscribers?node=second", "201"},
		{"bearer", "GET subscribers/001010000000001?node=second", "200"},
		{"Bearer", "GET subscribers/001010000000001?node=first", "404"},
		{"Bearer", "GET subscribers/001010000000001", "404"},
		{"Bearer", "GET subscribers?node=third", "no such HLR"},
		{"Basic", "GET subscribers", "401"},
	} {
		method, path, _ := strings.Cut(c.call, " ")
		request, _ := http.NewRequestWithContext(t.Context(), method, api+"/api/v1/"+path, strings.NewReader(`{"imsi":"001010000000001"}`))
		request.Header.Set("Authorization", c.scheme+" "+token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		body, _ := io.ReadAll(response.Body)
		response.Body.Close()
		texttest.Has(t, c.call+": "+response.Status+" "+string(body), c.want)
	}
}

//go:build interop

package interop_test

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/capturetest"
	"github.com/mapgw/mapgw/internal/tool/decode"
	gsmmap "github.com/mapgw/mapgw/map"
	"github.com/mapgw/mapgw/sms"
)

func TestThePageShowsMeaningsAsText(t *testing.T) {
	t.Parallel()
	const op, text = gsmmap.OpUnstructuredSSNotify, "</script><img src=x onerror=alert(1)>"
	s, page := &capturetest.Script{TB: t}, new(strings.Builder)
	coding, octets, err := sms.EncodeUSSD(text)
	must(t, err)
	s.TCAP(3, 4, capturetest.Begin(1, op.Context(), op, s.Value(new(gsmmap.USSDArg), `{"ussd-DataCodingScheme":"%02x","ussd-String":"%x"}`, uint8(coding), octets)))
	_, err = decode.Run(t.Context(), bytes.NewReader(s.Pcap()), page, decode.Options{Format: decode.HTML})
	must(t, err)
	b := startBrowser(t)
	b.open("file://" + writeFile(t, filepath.Join(t.TempDir(), "page.html"), page.String()))
	b.await("#message", `("`+text+`")`)
	b.await("#message", "0x0f (7-bit)")
	if images := b.eval("document.images.length"); images != "0" {
		t.Error("the text has made images:", images)
	}
}

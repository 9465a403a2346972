//go:build interop

package interop_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/guest"
)

const markup = `</script><img src=x onerror=document.title=0>`

func (b browser) checkNothingRanOrLoaded() {
	b.Helper()
	has(b.T, b.eval(`[document.images.length, document.title == "0", performance.getEntriesByType("resource").some(r => !r.name.startsWith(location.origin))]`), "0,false,false")
}

func TestTheConsole(t *testing.T) {
	t.Parallel()
	sh, mapgw, b := shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage), startBrowser(t)
	lab := sh.start(mapgw, "lab", "--listen", "tcp://127.0.0.1:0", "--api", "127.0.0.1:0")
	lab.await(ready)
	url, link := lab.await(`console is at (\S+)`), lab.await(`STP is at (\S+)\.`)
	b.open(url)
	b.await("#call-list", "appear here")

	b.fill("#number", "447700900002")
	b.press("#dial button", "Call")
	b.await("#ladder", "REL 17")
	sh.run(mapgw, "call", "447700900006", "--link", link)
	b.await("#call-list button:first-child", "REL 16")
	b.press("#ladder button", "RCH")
	b.await("#message", "forwardedToNumber442079460006")
	b.screenshot("console")

	b.fill("#search", "447700900002")
	b.await("#ladder", "REL 17")
	has(t, b.eval(`document.getElementById("call-list").innerText`), "!447700900006")
	b.eval(`URL.createObjectURL = blob => (blob.bytes().then(b => document.getElementById("label").textContent = "pcap " + b.toHex()), "#calls")`)
	b.eval(`HTMLAnchorElement.prototype.click = () => {}`)
	b.click("#pcap")
	b.await("#label", "pcap ")
	writeFile(t, filepath.Join(sh.dir, "hex"), b.eval(`document.getElementById("label").textContent.slice(5).toUpperCase()`))
	has(t, sh.run("sh", "-c", `basenc -d --base16 hex | "$0" decode -`, mapgw), "resumeCallHandling")

	b.eval(`document.getElementById("scenario").value = "or-basic"`)
	b.press("#play button", "Run")
	b.await("#ladder", "gmsc-abroad")
	b.screenshot("scenario")

	b.click(`a[href="#network"]`)
	b.await(".card", "roaming numbers lent")
	b.screenshot("network")

	b.click(`a[href="#subscribers"]`)
	b.press("#subscriber-list button", "001010000000006")
	b.fill("#editor [name=name]", markup)
	b.press("#editor button", "Save")
	b.await("#subscriber-list", markup)
	b.screenshot("subscribers")
	has(t, sh.run(mapgw, "subscriber", "show", "447700900006", "--api", url), "onerror")
	b.fill("#editor [name=cfb]", "no number")
	b.press("#editor button", "Save")
	b.await("#trouble", "cfb")
	b.checkNothingRanOrLoaded()
}

func TestTheConsoleAsksForItsToken(t *testing.T) {
	t.Parallel()
	const token = "0123456789abcdef"
	sh, mapgw, b := shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage), startBrowser(t)
	writeFile(t, filepath.Join(sh.dir, "token"), token)
	node := sh.start(mapgw, "serve", "-c", writeFile(t, filepath.Join(sh.dir, "stp.yaml"), `
admin: {listen: "127.0.0.1:0", token-file: token}
nodes: [{name: lonely, point-code: 8, stp: {listen: "tcp://127.0.0.1:0", open: true}}]`))
	b.open(node.await(`url=(http://\S+)`) + "/#network")
	b.fill("#token", token)
	has(t, b.eval("document.body.innerText"), "!lonely")
	b.press("#login button", "Open")
	b.await(".card", "lonely")
}

func TestACaptureAsOnePage(t *testing.T) {
	t.Parallel()
	sh, mapgw, b := shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage), startBrowser(t)
	sh.run(mapgw, "demo", "--pcap", "demo.pcap")
	sh.run("sh", "-c", `"$0" decode demo.pcap --html --name "$1" > demo.html`, mapgw, "2="+markup)
	b.open(fmt.Sprintf("file://%s/demo.html", sh.dir))
	b.await(".ladder-node", markup)
	b.fill("#search", "447700900013")
	b.press("#calls button", "Call to")
	b.press("#ladder button", "RestoreData")
	b.await("#message", "imsi001010000000013")
	b.screenshot("capture")
	b.checkNothingRanOrLoaded()
}

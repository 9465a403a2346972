//go:build interop

package interop_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

var screenshots = flag.String("screenshots", "", "the `folder` that gets pictures of the pages")

// browser is a tab of headless Chromium. An exception in the page fails the test.
type browser struct {
	*testing.T
	ctx context.Context
}

func startBrowser(t *testing.T) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(tshark.Need(t, "chromium", "chromium")), chromedp.DisableGPU, chromedp.WindowSize(1500, 860),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), 3*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var watching sync.WaitGroup
	t.Cleanup(func() { closeTab(); stopBrowser(); cancel(); watching.Wait() })
	b := browser{t, ctx}
	b.open("about:blank")
	messages := chromedp.Console(ctx)
	watching.Go(func() {
		for m, err := range messages {
			if err == nil && m.Type == chromedp.ConsoleException {
				t.Errorf("in the page: %s", m.Text)
			}
		}
	})
	return b
}

func (b browser) do(step chromedp.Action[chromedp.Void]) {
	b.Helper()
	must(b.T, chromedp.Do(b.ctx, step))
}

func (b browser) open(url string) { b.Helper(); b.do(chromedp.Navigate(url)) }

func (b browser) click(selector string) { b.Helper(); b.do(chromedp.Click(chromedp.CSS(selector))) }

// fill replaces what an input holds, key by key.
func (b browser) fill(selector, text string) {
	b.Helper()
	b.await(selector, "")
	b.eval(fmt.Sprintf("document.querySelector(%q).value = ''", selector))
	b.do(chromedp.SendKeys(chromedp.CSS(selector), text))
}

// eval returns an expression's value as text, or the error while a page loads.
func (b browser) eval(expression string) string {
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")"))
	if err != nil {
		return err.Error()
	}
	return value
}

func withText(selector, text string) string {
	return fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.checkVisibility() && e.textContent.includes(%q))", selector, text)
}

// await waits until some element of a kind shows a text.
func (b browser) await(selector, text string) {
	b.Helper()
	for limit := time.Now().Add(30 * time.Second); b.eval("!!"+withText(selector, text)) != "true"; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(limit) {
			b.Fatalf("no %s shows %q in:\n%s", selector, text, b.eval("document.body.innerText"))
		}
	}
}

// press clicks the element that shows a text.
func (b browser) press(selector, text string) {
	b.Helper()
	b.await(selector, text)
	b.eval(withText(selector, text) + ".click()")
}

func (b browser) screenshot(name string) {
	if *screenshots != "" {
		picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		must(b.T, err)
		writeFile(b.T, filepath.Join(*screenshots, name+".png"), string(picture))
	}
}

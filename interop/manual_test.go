//go:build interop

package interop_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/guest"
)

var (
	consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	link         = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

func pages(t *testing.T) []string {
	all, _ := filepath.Glob(absolute(t, "docs/*.md"))
	return append(all, absolute(t, "README.md"))
}

// A page's commands run in order, in one folder. One that ends in & is a
// daemon, and one that ends in "# exits 1" must. The lines below a command
// must be in its output, where … stands for anything.
func TestTheManualsCommands(t *testing.T) {
	t.Parallel()
	mapgw := guest.Build(t, mapgwPackage)
	if !guest.Isolate(t) {
		return
	}
	count := 0
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			sh := shell{T: t, dir: t.TempDir(), env: []string{"PATH=" + filepath.Dir(mapgw) + ":" + os.Getenv("PATH"), "no_proxy=*"}}
			sh.run("cp", "-r", absolute(t, "examples"), absolute(t, "pcaps"), ".")
			for _, block := range consoleBlock.FindAllStringSubmatch(readFile(t, page), -1) {
				for _, step := range strings.Split("\n"+block[1], "\n$ ")[1:] {
					lines := strings.Split(strings.TrimSpace(step), "\n")
					checkOutput(t, lines[0], sh.follow(lines[0]), lines[1:])
					count++
				}
			}
		})
	}
	if count < 50 {
		t.Errorf("only %d commands were found", count)
	}
}

// follow does what a line of the manual says, and returns its output.
func (s *shell) follow(command string) string {
	if folder, ok := strings.CutPrefix(command, "cd "); ok {
		s.dir = filepath.Join(s.dir, folder)
		return ""
	}
	if daemon, ok := strings.CutSuffix(command, " &"); ok {
		return s.start("sh", "-c", "exec "+daemon).await(ready)
	}
	if failing, ok := strings.CutSuffix(command, "# exits 1"); ok {
		command = failing + "; [ $? = 1 ]"
	}
	return s.run("sh", "-c", command)
}

func checkOutput(t *testing.T, command, output string, lines []string) {
	for _, line := range lines {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.Join(strings.Fields(line), " ")), "…", ".*")
		if !regexp.MustCompile(strings.ReplaceAll(pattern, " ", " +")).MatchString(output) {
			t.Errorf("%s\nwant %s\ngot %.2000s", command, line, output)
		}
	}
}

func TestTheManualsLinks(t *testing.T) {
	anchorOf := strings.NewReplacer(" ", "-", "`", "", "'", "", ",", "")
	for _, page := range pages(t) {
		for _, l := range link.FindAllStringSubmatch(readFile(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), l[1])
			if l[1] == "" {
				target = page
			}
			_, err := os.Stat(target)
			found := err == nil && l[2] == ""
			if err == nil && !found {
				for _, h := range heading.FindAllStringSubmatch(readFile(t, target), -1) {
					found = found || anchorOf.Replace(strings.ToLower(h[1])) == l[2]
				}
			}
			if !found {
				t.Errorf("%s: %s leads nowhere", filepath.Base(page), l[0])
			}
		}
	}
}

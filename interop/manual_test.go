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

// step is a command of the manual. The lines below it must be in its output, where … stands for anything.
type step struct {
	command string
	output  []string
}

func steps(t *testing.T, page string) (all []step) {
	for _, block := range consoleBlock.FindAllStringSubmatch(readFile(t, page), -1) {
		for _, text := range strings.Split("\n"+block[1], "\n$ ")[1:] {
			lines := strings.Split(strings.TrimSpace(text), "\n")
			all = append(all, step{lines[0], lines[1:]})
		}
	}
	return all
}

const tutorial = "docs/tutorial.md"

// A page's commands run in order, in one folder.
func TestTheManualsCommands(t *testing.T) {
	t.Parallel()
	mapgw := guest.Build(t, mapgwPackage)
	if !guest.Isolate(t) {
		return
	}
	count := 0
	for _, page := range pages(t) {
		if page == absolute(t, tutorial) {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			sh := shell{T: t, dir: t.TempDir(), env: []string{"PATH=" + filepath.Dir(mapgw) + ":" + os.Getenv("PATH"), "no_proxy=*"}}
			sh.run("cp", "-r", absolute(t, "examples"), absolute(t, "pcaps"), ".")
			for _, s := range steps(t, page) {
				checkOutput(t, s.command, sh.follow(s.command), s.output)
				count++
			}
		})
	}
	if count < 50 {
		t.Errorf("only %d commands were found", count)
	}
}

// The tutorial starts from a fresh checkout. Its first command compiles, which
// is done on the host, and the others need the SCTP that OsmoSTP does.
func TestTheTutorial(t *testing.T) {
	t.Parallel()
	sh, all := shell{T: t, dir: guest.Dir(t), env: []string{"no_proxy=*"}}, steps(t, absolute(t, tutorial))
	if len(all) < 15 {
		t.Fatalf("only %d commands were found", len(all))
	}
	if _, err := os.Stat(filepath.Join(sh.dir, "Makefile")); err != nil {
		copyCheckout(t, sh.dir)
		checkOutput(t, all[0].command, sh.follow(all[0].command), all[0].output)
	}
	if !guest.Enter(t) {
		return
	}
	for _, s := range all[1:] {
		checkOutput(t, s.command, sh.follow(s.command), s.output)
	}
}

// follow does what a line of the manual says, and returns its output. A command
// that ends in & is a daemon, and one that ends in "# exits 1" must.
func (s *shell) follow(command string) string {
	if folder, ok := strings.CutPrefix(command, "cd "); ok {
		s.dir = filepath.Join(s.dir, folder)
		return ""
	}
	if assignment, ok := strings.CutPrefix(command, "export "); ok {
		s.env = append(s.env, s.run("sh", "-c", "printf %s "+assignment))
		return ""
	}
	if daemon, ok := strings.CutSuffix(command, " &"); ok {
		p := s.start("sh", "-c", "exec "+daemon)
		if !strings.HasPrefix(daemon, "mapgw ") {
			return "" // mapgw waits for its peers
		}
		return p.await(ready)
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

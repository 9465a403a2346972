//go:build interop

package interop_test

import (
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/mapgw/mapgw/internal/testkit/tshark"
)

const module = "github.com/mapgw/mapgw"

func demoInAnEmptyFolder(t *testing.T, mapgw string) {
	has(t, shell{T: t, dir: t.TempDir()}.run(mapgw, "demo"), "6 of 6 scenarios ended as they should")
}

// copyCheckout fills a folder with what a fresh checkout would have.
func copyCheckout(t *testing.T, to string) {
	shell{T: t, dir: absolute(t, "")}.run("sh", "-c", `git ls-files -co --exclude-standard -z | xargs -0 cp --parents -t "$0"`, to)
}

// checkUnit has systemd read the unit of a package that is unpacked in root.
func checkUnit(t *testing.T, root string) {
	sh, analyze := shell{T: t, dir: root}, tshark.Need(t, "systemd-analyze", "systemd")
	// systemd looks for the unit's programs, which are not installed on this machine.
	unit := strings.NewReplacer("=/usr/bin/mapgw", "="+root+"/usr/bin/mapgw", "file:///usr/", "file://"+root+"/usr/").
		Replace(readFile(t, root+"/lib/systemd/system/mapgw.service"))
	path := writeFile(t, filepath.Join(t.TempDir(), "mapgw.service"), unit)
	// A misspelt key is only a warning.
	has(t, sh.run(analyze, "verify", path), "!mapgw.service")
	// The threshold is in tenths, on a scale from 0 for a confined service to 10.
	sh.run(analyze, "security", "--offline=true", "--threshold=20", path)
}

func TestThePackage(t *testing.T) {
	t.Parallel()
	sh := shell{T: t, dir: t.TempDir()}
	sh.run(absolute(t, "packaging/dist.sh"), sh.dir, "1.2.3", "linux/"+runtime.GOARCH)
	sh.run("sha256sum", "--check", "SHA256SUMS")
	// Unpacking leaves this machine as it is.
	sh.run("dpkg-deb", "--extract", "mapgw_1.2.3_"+runtime.GOARCH+".deb", "root")
	has(t, sh.run("find", "root", "-type", "f", "-size", "+0"), "completions/mapgw\n", "/_mapgw\n", "docs/configuration.md", "examples/hlr.yaml")
	has(t, readFile(t, sh.dir+"/root/lib/systemd/system/mapgw.service"), "ExecStart=/usr/bin/mapgw serve -c /etc/mapgw/mapgw.yaml")
	checkUnit(t, sh.dir+"/root")

	mapgw := sh.dir + "/root/usr/bin/mapgw"
	has(t, sh.run(mapgw, "version"), "mapgw 1.2.3 linux/")
	sh.run(mapgw, "check", "-c", "root/etc/mapgw/mapgw.yaml")
	demoInAnEmptyFolder(t, mapgw)
	binary, err := elf.Open(mapgw)
	must(t, err)
	defer binary.Close()
	if binary.Section(".interp") != nil {
		t.Error("the program is not static")
	}
}

func TestGoInstallAndImport(t *testing.T) {
	t.Parallel()
	repository, modules := t.TempDir(), t.TempDir()
	sh := shell{T: t, dir: absolute(t, "")}
	copyCheckout(t, repository)
	cache := strings.TrimSpace(sh.run("go", "env", "GOMODCACHE"))
	sh.run("go", "mod", "download")
	sh.dir = repository
	sh.run("sh", "-c", "git init -q && git add . && git -c user.name=test -c user.email=test@example.com commit -qm test && git tag v0.1.0")

	// The module comes from that repository, and all else from what this machine has downloaded.
	sh.dir, sh.env = t.TempDir(), []string{
		"GOMODCACHE=" + modules, "GOPROXY=file://" + cache + "/cache/download", "GOPRIVATE=" + module, "GONOPROXY=" + module, "GOSUMDB=off",
		"GOFLAGS=-modcacherw " + os.Getenv("GOFLAGS"), "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}
	sh.env = append(sh.env, "GOBIN="+sh.dir)
	sh.run("go", "install", module+"/cmd/mapgw@v0.1.0")
	has(t, sh.run("./mapgw", "version"), "mapgw v0.1.0")
	demoInAnEmptyFolder(t, filepath.Join(sh.dir, "mapgw"))

	// Each package's example is all that another module needs to know.
	sh.run("go", "mod", "init", "example.com/user")
	sh.run("go", "get", module+"@v0.1.0")
	for _, name := range []string{"asn1", "m3ua", "sccp", "tcap", "map", "isup"} {
		sh.run("install", "-D", absolute(t, name+"/example_test.go"), name+"/example_test.go")
	}
	has(t, sh.run("go", "test", "-mod=mod", "-vet=off", "./..."), "ok  \texample.com/user/map", "!no tests to run")
}

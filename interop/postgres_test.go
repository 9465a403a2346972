//go:build interop

package interop_test

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mapgw/mapgw/gateway/subscriber"
	"github.com/mapgw/mapgw/internal/testkit/guest"
	"github.com/mapgw/mapgw/internal/testkit/storetest"
	"github.com/mapgw/mapgw/internal/tool/load"
)

// postgres is a server of the test's own, with the user and database "mapgw".
type postgres struct {
	shell
	bin, port string
	server    *process
}

func freePort(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer l.Close()
	return strconv.Itoa(l.Addr().(*net.TCPAddr).Port)
}

func startPostgres(t *testing.T) *postgres {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if found == nil {
		t.Fatal("PostgreSQL is missing; run: apt-get install postgresql")
	}
	dir, err := os.MkdirTemp("", "mapgw-postgres-") //nolint:usetesting // another user must be able to reach it
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	p := &postgres{shell: shell{T: t, dir: dir}, bin: filepath.Dir(found[0]) + "/", port: freePort(t)}
	if os.Getuid() == 0 { // it refuses to run as root
		owner, err := user.Lookup("postgres")
		must(t, err)
		id, _ := strconv.Atoi(owner.Uid)
		must(t, os.Chown(dir, id, -1))
		p.user = &syscall.Credential{Uid: uint32(id), Gid: uint32(id)}
	}
	p.run(p.bin+"initdb", "--no-sync", "--auth=trust", "--username=mapgw", "data")
	p.boot()
	p.sql("postgres", "CREATE DATABASE mapgw")
	return p
}

func (p *postgres) boot() {
	server := p.start(p.bin+"postgres", "-D", "data", "-h", "127.0.0.1", "-p", p.port, "-k", p.dir)
	p.Cleanup(func() { server.signal(syscall.SIGQUIT) }) // which takes its children along
	p.server = server
	server.await("ready to accept connections")
}

func (p *postgres) url(database string) string {
	return "postgres://mapgw@127.0.0.1:" + p.port + "/" + database
}

func (p *postgres) sql(database, statement string) string {
	return p.run(p.bin+"psql", "-X", p.url(database), "-c", statement)
}

func TestPostgresKeepsTheContract(t *testing.T) {
	p, databases := startPostgres(t), 0
	fresh := func() string {
		databases++
		p.sql("postgres", fmt.Sprint("CREATE DATABASE test", databases))
		return fmt.Sprint("test", databases)
	}
	open := func(t *testing.T, database string) subscriber.Store {
		s, err := subscriber.Open(t.Context(), p.url(database))
		must(t, err)
		t.Cleanup(func() { s.Close() })
		return s
	}
	storetest.Run(t, func(t *testing.T) (subscriber.Store, subscriber.Store) {
		database := fresh()
		return open(t, database), open(t, database)
	})

	storetest.RunSQL(t, func(*testing.T) string { return p.url(fresh()) })

	newer, foreign := fresh(), fresh()
	open(t, newer)
	p.sql(newer, "INSERT INTO mapgw_schema (version_id, is_applied) VALUES (99, true)")
	p.sql(foreign, "CREATE TABLE subscribers (x int)")
	for database, want := range map[string]string{newer: "a newer mapgw wrote it", foreign: "another program's table"} {
		_, err := subscriber.Open(t.Context(), p.url(database))
		has(t, fmt.Sprint(err), want)
	}
	has(t, p.sql(foreign, `\dt`), "subscribers", "!mapgw_schema")
}

// The cluster runs from the files in examples/cluster, but for the ports, which are free ones.
func TestTwoHLRsShareOnePostgres(t *testing.T) {
	const window = 32
	p, sh, mapgw, stp := startPostgres(t), shell{T: t, dir: t.TempDir()}, guest.Build(t, mapgwPackage), "tcp://127.0.0.1:"+freePort(t)
	rows := "imsi,msisdn\n"
	for n := range 1000 {
		rows += fmt.Sprintf("0010110000%05d,4477009001%05[1]d\n", n)
	}
	sh.run(mapgw, "subscriber", "import", writeFile(t, filepath.Join(sh.dir, "all.csv"), rows), "--store", p.url("mapgw"))
	nodes := map[string]*process{}
	for _, name := range []string{"stp", "hlr-1", "hlr-2", "gmsc-1", "gmsc-2", "msc-1", "msc-2"} {
		text := strings.NewReplacer("tcp://127.0.0.1:2905", stp, ":5432", ":"+p.port).Replace(readFile(t, absolute(t, "examples/cluster/"+name+".yaml")))
		if strings.HasPrefix(name, "hlr") {
			text += "admin: {listen: \"127.0.0.1:0\"}\n"
		}
		nodes[name] = sh.start(mapgw, "serve", "-c", writeFile(t, filepath.Join(sh.dir, name+".yaml"), text))
		nodes[name].await(ready)
	}
	generate := func(flags string) (r load.Report) {
		args := strings.Fields(fmt.Sprintf("load %s --json --link %s --register=false --imsi 001011000000000 --msisdn 447700900100000 --subscribers 1000 --cic 1-1000 --window %d",
			flags, stp, window))
		out, _ := sh.command(mapgw, args...).Output() // the report tells of failures
		if err := json.Unmarshal(out, &r); err != nil {
			t.Errorf("%v: %s", err, out)
		}
		t.Logf("%s: %d succeeded, %v", flags, r.Succeeded, r.Errors)
		return r
	}
	// served returns how many messages an HLR has got.
	served := func(name string) (n int) {
		var status struct {
			Nodes []struct {
				Messages map[string]struct{ Received int }
			}
		}
		must(t, json.Unmarshal([]byte(sh.run(mapgw, "status", "--json", "--api", nodes[name].await(`url=(http://\S+)`))), &status))
		return status.Nodes[0].Messages["tcap"].Received
	}
	awaitService := func(gmsc string) {
		m3uaEventually(t, "every call succeeds", func() bool { return generate("call --count 2000 --peer-point-code "+gmsc).Succeeded == 2000 })
	}
	awaitService("22")
	first, second := served("hlr-1"), served("hlr-2")
	awaitService("21")
	if first, second = served("hlr-1")-first, served("hlr-2")-second; min(first, second) < 1000 {
		t.Errorf("the HLRs got %d and %d messages", first, second)
	}

	time.AfterFunc(2*time.Second, func() { _ = nodes["hlr-1"].cmd.Process.Kill() })
	if r := generate("call --duration 9s --peer-point-code 21"); r.Failed > window || r.Succeeded < 1000 {
		t.Error("more calls failed than were open when the HLR was killed")
	}
	if r := generate("call --count 2000 --peer-point-code 21"); r.Failed > 0 {
		t.Error("one HLR does not serve every call")
	}

	p.server.signal(syscall.SIGINT)
	if r := generate("sri --count 100 --to 447700900903 --peer-point-code 8"); r.Errors["MAP error systemFailure"] != 100 {
		t.Error("without its database, the HLR must answer systemFailure")
	}
	if r := generate("call --count 100 --peer-point-code 21"); r.Errors["ISUP cause 111 (protocol error, unspecified)"] != 100 {
		t.Error("and calls must get cause 111")
	}
	p.boot()
	awaitService("21")
}

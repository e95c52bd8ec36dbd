package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dms-ld/dms-ld/internal/server/servertest"
)

func TestHarvestIntoANewStore(t *testing.T) {
	source, dir := servertest.New(t, servertest.Options{}, servertest.Examples(t)), filepath.Join(t.TempDir(), "store")
	call(t, "", "harvest", "--store", dir, source.URL+"/oai").expect(t, 2, "needs --access")
	call(t, "", "harvest", "--store", dir, "--access", "public", source.URL+"/oai?verb=ListRecords").expect(t, 2, "base URL")
	call(t, "", "harvest", "--store", dir, "--access", "public", "--from", "May", source.URL+"/oai").expect(t, 2, "not a date")
	if _, err := os.Stat(dir); err == nil {
		t.Error("a wrong call made a store")
	}
	call(t, "", "harvest", "--store", dir, "--access", "restricted", source.URL+"/oai").expect(t, 0, "25 added", "25 restricted")
	call(t, "", "harvest", "--store", dir, source.URL+"/oai").expect(t, 0, "0 added")
	call(t, "", "harvest", "--store", dir, "--access", "public", "--prefix", "marc", source.URL+"/oai").expect(t, 1, "cannotDisseminateFormat")
}

func TestHarvestAndPushWhileServing(t *testing.T) {
	source, mirror := servertest.New(t, servertest.Options{}), servertest.New(t, servertest.Options{})
	source.Put(servertest.Story(1, "Travelling story"))
	s := newServedArchive(t, "https://portal.example", servertest.Story(2, "Own story"))
	s.call("harvest", source.URL+"/oai").expect(t, 2, "needs --access")
	s.call("harvest", "--access", "public", source.URL+"/oai").expect(t, 0, "1 added")

	target := mirror.URL + "/store?access=public"
	s.call("push", target).expect(t, 1, "401", "not complete")
	t.Setenv("DMS_LD_REMOTE_TOKEN", mirror.Token("curator"))
	s.call("push", mirror.URL+"/store").expect(t, 1, "403", "access=")
	s.call("push", target).expect(t, 0, "3 sent")
	if dump := mirror.Get("/dump.nq").Body; !strings.Contains(dump, "Travelling story") {
		t.Errorf("the mirror has %.500s", dump)
	}
}

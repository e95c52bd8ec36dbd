package server_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dms-ld/dms-ld/internal/server"
	"github.com/dms-ld/dms-ld/internal/server/servertest"
	"github.com/dms-ld/dms-ld/internal/testing/generate"
)

var (
	soakTime = flag.Duration("soak", 2*time.Second, "how long TestSoak runs")
	soakRate = flag.Int("soak-rate", 100, "the most requests a second in TestSoak")
)

const soakRecords = 500

// soakRequest sends one request of a mix of reads and writes. Its status must be one of those returned.
func soakRequest(s *servertest.Server, curator string, rng *rand.Rand) (servertest.Answer, []int) {
	id := generate.ID(seed, rng.IntN(soakRecords))
	edited := fmt.Sprintf("0a0a0a0a-0000-4000-8000-0000000002%02d", rng.IntN(50))
	switch n := rng.IntN(200); {
	case n < 60:
		return s.Get(query(`SELECT * { <records/` + id + `> ?p ?o }`)), []int{200}
	case n < 100:
		return s.Get("/records/"+id+[]string{".ttl", ".jsonld", ".html"}[n%3], "Accept-Encoding: gzip"), []int{200, 404}
	case n < 120:
		return s.Get("/records/" + edited), []int{200, 404, 410}
	case n < 130:
		return s.Get(query(`SELECT ?s (COUNT(*) AS ?n) { ?r dcterms:subject ?s } GROUP BY ?s ORDER BY DESC(?n) LIMIT 9`)), []int{200}
	case n < 140:
		return s.Get([]string{"/", "/search?q=story", "/subjects", "/records"}[n%4], "Accept: text/html"), []int{200}
	case n < 145:
		return s.Get("/sparql?query=broken"), []int{400}
	case n < 175:
		text := recordJSON(edited, fmt.Sprint("Edit ", rng.Int()), []string{"public", "restricted"}[n%2], fmt.Sprintf(`"subject":["tag %d"]`, rng.Int()))
		return s.Do("PUT", "/records/"+edited+"?republish", text, curator, asJSON), []int{200, 201}
	case n < 180:
		return s.Do("DELETE", "/records/"+edited, "", curator), []int{204, 404, 410}
	case n < 190:
		return s.Do("POST", "/sparql", fmt.Sprintf(`DELETE WHERE { <urn:a> <urn:n> ?n } ; INSERT DATA { <urn:a> <urn:n> "%d" }`, rng.Int()), curator, asUpdate), []int{204}
	case n < 198:
		return s.Do("PUT", "/store/notes", fmt.Sprintf(`[] <urn:says> "%d" .`, rng.Int()), curator, asTurtle), []int{201, 204}
	case n < 199:
		return s.Get("/dump.nq"), []int{200}
	default:
		return s.Get(query("ASK " + endless)), []int{503}
	}
}

func TestSoak(t *testing.T) {
	s := generated(t, server.Options{Timeout: time.Second}, soakRecords)
	curator := bearer(s.Token("curator"))
	var mu sync.Mutex
	statuses := map[int]int{}
	pace, end := time.Tick(time.Second/time.Duration(*soakRate)), time.Now().Add(*soakTime)
	var clients sync.WaitGroup
	for i := range 4 {
		clients.Go(func() {
			for rng := rand.New(rand.NewPCG(seed, uint64(i))); (<-pace).Before(end) && !t.Failed(); {
				a, allowed := soakRequest(s, curator, rng)
				if a.Err != nil || a.Status != 503 && !slices.Contains(allowed, a.Status) {
					t.Errorf("status %d, want one of %v (%v): %.300s", a.Status, allowed, a.Err, a.Body)
				}
				mu.Lock()
				statuses[a.Status]++
				mu.Unlock()
			}
		})
	}
	var heap []uint64 // in MiB, at even steps
	for range 20 {
		time.Sleep(*soakTime / 20)
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		heap = append(heap, m.HeapAlloc>>20)
	}
	clients.Wait()
	var counts []string
	for _, status := range slices.Sorted(maps.Keys(statuses)) {
		counts = append(counts, fmt.Sprintf("%d: %d", status, statuses[status]))
	}
	t.Logf("statuses %s; live heap %v MiB", strings.Join(counts, ", "), heap)
	// The heap rises and falls between compactions, so its low points are compared.
	if early, late := slices.Min(heap[2:11]), slices.Min(heap[11:]); late > early+early/4+16 {
		t.Errorf("the heap has grown from %d to %d MiB", early, late)
	}
	if statuses[200] <= statuses[503] {
		t.Error("most requests were refused")
	}
	if err := s.Archive.Check(t.Context()); err != nil {
		t.Error(err)
	}
}

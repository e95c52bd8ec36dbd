package archive

import (
	"fmt"
	"sync"
)

type claim struct {
	archive *Archive
	task    string
}

var claims sync.Map

// Claim reserves a task that takes many writes, such as one harvest, so that two
// runs of it cannot undo each other's progress. It fails if the task is under way.
func (a *Archive) Claim(task string) (release func(), err error) {
	c := claim{a, task}
	if _, taken := claims.LoadOrStore(c, nil); taken {
		return nil, fmt.Errorf("%s is under way already", task)
	}
	return func() { claims.Delete(c) }, nil
}

// HeadersOf returns the headers of the records that have an OAI identifier. Only a curator's view finds any.
func (v *View) HeadersOf(oaiIdentifier string) (headers []Header, err error) {
	keys, err := readOAI(v.snap.Get, oaiIdentifier)
	for _, key := range keys {
		h, err := v.Header(recordID(key))
		if err != nil {
			return nil, err
		}
		headers = append(headers, h)
	}
	return headers, err
}

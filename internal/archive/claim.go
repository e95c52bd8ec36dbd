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

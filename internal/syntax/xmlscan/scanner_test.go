package xmlscan

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestLineAndLookupFollowTheElements(t *testing.T) {
	s := NewScanner(strings.NewReader("<a xmlns:p='outer'>\n<b xmlns:p='inner'/>\r\n<c/></a>"), Limits{})
	var got []string
	for s.NextTag() != Done {
		if s.Kind == Start {
			got = append(got, fmt.Sprint(s.Line(), " ", s.Lookup("p")))
		}
	}
	if want := []string{"1 outer", "2 inner", "3 outer"}; s.Err() != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, s.Err(), want)
	}
}

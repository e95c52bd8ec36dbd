package access

import (
	"slices"
	"testing"
)

func TestRolesSeeTheirLevels(t *testing.T) {
	for _, c := range []struct {
		roles []string
		want  []Level
	}{
		{nil, []Level{Public}},
		{[]string{"community"}, []Level{Public, CommunityOnly}},
		{[]string{"restricted"}, []Level{Public, Restricted}},
		{[]string{"restricted", "community"}, []Level{Public, CommunityOnly, Restricted}},
		{[]string{"curator"}, []Level{Public, CommunityOnly, Restricted, Held}},
	} {
		a, err := ParseRoles(c.roles...)
		if got := slices.Collect(a.Levels()); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%v sees %v, %v; want %v", c.roles, got, err, c.want)
		}
	}
	if a, err := ParseRoles("curator", "admin"); err == nil || a != Anonymous {
		t.Errorf("an unknown role gave %v, %v", a, err)
	}
}

func TestWidensMeansThatSomeoneNewCanSee(t *testing.T) {
	audiences := []Audience{Anonymous, CommunityOnly.Audience(), Restricted.Audience(), Curator}
	for old := range Curator.Levels() {
		for l := range Curator.Levels() {
			want := slices.ContainsFunc(audiences, func(a Audience) bool { return a.Sees(l) && !a.Sees(old) })
			if l.Widens(old) != want {
				t.Errorf("%v.Widens(%v) = %v", l, old, !want)
			}
		}
	}
}

package xregexp

// MatchByRegexp is Match without the automaton.
func (re *Regexp) MatchByRegexp(text string) bool { return re.program().MatchString(text) }

// StartAutomaton makes Match use the automaton from the first text on.
func (re *Regexp) StartAutomaton() {
	if re.automaton != nil {
		re.automaton.start(automatonDelay)
	}
}

package generate

import "strings"

var kinds = []struct {
	name, format, extension, original string
	roles                             []string
}{
	{"photo", "image/jpeg", ".jpg", "colour print", []string{"photographer", "contributor"}},
	{"story", "text/plain", ".txt", "recorded interview", []string{"narrator", "interviewer", "translator"}},
	{"document", "application/pdf", ".pdf", "handwritten ledger", []string{"author", "editor"}},
	{"audio", "audio/mpeg", ".mp3", "cassette tape", []string{"interviewee", "recorder", "interviewer"}},
	{"video", "video/mp4", ".mp4", "phone recording", []string{"recorder", "editor"}},
	{"event", "text/html", ".html", "printed programme", []string{"organizer", "contributor"}},
	{"artwork", "image/jpeg", ".jpg", "paint on plaster", []string{"artist", "muralist", "sculptor"}},
	{"poem", "text/plain", ".txt", "notebook page", []string{"poet", "translator"}},
	{"site", "text/html", ".html", "survey form", []string{"curator", "photographer"}},
	{"map", "image/jpeg", ".jpg", "ink on paper", []string{"author", "contributor"}},
}

var (
	languages = strings.Fields("en sw fr rw rn ny ln so am ar")
	licenses  = []string{"CC-BY-NC-4.0", "CC-BY-4.0", "CC-BY-SA-4.0", "CC0-1.0", "All rights reserved"}
	seasons   = []string{"rains", "dry season", "harvest", "school year"}
	areas     = strings.Split("Market,Community Center,Main Ground,Health Centre,Primary School,Section A,Section B,"+
		"Section C,Section D,Reception,Library,Borehole,Gardens,Bus Stage,Workshop,Football Pitch", ",")
	topics = strings.Split("community,oral history,education,displacement,music,family,women,youth,market,resilience,"+
		"food,health,faith,journey,dance,farming,water,crafts,football,language,memory,marriage,housing,trade,"+
		"festival,childhood,elders,poetry,radio,tailoring", ",")
	givenNames = strings.Fields("Amani Grâce Jean Aline Espérance Patrick Fatuma Innocent Chantal Abdi Neema Désiré " +
		"Solange Baraka Hodan Thierry Mercy Fiston Divine Yusuf Chikondi Aimé Zawadi Olivier Selam Moïse Rehema Éric Imani")
	bodies      = []string{"Association", "Cooperative", "Youth Club", "School", "Choir", "Project", "Workshop"}
	commonWords = strings.Fields(`the of and in a to with from for at on by was their that who camp community family
		people story children women school market home years during after first new water music life young work day
		journey song house church group members traditional arrival border village mother father teacher food garden
		rain season road language dance memory celebration recorded describes shows tells built learned together
		between across before each many three old small evening morning harvest maize cloth drum letter river lake
		hope peace friend neighbour elder student clinic football radio wedding prayer bread fire brick roof wall`)
	syllables = strings.Fields("ka ma ni ru ba te so li mu ze nda wi go pe shi ya ko mbe ta hi lu ga ne bo si ra ki mwa de fu za ngo")
)

// coin returns the invented word number n. Later words are longer, as rare words are.
func coin(n uint64) string {
	var word strings.Builder
	size := uint64(len(syllables))
	for n += size; n > 0; n /= size {
		word.WriteString(syllables[n%size])
	}
	return word.String()
}

// ranked returns the word of a rank: a real one while they last.
func ranked(words []string, n uint64) string {
	if n < uint64(len(words)) {
		return words[n]
	}
	return coin(n)
}

func capital(s string) string { return strings.ToUpper(s[:1]) + s[1:] }

func subject(n uint64) string {
	if size := uint64(len(topics)); n >= size && n%3 == 0 {
		return coin(n) + " " + topics[n/3%size]
	}
	return ranked(topics, n)
}

func person(n uint64) string {
	return givenNames[n%uint64(len(givenNames))] + " " + capital(coin(1000+n/4*7))
}

func organisation(n uint64) string {
	n %= 150
	return capital(coin(2000+n)) + " " + bodies[n%uint64(len(bodies))]
}

func (g *Generator) word() string { return ranked(commonWords, g.words.Uint64()) }

func (g *Generator) title() string {
	words := make([]string, 3+g.rand.IntN(5))
	for i := range words {
		words[i] = capital(g.word())
	}
	return strings.Join(words, " ")
}

// description returns 200 to 500 characters of sentences.
func (g *Generator) description() string {
	var text strings.Builder
	text.Grow(500)
	text.WriteString(capital(g.word()))
	for size := 200 + g.rand.IntN(285); text.Len() < size; {
		switch n := g.rand.IntN(100); {
		case n < 7:
			text.WriteString(". " + capital(g.word()))
		case n < 13:
			text.WriteString(", " + g.word())
		default:
			text.WriteString(" " + g.word())
		}
	}
	return text.String() + "."
}

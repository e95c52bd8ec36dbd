package schema

import (
	"encoding/json"
	"reflect"
	"strings"
)

// Record is a DMS record. Its text is in NFC. An empty string, list or object
// says nothing, so a field at its zero value is absent.
type Record struct {
	ID             string           `json:"id"` // as written: see Key
	Title          string           `json:"title"`
	Type           string           `json:"type"`
	Description    string           `json:"description"`
	Language       string           `json:"language"`
	Creator        []Creator        `json:"creator,omitempty"`
	Date           Dates            `json:"date,omitzero"`
	Subject        []string         `json:"subject,omitempty"`
	SubjectRef     []SubjectRef     `json:"subject_ref,omitempty"`
	Location       Location         `json:"location,omitzero"`
	Format         string           `json:"format,omitempty"`
	Rights         Rights           `json:"rights,omitzero"`
	Source         Source           `json:"source,omitzero"`
	Technical      Technical        `json:"technical,omitzero"`
	Relation       []string         `json:"relation,omitempty"`
	RelationDetail []RelationDetail `json:"relation_detail,omitempty"`
	Coverage       Coverage         `json:"coverage,omitzero"`
	SchemaVersion  string           `json:"schema_version,omitempty"`
}

// Key returns the id in lower case. Records with one key are the same record.
func (r *Record) Key() string { return strings.ToLower(r.ID) }

// AppendJSON appends r to dst as compact JSON, with keys in a fixed order and
// nothing empty. Of a record from [Parse] this is the canonical form: records
// that say the same have the same bytes.
func (r *Record) AppendJSON(dst []byte) []byte {
	return root.AppendJSON(dst, reflect.ValueOf(r).Elem())
}

// Creator is a person or an organisation that had a part in making an item.
type Creator struct {
	Name        string `json:"name"`
	Identifier  string `json:"identifier,omitempty"`
	Role        string `json:"role,omitempty"`
	Affiliation string `json:"affiliation,omitempty"`
}

// Dates are each YYYY-MM-DD, YYYY-MM or YYYY.
type Dates struct {
	Created   string `json:"created,omitempty"`
	Modified  string `json:"modified,omitempty"`
	EventDate string `json:"event_date,omitempty"`
}

// SubjectRef is a subject named by an identifier.
type SubjectRef struct {
	Identifier string `json:"identifier"`
	Label      string `json:"label,omitempty"`
	Scheme     string `json:"scheme,omitempty"`
}

// Location is the place that an item shows or comes from.
type Location struct {
	Name       string `json:"name"`
	Identifier string `json:"identifier,omitempty"`
	Area       string `json:"area,omitempty"`
	Latitude   Number `json:"latitude,omitempty"`
	Longitude  Number `json:"longitude,omitempty"`
}

// Rights says who may see and reuse an item.
type Rights struct {
	License       string   `json:"license,omitempty"`
	AccessLevel   string   `json:"access_level,omitempty"`
	ConsentStatus string   `json:"consent_status,omitempty"`
	Sensitivity   []string `json:"sensitivity,omitempty"`
	AccessNote    string   `json:"access_note,omitempty"`
	Holder        string   `json:"holder,omitempty"`
}

// Source is how an item came to the archive.
type Source struct {
	Contributor          string `json:"contributor,omitempty"`
	Collection           string `json:"collection,omitempty"`
	CollectionIdentifier string `json:"collection_identifier,omitempty"`
	OriginalFormat       string `json:"original_format,omitempty"`
}

// Technical describes an item's digital file.
type Technical struct {
	FileURI           string `json:"file_uri,omitempty"`
	Filename          string `json:"filename,omitempty"`
	Checksum          string `json:"checksum,omitempty"`
	ChecksumAlgorithm string `json:"checksum_algorithm,omitempty"`
	FileSizeBytes     Number `json:"file_size_bytes,omitempty"`
	DurationSeconds   Number `json:"duration_seconds,omitempty"`
	PageCount         Number `json:"page_count,omitempty"`
	WidthPx           Number `json:"width_px,omitempty"`
	HeightPx          Number `json:"height_px,omitempty"`
}

// RelationDetail is a typed link to another record or resource.
type RelationDetail struct {
	Target       string `json:"target"`
	RelationType string `json:"relation_type"`
	Label        string `json:"label,omitempty"`
	Note         string `json:"note,omitempty"`
}

// Coverage is the time that an item is about.
type Coverage struct {
	StartDate string `json:"start_date,omitempty"`
	EndDate   string `json:"end_date,omitempty"`
	Period    string `json:"period,omitempty"`
}

// Number is the exact text of a number, or "" for none. [Parse] writes it with
// no exponent and no needless zero: "12" in an integer field, "34.0" and
// "-13.7833" in a decimal one.
type Number string

// MarshalJSON returns n as a JSON number.
func (n Number) MarshalJSON() ([]byte, error) { return json.Marshal(json.Number(n)) }

// UnmarshalJSON reads a JSON number as it is written.
func (n *Number) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, (*json.Number)(n)) }
